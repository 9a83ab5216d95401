"""This module takes a sensor's report over HTTP, and loses none while the store is down."""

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
        self._unsaved: set[str] = set()

    async def sounded(self, id: str) -> Case:
        """Open a sensor's case, or return the one that it has.

        A sensor may not try again. So if the store fails, the desks are told at once, and the case
        is opened when the store is back.
        """
        self._automatic.sensor(id)
        sounded_at = time.monotonic()

        async def open_case(work: UnitOfWork) -> Case:
            is_late = time.monotonic() - sounded_at > NEWS_SECONDS
            work.afterwards(lambda: self._unsaved.discard(id))
            return await self._automatic.sensor_alarm(work, id, is_late=is_late)

        try:
            return await self._store.transact(open_case)
        except UnavailableError as error:
            if id not in self._unsaved:
                self._unsaved.add(id)
                self._store.events.publish(AlarmRaised(AlarmKind.SENSOR_UNSAVED, id, error.message))
                self._backlog.add(open_case)
            raise UnavailableError(message("cases.sensor-waits", cause=error.message)) from None
