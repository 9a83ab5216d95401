"""Work that an AMI event asks for, done in order and away from the connection's own callback."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable

from shirei.errors import ShireiError

log = logging.getLogger(__name__)

_LIMIT = 1000


class Inbox:
    def __init__(self) -> None:
        self._waiting: asyncio.Queue[Callable[[], Awaitable[object]]] = asyncio.Queue(_LIMIT)
        self._is_open = False

    def add(self, work: Callable[[], Awaitable[object]]) -> None:
        """What is dropped here, its sender sees go unanswered."""
        with contextlib.suppress(asyncio.QueueFull):
            if self._is_open:
                self._waiting.put_nowait(work)

    async def run(self) -> None:
        """While it does not run, the work is another process's."""
        self._is_open, self._waiting = True, asyncio.Queue(_LIMIT)
        try:
            await self._work()
        finally:
            self._is_open = False

    async def _work(self) -> None:
        while True:
            work = await self._waiting.get()
            try:
                await work()
            except ShireiError as error:
                log.warning("%s", error)
            except Exception as error:
                # Its message could quote a caller's details.
                log.error("work for an event failed with %s", type(error).__name__)
