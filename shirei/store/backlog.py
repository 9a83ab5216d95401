"""Writes that nobody waits for. They keep their order, and wait out a store that is down."""

import asyncio
import logging
import secrets
import time
from collections.abc import Awaitable, Callable

from shirei.errors import UnavailableError
from shirei.store.entries import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import NewerFormatError, UnitOfWork

log = logging.getLogger(__name__)

LIMIT = 100_000
_RETRY_SECONDS = 0.25

Job = Callable[[], Awaitable[object]]


class Backlog:
    def __init__(self, store: Store, limit: int = LIMIT) -> None:
        self._store = store
        self._jobs: asyncio.Queue[Job] = asyncio.Queue(limit)
        self.dropped = 0

    def add(self, job: Job) -> None:
        """The job is run again for as long as it raises UnavailableError."""
        try:
            self._jobs.put_nowait(job)
        except asyncio.QueueFull:
            self.dropped += 1

    def pause(self, seconds: float) -> None:
        """What is added next is not begun until that long from now."""
        until = time.monotonic() + seconds
        self.add(lambda: asyncio.sleep(until - time.monotonic()))

    def write(self, writes: Callable[[UnitOfWork], None]) -> None:
        """Lands once, even if the store's reply is lost and it is tried again."""
        token = secrets.token_hex(8)

        async def work(transaction: UnitOfWork) -> None:
            if await transaction.first_try(token):
                writes(transaction)

        self.add(lambda: self._store.transact(work))

    def note(self, entry: JournalEntry) -> None:
        self.write(lambda transaction: transaction.note(entry))

    async def flushed(self) -> None:
        """Wait for all that was added before. Raises UnavailableError if some was dropped."""
        done, dropped = asyncio.Event(), self.dropped

        async def mark() -> None:
            done.set()

        await self._jobs.put(mark)
        await done.wait()
        if self.dropped != dropped or self._jobs.full():
            raise UnavailableError("the backlog for the store overflowed")

    async def run(self) -> None:
        while True:
            job = await self._jobs.get()
            while True:
                try:
                    await job()
                except (UnavailableError, NewerFormatError):
                    await asyncio.sleep(_RETRY_SECONDS)
                    continue
                except Exception as error:
                    # Its message could quote a caller's details.
                    log.error("a write to the store failed with %s", type(error).__name__)
                    self.dropped += 1
                break
