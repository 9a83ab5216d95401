"""This module keeps the missed list in memory, so that showing it does not mean reading it all."""

import asyncio
import functools
import itertools
import math
import time
from collections.abc import Iterable, Sequence

from shirei.calls.call import Call
from shirei.calls.keys import CALL, MISSED
from shirei.calls.schemas import MissedCall
from shirei.pacing import step
from shirei.site.live import LiveSite
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_CALLS_AT_ONCE = 10
_IDS_AT_ONCE = 250
_SHOWN_SECONDS = 10  # a copy that was asked for within this time is taken to be on a screen


class MissedCopy:
    """The copy reads a missed call once, and again only when it has changed.

    It learns of a new call from the commit that lists it. If it then holds more or fewer calls than
    the store counts, it compares the two lists of ids.
    """

    def __init__(self, site: LiveSite, store: Store) -> None:
        self._site = site
        self._store = store
        self.calls: dict[str, MissedCall] = {}
        self.numbers: dict[str, str | None] = {}  # by call, withheld ones too
        self._listed = 0  # how many ids were in the store, at the latest reading
        self._lost: set[str] = set()  # ids that are listed, but whose calls cannot be read
        self._stale: dict[str, None] = {}
        self._reading: Sequence[str] = ()
        self._asked_at: float | None = None
        self._one_reader = asyncio.Lock()
        store.events.subscribe(StoreChanged, self._on_change)
        site.on_change(lambda: self.outdate(list(self.calls)))

    @property
    def count(self) -> int:
        """Return how many missed calls there were at the latest reading, read yet or not."""
        return self._listed - len(self._lost)

    def outdate(self, ids: Iterable[str]) -> None:
        """Have some calls read again, to see whether they are listed and what they say."""
        if self._asked_at is None:
            return
        is_shown = time.monotonic() - self._asked_at < _SHOWN_SECONDS
        for id in ids:
            self._stale[id] = None
            if not is_shown:
                self._drop(id)  # it may have been erased, and nobody will look soon

    async def catch_up(self, most: float = math.inf) -> bool:
        """Read up to `most` calls, and return whether the copy is then as the store was.

        It does not chase the calls that are missed meanwhile, of which there may be no end.
        """
        self._asked_at = time.monotonic()
        read = await self._read_stale(most)
        if not self._stale and self.count != len(self.calls):
            await self._compare_ids()
            await self._read_stale(most - read)
        return not self._stale

    async def _read_stale(self, most: float) -> int:
        """Read the count, and the calls that are stale by now. Return how many those were."""
        left = read = int(min(most, len(self._stale)))
        while True:
            async with self._one_reader:
                ids = list(itertools.islice(self._stale, min(left, _CALLS_AT_ONCE)))
                await self._read(ids)
            left -= len(ids)
            if not ids or not left:
                return read
            await step()

    async def _read(self, ids: Sequence[str]) -> None:
        async def read(work: UnitOfWork) -> tuple[int, list[str], list[Call]]:
            listed = await MISSED.among(work, ids)
            return await MISSED.size(work), listed, await CALL.each(work, listed)

        # They count as fresh from before the reading, so a change during it is not overlooked.
        self._reading = ids
        for id in ids:
            del self._stale[id]
        try:
            self._listed, listed, calls = await self._store.transact(read)
        except BaseException:
            self._stale |= dict.fromkeys(ids)
            raise
        finally:
            self._reading = ()
        gazetteer = self._site().region.gazetteer
        found = {call.id: MissedCall.of(call, gazetteer) for call in calls}
        self._lost = self._lost.difference(ids) | set(listed).difference(found)
        for id in set(ids).difference(found):
            self._drop(id)
        self.calls |= found
        self.numbers |= {call.id: call.caller.number for call in calls}

    def _drop(self, id: str) -> None:
        self.calls.pop(id, None)
        self.numbers.pop(id, None)

    async def _compare_ids(self) -> None:
        """Outdate each call that only one of the two lists has.

        The store's list may shift between two pages. That hides no call, as each is looked up
        before it is dropped, and one that was passed over is found when the counts differ again.
        """
        listed: set[str] = set()
        for start in itertools.count(0, _IDS_AT_ONCE):
            read = functools.partial(MISSED.page, count=_IDS_AT_ONCE, skip=start)
            page = await self._store.transact(read)
            listed.update(id for id, _ in page)
            if len(page) < _IDS_AT_ONCE:
                break
            await step()
        self._stale |= dict.fromkeys(listed ^ {*self.calls, *self._lost})

    def _on_change(self, change: StoreChanged) -> None:
        if change.names is None:
            self.outdate(list(self.calls))
        elif change.touches(MISSED):
            self.outdate(change.ids_of(CALL))
        else:
            ids = change.ids_of(CALL)
            self.outdate([id for id in ids if id in self.calls or id in self._reading])
