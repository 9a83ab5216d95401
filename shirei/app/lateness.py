"""This module notices when Shirei still works, but runs late."""

import time
from collections import deque

from shirei.ami.client import DISCONNECTED, Ami
from shirei.ami.protocol import Fields
from shirei.calls.events import GuardFell
from shirei.events import Events
from shirei.messages import NOTHING, Message, message
from shirei.paging.pager import Pager
from shirei.store.backlog import Backlog
from shirei.store.store import Store

RECENT_MINUTES = 5
FLAPPING_DROPS = 3
LATE_PAGE_SECONDS = 30
LATE_CASE_SECONDS, LATE_BOOKKEEPING_SECONDS = 5, 60


class Occurrences:
    """This counts how often something has happened: in all, and of late."""

    def __init__(self) -> None:
        self.total = 0
        self._times: deque[float] = deque()

    def add(self) -> None:
        self.total += 1
        self._times.append(time.monotonic())

    @property
    def recent(self) -> int:
        while self._times and self._times[0] < time.monotonic() - 60 * RECENT_MINUTES:
            self._times.popleft()
        return len(self._times)


class Lateness:
    """This service watches the four signs, for the alarms, the metrics and the doctor."""

    def __init__(
        self, ami: Ami, store: Store, backlog: Backlog, pager: Pager, events: Events
    ) -> None:
        self._store = store
        self._backlog = backlog
        self._pager = pager
        self.guard_falls = Occurrences()
        self.link_drops = Occurrences()
        events.subscribe(GuardFell, lambda _: self.guard_falls.add())
        ami.listen(self._on_event)

    def signs(self) -> dict[str, Message]:
        """Return what each sign shows. That is empty for one that shows nothing."""
        return {
            "guard": self._guard(),
            "pages": self._pages(),
            "backlog": self._records(),
            "link": self._link(),
        }

    def _on_event(self, event: Fields) -> None:
        if event["event"] == DISCONNECTED:
            self.link_drops.add()

    def _guard(self) -> Message:
        if count := self.guard_falls.recent:
            return message("alarms.late-guard", count=count, minutes=RECENT_MINUTES)
        return NOTHING

    def _pages(self) -> Message:
        waits = self._pager.waits()
        if max(waits, default=0) > LATE_PAGE_SECONDS:
            return message("alarms.late-pages", count=len(waits), seconds=max(waits))
        return NOTHING

    def _records(self) -> Message:
        """Say that the backlog is behind, unless the store is down, which has its own alarm."""
        cases = self._backlog.age_seconds(deferred=False)
        bookkeeping = self._backlog.age_seconds(deferred=True)
        is_late = cases > LATE_CASE_SECONDS or bookkeeping > LATE_BOOKKEEPING_SECONDS
        if is_late and not self._store.failure:
            seconds = max(cases, bookkeeping)
            return message("alarms.late-backlog", count=self._backlog.size, seconds=seconds)
        return NOTHING

    def _link(self) -> Message:
        if (count := self.link_drops.recent) >= FLAPPING_DROPS:
            return message("alarms.late-link", count=count, minutes=RECENT_MINUTES)
        return NOTHING
