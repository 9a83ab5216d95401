"""This module queues the units of work that nobody waits for.

They keep their order, and wait out a store that is down.
"""

import asyncio
from collections.abc import Callable

from shirei.errors import UnavailableError
from shirei.events import log_failure
from shirei.messages import message
from shirei.store import journal
from shirei.store.set_aside import keep_aside
from shirei.store.store import Commit, InDoubtError, NewerFormatError, Store, Work
from shirei.store.unit_of_work import UnitOfWork

LIMIT = 100_000
_RETRY_SECONDS = 0.25


class Backlog:
    """The backlog commits each queued unit of work exactly once.

    `dropped` counts those that overflowed or were faulty.
    """

    def __init__(self, store: Store, limit: int = LIMIT) -> None:
        self._store = store
        self._waiting: asyncio.Queue[Work[object] | asyncio.Event] = asyncio.Queue(limit)
        self.dropped = 0

    def add(self, function: Work[object]) -> None:
        """Queue a unit of work. Whatever is to follow it must be emitted from inside it."""
        try:
            self._waiting.put_nowait(function)
        except asyncio.QueueFull:
            self.dropped += 1

    def write(self, writes: Callable[[UnitOfWork], object]) -> None:
        """Queue a unit of work that reads nothing."""

        async def function(work: UnitOfWork) -> None:
            writes(work)

        self.add(function)

    def note(self, entry: journal.JournalEntry) -> None:
        """Queue an entry for the journal."""
        self.write(lambda work: journal.append(work, entry))

    def keep_aside(self, name: str, text: str) -> None:
        """Queue a text that was found unreadable outside the store, to be kept with an alarm."""
        self.write(lambda work: keep_aside(work, name, text, self._store.set_aside_seconds))

    async def flushed(self) -> None:
        """Wait for all that was added before. Raise UnavailableError if some was dropped."""
        reached, dropped = asyncio.Event(), self.dropped
        await self._waiting.put(reached)
        await reached.wait()
        if self.dropped != dropped or self._waiting.full():
            raise UnavailableError(message("store.backlog-full"))

    async def run(self) -> None:
        """Work through the queue until cancelled."""
        while True:
            first = await self._waiting.get()
            if isinstance(first, asyncio.Event):
                first.set()
                continue
            try:
                await self._commit_once(first)
            except Exception as error:
                log_failure("a write to the store", error)
                self.dropped += 1

    async def _commit_once(self, function: Work[object]) -> None:
        in_doubt: Commit[object] | None = None

        async def unless_landed(work: UnitOfWork) -> None:
            # The store settles a doubt before it begins the next unit.
            if not (in_doubt and in_doubt.landed):
                await function(work)

        while True:
            try:
                return await self._store.transact(unless_landed, patient=True)
            except InDoubtError as error:
                in_doubt = error.commit
            except (UnavailableError, NewerFormatError):
                pass
            await asyncio.sleep(_RETRY_SECONDS)
