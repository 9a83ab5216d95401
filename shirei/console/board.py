"""One copy of the open cases for every screen, so that more screens put no load on the store."""

import asyncio
import contextlib
import functools
import time
from collections.abc import AsyncGenerator, Callable, Collection
from dataclasses import dataclass, field

from shirei.cases.rules.case import Case
from shirei.errors import NotFoundError, ShireiError
from shirei.store.entries import Call, Receipt
from shirei.store.history import read_all
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

MAX_SHOWN = 1000  # the latest, of open cases and of missed calls
HEARTBEAT_SECONDS = 1.0
ENDED_SECONDS = 120  # for which a case stays up, so that a crew sees it cancelled
_SHORTEST_GAP_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class BoardCase:
    case: Case
    receipts: list[Receipt]
    read_at: float = field(default_factory=time.monotonic)


class Board:
    def __init__(self, store: Store, called_back: Callable[[], Collection[str]]) -> None:
        """A case whose caller is being `called_back` is shown, even if it ended long ago."""
        self._store = store
        self._called_back = called_back
        self._missed_changed = False
        self.entries: dict[str, BoardCase] = {}
        self.missed: list[Call] = []
        self.open_count: int | None = None  # None until the store has been read
        self._stale: set[str] = set()
        self._screens = 0
        self._to_read = asyncio.Event()
        self._changed = asyncio.Event()
        store.on_commit(lambda transaction: self.outdate(transaction.written))

    def changed(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    async def moments(self) -> AsyncGenerator[None, None]:
        """Now, after each change, and on every heartbeat. It never waits for the store."""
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
                self.changed()
            else:
                self.entries, self.missed, self.open_count = {}, [], None
            await asyncio.sleep(_SHORTEST_GAP_SECONDS)

    def outdate(self, keys: Collection[str] | None) -> None:
        """These keys of the store were written. None if any may have been."""
        for kind, _, id in (key.partition(":") for key in keys or ()):
            if kind in ("case", "receipts") and self._screens + len(self.entries):
                self._stale.add(id)
            elif kind == "call" and any(call.id == id for call in self.missed):
                self._missed_changed = True
        self._missed_changed |= keys is None
        self._stale.update(self.entries if keys is None else ())
        self._to_read.set()

    async def _read(self) -> None:
        async def lists(transaction: UnitOfWork) -> tuple[int, list[str], list[str]]:
            return (
                await transaction.read("ZCARD", "open-cases"),
                await transaction.read("ZRANGE", "open-cases", -MAX_SHOWN, -1),
                await transaction.read("ZRANGE", "missed", -MAX_SHOWN, -1),
            )

        stale, self._stale = self._stale, set()
        count, listed, missed = await self._store.transact(lists)
        if self._missed_changed or missed != [call.id for call in self.missed]:
            self._missed_changed = False
            self.missed = await read_all(self._store, "call", missed, Call)
        unlisted = {id for id, each in self.entries.items() if not each.case.ended} - set(listed)
        wanted = (stale & self.entries.keys()) | (set(listed) - self.entries.keys()) | unlisted
        for id in wanted:
            self.entries[id] = entry = await self._store.transact(functools.partial(_entry, id))
            if id in unlisted and not entry.case.ended:
                del self.entries[id]
        for id in set(self._called_back()) - self.entries.keys():
            with contextlib.suppress(NotFoundError):  # a missed call has no case yet
                self.entries[id] = await self._store.transact(functools.partial(_entry, id))
        self.open_count = count

    def _forget_ended(self) -> None:
        since = time.monotonic() - ENDED_SECONDS
        called_back = self._called_back()
        self.entries = {
            id: entry
            for id, entry in self.entries.items()
            if not entry.case.ended or entry.read_at > since or id in called_back
        }


async def _entry(id: str, transaction: UnitOfWork) -> BoardCase:
    return BoardCase(await transaction.case(id), await transaction.receipts(id))
