"""This module keeps one copy of the open cases for every screen.

So more screens put no load on the store.
"""

import asyncio
import contextlib
import functools
import time
from collections.abc import AsyncGenerator, Callable, Collection
from dataclasses import dataclass, field

from shirei.alarms.events import AlarmsChanged
from shirei.calls.events import LiveCallsChanged
from shirei.calls.keys import CALL, MISSED
from shirei.calls.schemas import MissedCall
from shirei.cases.keys import CASE, OPEN_CASES
from shirei.cases.rules.case import Case
from shirei.cases.storage import find_case
from shirei.errors import ShireiError
from shirei.paging.keys import RECEIPTS
from shirei.paging.pending import receipts_of
from shirei.paging.rules.delivery import Receipt
from shirei.quake.events import WarningsChanged
from shirei.store.batches import all_of
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

MAX_SHOWN = 1000  # the latest, of open cases and of missed calls
HEARTBEAT_SECONDS = 1.0
ENDED_SECONDS = 120  # for which a case stays up, so that a crew sees it cancelled
_SHORTEST_GAP_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class BoardCase:
    """This value holds a case with its receipts, as they were at one reading."""

    case: Case
    receipts: list[Receipt]
    read_at: float = field(default_factory=time.monotonic)


class Board:
    """The board keeps the open cases and missed calls in memory, and tells screens when to draw.

    It reads the store only while a screen is open.
    """

    def __init__(self, store: Store, called_back: Callable[[], Collection[str]]) -> None:
        """Start empty. A case whose caller is being `called_back` shows even if it has ended."""
        self._store = store
        self._called_back = called_back
        self._missed_changed = False
        self.entries: dict[str, BoardCase] = {}
        self.missed: list[MissedCall] = []
        self.open_count: int | None = None  # None until the store has been read
        self._stale: set[str] = set()
        self._screens = 0
        self._to_read = asyncio.Event()
        self._changed = asyncio.Event()
        store.events.subscribe(StoreChanged, self._outdate)
        for kind in (AlarmsChanged, LiveCallsChanged, WarningsChanged):
            store.events.subscribe(kind, lambda _: self._redraw())

    async def moments(self) -> AsyncGenerator[None, None]:
        """Yield whenever a screen should draw: now, after each change, and on every heartbeat."""
        self._screens += 1
        self._to_read.set()
        try:
            while True:
                changed = self._changed
                yield
                await asyncio.sleep(_SHORTEST_GAP_SECONDS)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), HEARTBEAT_SECONDS)
        finally:
            self._screens -= 1

    async def run(self) -> None:
        """Keep the copy up to date until cancelled."""
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._to_read.wait(), 2 * HEARTBEAT_SECONDS)
            self._to_read.clear()
            self._forget_ended()
            if self._screens:
                try:
                    await self._read()
                except ShireiError:
                    # A write whose reply was lost may have landed unannounced.
                    self._stale.update(self.entries)
                    self._missed_changed = True
                self._redraw()
            else:
                self.entries, self.missed, self.open_count = {}, [], None
            await asyncio.sleep(_SHORTEST_GAP_SECONDS)

    def _redraw(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    def _outdate(self, change: StoreChanged) -> None:
        if change.names is None:
            self._stale.update(self.entries)
            self._missed_changed = True
        if self._screens or self.entries:
            self._stale |= change.ids_of(CASE) | change.ids_of(RECEIPTS)
        if calls := change.ids_of(CALL):
            self._missed_changed |= any(call.id in calls for call in self.missed)
        self._to_read.set()

    async def _read(self) -> None:
        """Read the lists, and of the cases just those that are new to us or have changed."""

        async def lists(work: UnitOfWork) -> tuple[int, list[str], list[str]]:
            return (
                await OPEN_CASES.size(work),
                await OPEN_CASES.members(work, last=MAX_SHOWN),
                await MISSED.members(work, last=MAX_SHOWN),
            )

        stale, self._stale = self._stale, set()
        count, listed, missed = await self._store.transact(lists)
        if self._missed_changed or missed != [call.id for call in self.missed]:
            self._missed_changed = False
            self.missed = [*map(MissedCall.of, await all_of(self._store, CALL, missed))]
        unlisted = {id for id, each in self.entries.items() if not each.case.ended} - set(listed)
        new = {*listed, *self._called_back()} - self.entries.keys()
        for id in (stale & self.entries.keys()) | new | unlisted:
            entry = await self._store.transact(functools.partial(_entry, id))
            # A missed call has no case yet, and an open case may have been pushed off the list.
            if entry is None or (id in unlisted and not entry.case.ended):
                self.entries.pop(id, None)
            else:
                self.entries[id] = entry
        self.open_count = count

    def _forget_ended(self) -> None:
        since = time.monotonic() - ENDED_SECONDS
        called_back = self._called_back()
        self.entries = {
            id: entry
            for id, entry in self.entries.items()
            if not entry.case.ended or entry.read_at > since or id in called_back
        }


async def _entry(id: str, work: UnitOfWork) -> BoardCase | None:
    await work.read_ahead([CASE.of(id).reading(), RECEIPTS.of(id).reading()])
    case = await find_case(work, id)
    return BoardCase(case, await receipts_of(work, id)) if case else None
