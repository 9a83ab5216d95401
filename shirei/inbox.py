"""This module queues work that an event asks for, which a listener cannot wait for itself."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable

from shirei.errors import ShireiError
from shirei.events import log_failure

log = logging.getLogger(__name__)

_LIMIT = 1000


class Inbox:
    """An inbox does each piece of queued work in turn, for as long as `run` is running."""

    def __init__(self) -> None:
        self._waiting: asyncio.Queue[Callable[[], Awaitable[object]]] = asyncio.Queue(_LIMIT)
        self._is_open = False

    def add(self, work: Callable[[], Awaitable[object]]) -> None:
        """Queue some work. If the inbox is full or closed, its sender gets no answer."""
        with contextlib.suppress(asyncio.QueueFull):
            if self._is_open:
                self._waiting.put_nowait(work)

    async def run(self) -> None:
        """Work until cancelled. What comes at other times is left to the process that leads."""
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
                log_failure("work for an event", error)
