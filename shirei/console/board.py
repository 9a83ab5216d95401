"""This module keeps one copy of the open cases for every screen.

So more screens put no load on the store.
"""

import asyncio
import contextlib
import functools
import itertools
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Collection, Iterator
from dataclasses import dataclass, field

from shirei.alarms.events import AlarmsChanged
from shirei.calls.events import LiveCallsChanged
from shirei.cases.keys import CASE, OPEN_CASES
from shirei.cases.reading import CASES_AT_ONCE, latest_ids, with_receipts
from shirei.cases.rules.case import Case
from shirei.errors import ShireiError
from shirei.pacing import Share, step
from shirei.paging.keys import RECEIPTS
from shirei.paging.rules.delivery import Receipt
from shirei.priority import Priority, at_priority
from shirei.quake.events import WarningsChanged
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.tasks import together

MAX_SHOWN = 1000  # the latest of the open cases
HEARTBEAT_SECONDS = 1.0
ENDED_SECONDS = 120  # for which a case stays up, so that a crew sees it cancelled
_LIST_SECONDS = 2.0  # how often the list of open cases is compared with the copy
_RETRY_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class BoardCase:
    """This value holds a case with its receipts, as they were at one reading."""

    case: Case
    receipts: list[Receipt]
    read_at: float = field(default_factory=time.monotonic)


class Signal:
    """A signal wakes whoever draws something, when that may have changed."""

    def __init__(self) -> None:
        self.count = 0
        self._sent = asyncio.Event()

    def send(self) -> None:
        """Say that there has been a change."""
        self.count += 1
        self._sent.set()
        self._sent = asyncio.Event()

    async def after(self, count: int, beats: int = 1) -> None:
        """Wait until it has been sent more than `count` times, or else for some heartbeats."""
        if self.count == count:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(beats * HEARTBEAT_SECONDS):
                    await self._sent.wait()


class Board:
    """The board keeps the open cases in memory, and tells screens when to draw.

    It reads the store only while a screen is open, and then only the cases that have changed.
    """

    def __init__(
        self,
        store: Store,
        called_back: Callable[[], Collection[str]],
        waiting: Callable[[], Collection[str]],
    ) -> None:
        """Start empty.

        A case whose caller is being `called_back` shows even if it has ended, and one that is
        `waiting` for a unit, or has one, shows however many later ones there are.
        """
        self._store = store
        self._waiting = waiting
        self._called_back = called_back
        self.entries: dict[str, BoardCase] = {}
        self.open_count: int | None = None  # None until the store has been read
        self.cases_changed, self.warnings_changed, self.changed = Signal(), Signal(), Signal()
        # The desks' cases and calls are drawn on this share too.
        self.share = Share(0.2, burst_seconds=0.3)
        self._opened: dict[str, None] = {}  # these are read beside the stale ones, and sooner
        self._stale: dict[str, None] = {}
        self._reading: Counter[str] = Counter()
        self._count: int | None = None  # of the open cases, at the latest reading of their list
        self._list_at = 0.0
        self._screens = 0
        self._to_read, self._has_opened = Signal(), Signal()
        store.events.subscribe(StoreChanged, self._outdate)
        store.events.subscribe(WarningsChanged, lambda _: self.warnings_changed.send())
        for kind in (AlarmsChanged, LiveCallsChanged, WarningsChanged):
            store.events.subscribe(kind, lambda _: self.changed.send())

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """Keep the copy up to date for as long as the block runs."""
        self._screens += 1
        self._to_read.send()
        try:
            yield
        finally:
            self._screens -= 1

    async def run(self) -> None:
        """Keep the copy up to date until cancelled."""
        with at_priority(Priority.SCREENS):
            opened_share = Share(0.1, burst_seconds=0.3)
            await together(self.share.spend(self._follow()), opened_share.spend(self._follow_new()))

    def show_called_back(self, id: str) -> None:
        """Have a case read whose caller is being called back, if it is not up."""
        if id not in self.entries:
            self._opened[id] = None
            self._has_opened.send()

    async def _follow(self) -> None:
        while True:
            count = self._to_read.count
            if not self._screens:
                self.entries, self._opened, self._stale = {}, {}, {}
                self.open_count, self._count, self._list_at = None, None, 0
                self.cases_changed.send()
            else:
                await self._attempt(self._read_next())
            is_behind = bool(self._stale)
            is_loading = is_behind and self.open_count is None
            if self.open_count != self._count and not is_loading:
                self.open_count = self._count
                self.changed.send()
            await (step() if is_behind else self._to_read.after(count))

    async def _follow_new(self) -> None:
        """Read each case that has just opened, for which a dispatcher is waiting.

        This is a task of its own, because under load the list of open cases takes long to read.
        """
        with at_priority(Priority.CASES):
            while True:
                if self._opened:
                    await self._attempt(self._read_some(self._opened))
                await (step() if self._opened else self._has_opened.after(self._has_opened.count))

    async def _attempt(self, reading: Awaitable[None]) -> None:
        try:
            await reading
        except ShireiError:
            self._outdate_all()  # a write whose reply was lost may have landed unannounced
            self._to_read.send()
            await asyncio.sleep(_RETRY_SECONDS)

    def _outdate(self, change: StoreChanged) -> None:
        if not (self._screens or self.entries or self._reading):
            return
        if change.names is None:
            self._outdate_all()
        cases = change.ids_of(CASE)
        if change.touches(OPEN_CASES):
            self._opened |= {id: None for id in cases if id not in self.entries}
        for id in cases | change.ids_of(RECEIPTS):
            if id in self.entries or id in self._reading:
                self._stale[id] = None
        if self._opened:
            self._has_opened.send()
        if self._stale or change.names is None:
            self._to_read.send()
        if change.by_colleague:
            # The roster is read again by its own follower, which sends no signal.
            asyncio.get_running_loop().call_later(_RETRY_SECONDS, self.changed.send)
        self.changed.send()

    def _outdate_all(self) -> None:
        self._stale |= dict.fromkeys(self.entries)
        self._list_at = 0

    async def _read_next(self) -> None:
        if time.monotonic() >= self._list_at:
            await self._read_list()
        elif self._stale:
            await self._read_some(self._stale)

    async def _read_some(self, waiting: dict[str, None]) -> None:
        ids = list(itertools.islice(waiting, CASES_AT_ONCE))
        self._reading += Counter(ids)
        for id in ids:
            self._opened.pop(id, None)
            self._stale.pop(id, None)
        try:
            found = await self._store.transact(functools.partial(with_receipts, ids))
        finally:
            self._reading -= Counter(ids)
        entries = {case.id: BoardCase(case, receipts) for case, receipts in found}
        for id in ids:
            entry = entries.get(id)
            # A case that ended before it was ever up is no news, and a missed call has no case yet.
            if entry and (id in self.entries or not entry.case.ended or id in self._called_back()):
                self.entries[id] = entry
            else:
                self.entries.pop(id, None)
        self._announce()

    async def _read_list(self) -> None:
        """Find the cases that no change has told us of, and drop those that are no longer shown."""
        known = set(self.entries)  # one that opens meanwhile may be missing from the list
        self._count = count = await self._store.transact(OPEN_CASES.size)
        listed = (await latest_ids(self._store, OPEN_CASES, MAX_SHOWN))[:MAX_SHOWN]
        listed += list(self._waiting())[:MAX_SHOWN]
        self._list_at = time.monotonic() + _LIST_SECONDS
        called_back, since = self._called_back(), time.monotonic() - ENDED_SECONDS
        self._stale |= {id: None for id in (*called_back, *listed) if id not in self.entries}
        for id in (known & self.entries.keys()) - {*listed, *called_back} - self._stale.keys():
            entry = self.entries[id]
            if not entry.case.ended and count < MAX_SHOWN:
                self._stale[id] = None  # it has ended unannounced, or is lost with the store
            elif not entry.case.ended or entry.read_at <= since:
                del self.entries[id]
                self._announce()

    def _announce(self) -> None:
        self.cases_changed.send()
        self.changed.send()
