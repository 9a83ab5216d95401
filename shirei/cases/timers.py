"""Cases' timers. They are kept in the store, so they fire after a restart too."""

import asyncio
import contextlib
import functools
import logging
from collections.abc import Awaitable, Callable, Sequence
from datetime import timedelta

from shirei.app.drafts import Draft, Drafts
from shirei.cases.rules.case import Case
from shirei.errors import ShireiError
from shirei.store.store import Store
from shirei.values import japan_now

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.2
_IDLE = timedelta(seconds=2)  # another process may have set a timer meanwhile

Handler = Callable[[Draft, Case], Awaitable[Case]]


class Timers:
    def __init__(self, store: Store, drafts: Drafts, handlers: Sequence[Handler]) -> None:
        self._store = store
        self._drafts = drafts
        self._handlers = handlers

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            self._drafts.stored.clear()
            with contextlib.suppress(ShireiError, TimeoutError):
                if await self._store.transact(lambda tx: tx.due_cases(japan_now() + _IDLE)):
                    await self._fire_due()
                else:
                    async with asyncio.timeout(_IDLE.total_seconds()):
                        await self._drafts.stored.wait()

    async def _fire_due(self) -> None:
        for id in await self._store.transact(lambda tx: tx.due_cases(japan_now())):
            try:
                await self._drafts.run(functools.partial(self._fire, id))
            except ShireiError:
                raise
            except Exception as error:
                # One bad case must not stop the others' timers, or the routing of calls.
                log.error("a timer of %s failed with %s", id, type(error).__name__)

    async def _fire(self, id: str, draft: Draft) -> None:
        case = await draft.transaction.case(id)
        for handler in self._handlers:
            case = await handler(draft, case)
        draft.save(case)
