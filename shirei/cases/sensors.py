"""This module takes a sensor's report over HTTP, and loses none while the store is down."""

import functools
import time

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.automatic import NEWS_SECONDS, AutomaticDispatch
from shirei.cases.rules.case import Case
from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.store.backlog import Backlog
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class Sensors:
    """This service opens the case of a sensor that has sounded."""

    def __init__(self, store: Store, backlog: Backlog, automatic: AutomaticDispatch) -> None:
        self._store = store
        self._backlog = backlog
        self._automatic = automatic
        self._unsaved: dict[str, float] = {}  # when each last sounded in vain
        self._opened_late: set[str] = set()

    async def sounded(self, id: str) -> Case:
        """Open a sensor's case, or return the one that it has.

        A sensor may not try again. So if the store fails, the desks are told at once, and the case
        is opened when the store is back.
        """
        self._automatic.sensor(id)
        try:
            return await self._store.transact(functools.partial(self._open_now, id))
        except UnavailableError as error:
            if id not in self._unsaved:
                self._store.events.publish(AlarmRaised(AlarmKind.SENSOR_UNSAVED, id, error.message))
                self._backlog.add(functools.partial(self._open_later, id))
            self._unsaved[id] = time.monotonic()
            raise UnavailableError(message("cases.sensor-waits", cause=error.message)) from None

    async def _open_now(self, id: str, work: UnitOfWork) -> Case:
        """Open the case. One that was left to a dispatcher as late is news again."""
        case = await self._automatic.sensor_alarm(work, id)
        work.afterwards(lambda: self._opened_late.discard(id))
        if id in self._opened_late:
            return await self._automatic.dispatch_if_due(work, case)
        return case

    async def _open_later(self, id: str, work: UnitOfWork) -> None:
        is_late = time.monotonic() - self._unsaved[id] > NEWS_SECONDS
        work.afterwards(lambda: self._unsaved.pop(id))
        if is_late:
            work.afterwards(lambda: self._opened_late.add(id))
        await self._automatic.sensor_alarm(work, id, is_late=is_late)
