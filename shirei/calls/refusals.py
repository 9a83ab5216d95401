"""Calls that a listed trunk delivered to a number that Asterisk does not know."""

from shirei.alarms.service import AlarmKind, Alarms
from shirei.dialplan.records import Refusal
from shirei.store.backlog import Backlog
from shirei.store.entries import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_NAMED = 5
_REMEMBERED = 10_000


class Refusals:
    """A trunk has one alarm, which names the latest numbers. Each call is journalled."""

    def __init__(self, alarms: Alarms, store: Store, backlog: Backlog) -> None:
        self._alarms = alarms
        self._store = store
        self._backlog = backlog
        self._started_at = japan_now()
        self._seen: dict[str, None] = {}
        self._numbers: dict[str, list[str]] = {}  # by trunk, those that its alarm names

    def observe(self, refusal: Refusal) -> None:
        """The same refusal may come any number of times."""
        if refusal.id in self._seen:
            return
        self._seen[refusal.id] = None
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        # Of one from before our start, only the store can tell whether it was dealt with.
        is_news = refusal.at >= self._started_at
        if is_news:
            self._sound(refusal)

        async def write(transaction: UnitOfWork) -> bool:
            first = await transaction.first_refusal(refusal.id, refusal.at)
            if first:
                details = {"carrier": refusal.carrier, "dialled": refusal.dialled}
                entry = {"event": "unknown-number", "at": refusal.at, "details": details}
                transaction.note(JournalEntry.model_validate(entry))
            return first

        async def store() -> None:
            if await self._store.transact(write) and not is_news:
                self._sound(refusal)

        self._backlog.add(store)

    def _sound(self, refusal: Refusal) -> None:
        is_on = self._alarms.is_on(AlarmKind.UNKNOWN_NUMBER, refusal.carrier)
        earlier = self._numbers.get(refusal.carrier, []) if is_on else []
        if (number := refusal.dialled or "?") in earlier:
            return
        self._numbers[refusal.carrier] = numbers = [number, *earlier][:_NAMED]
        # Someone who tries a range of numbers must not keep the desks ringing.
        raise_it = self._alarms.reword if len(earlier) == _NAMED else self._alarms.sound
        raise_it(AlarmKind.UNKNOWN_NUMBER, refusal.carrier, ", ".join(numbers))
