"""This module keeps a copy in memory of something in the store."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence

from shirei.errors import ShireiError
from shirei.store.events import StoreChanged
from shirei.store.key_types import Key
from shirei.store.store import Store, Work

_RETRY_SECONDS = 0.1


class Follower:
    """A follower runs a unit of work at the start, and again when a colleague writes some keys.

    The unit reads them, and hands what it read to its feature with `afterwards` or an event.
    """

    def __init__(
        self,
        store: Store,
        keys: Sequence[Key],
        read: Work[None],
        every_seconds: Callable[[], float | None] = lambda: None,
    ) -> None:
        self._store = store
        self._keys = keys
        self._read = read
        self._every_seconds = every_seconds
        self._outdated = asyncio.Event()
        store.events.subscribe(StoreChanged, self._on_change)

    async def read_now(self) -> bool:
        """Try to read once, and return whether that worked. The store has its own alarm."""
        try:
            await self._store.transact(self._read)
        except ShireiError:
            return False
        return True

    async def run(self) -> None:
        """Keep reading until cancelled."""
        while True:
            self._outdated.clear()
            if not await self.read_now():
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(self._every_seconds()):
                    await self._outdated.wait()

    def _on_change(self, change: StoreChanged) -> None:
        if change.by_colleague and change.touches(*self._keys):
            self._outdated.set()
