"""This module fires cases' timers. They are kept in the store, so they fire after a restart too."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Awaitable, Callable, Sequence

from shirei.cases import keys, storage
from shirei.cases.rules.case import Case
from shirei.errors import ShireiError, UnavailableError
from shirei.events import ListenerFailed, log_failure
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_LOOK_SECONDS = 0.2
_IDLE_SECONDS = 2
_AFTER_A_FAULT_SECONDS = 2

Handler = Callable[[UnitOfWork, Case], Awaitable[Case]]


class Timers:
    """This service passes each case that is due through every handler, in one unit of work."""

    def __init__(self, store: Store, handlers: Sequence[Handler]) -> None:
        self._store = store
        self._handlers = handlers
        self._changed = asyncio.Event()
        store.events.subscribe(StoreChanged, self._on_store_changed)

    async def lead(self) -> None:
        """Look often while a timer is near, and otherwise wait for one to be set."""
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            self._changed.clear()
            with contextlib.suppress(ShireiError, TimeoutError):
                if await self._due_within(_IDLE_SECONDS):
                    await self._fire_due()
                else:
                    async with asyncio.timeout(_IDLE_SECONDS):
                        await self._changed.wait()

    def _on_store_changed(self, change: StoreChanged) -> None:
        if change.touches(keys.DUE_CASES):
            self._changed.set()

    async def _due_within(self, seconds: float) -> list[str]:
        read = functools.partial(keys.DUE_CASES.members, before=time.time() + seconds)
        return await self._store.transact(read)

    async def _fire_due(self) -> None:
        for id in await self._due_within(0):
            await self._store.transact(functools.partial(self._fire, id))

    async def _fire(self, id: str, work: UnitOfWork) -> None:
        case, failed = await storage.find_case(work, id), False
        if case is None:
            keys.DUE_CASES.remove(work, id)
            return
        for handler in self._handlers:
            try:
                with work.savepoint():
                    case = await handler(work, case)
            except UnavailableError:
                raise
            except Exception as error:
                # One bad timer must not stop the case's others, any other case's, or the service.
                log_failure(f"a timer of {id}", error)
                work.emit(ListenerFailed(error))
                failed = True
        storage.save(work, case)
        if failed:
            keys.DUE_CASES.add(work, id, time.time() + _AFTER_A_FAULT_SECONDS)
