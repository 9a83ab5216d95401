"""This module reports calls that a listed trunk delivered to a number unknown to Asterisk."""

import time

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls.keys import REFUSED
from shirei.clock import is_since
from shirei.dialplan.records import Refusal
from shirei.messages import verbatim
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.unit_of_work import UnitOfWork

_NAMED = 5
_REMEMBERED = 10_000


class Refusals:
    """This service journals each call that was refused for its unknown number.

    It gives the call's trunk one alarm, which names the latest numbers.
    """

    def __init__(self, alarms: Alarms, backlog: Backlog) -> None:
        self._alarms = alarms
        self._backlog = backlog
        self._started_at = time.monotonic()
        self._seen: dict[str, None] = {}
        self._numbers: dict[str, list[str]] = {}  # by trunk, those that its alarm names

    def observe(self, refusal: Refusal) -> None:
        """Take a refusal. The same one may come any number of times."""
        if refusal.id in self._seen:
            return
        self._seen[refusal.id] = None
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        # Of one from before our start, only the store can tell whether it was dealt with.
        is_news = is_since(refusal.at, self._started_at)
        if is_news:
            self._sound(refusal)

        async def store(work: UnitOfWork) -> None:
            if await REFUSED.has(work, refusal.id):
                return
            # Only the latest are remembered.
            excess = await REFUSED.size(work) + 1 - _REMEMBERED
            for id in await REFUSED.members(work, first=excess) if excess > 0 else ():
                REFUSED.remove(work, id)
            REFUSED.add(work, refusal.id, refusal.at.timestamp())
            journal.note(
                work,
                "unknown-number",
                None,
                refusal.at,
                carrier=refusal.carrier,
                dialled=refusal.dialled,
            )
            if not is_news:
                work.afterwards(lambda: self._sound(refusal))

        self._backlog.add(store)

    def _sound(self, refusal: Refusal) -> None:
        is_on = self._alarms.is_on(AlarmKind.UNKNOWN_NUMBER, refusal.carrier)
        earlier = self._numbers.get(refusal.carrier, []) if is_on else []
        if (number := refusal.dialled or "?") in earlier:
            return
        self._numbers[refusal.carrier] = numbers = [number, *earlier][:_NAMED]
        # Someone who tries a range of numbers must not keep the desks ringing.
        raise_it = self._alarms.reword if len(earlier) == _NAMED else self._alarms.sound
        raise_it(AlarmKind.UNKNOWN_NUMBER, refusal.carrier, verbatim(", ".join(numbers)))
