"""This module fires cases' timers. They are kept in the store, so they fire after a restart too."""

import asyncio
import contextlib
import functools
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime, timedelta

from shirei import clock
from shirei.cases import keys, storage
from shirei.cases.rules.case import Case
from shirei.errors import ShireiError, UnavailableError
from shirei.events import ListenerFailed, log_failure
from shirei.priority import give_way
from shirei.site.live import LiveSite
from shirei.store.events import StoreChanged
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_LEAST_WAIT_SECONDS = 0.2
_IDLE_SECONDS = 2  # the clock may have jumped
_AFTER_A_FAULT_SECONDS = 2

Handler = Callable[[UnitOfWork, Case], Awaitable[Case]]


class Timers:
    """This service passes each case that is due through every handler, in one unit of work.

    When the clock jumps, it first moves the timers by as much.
    """

    def __init__(self, site: LiveSite, store: Store, handlers: Sequence[Handler]) -> None:
        self._site = site
        self._store = store
        self._handlers = handlers
        self._jumps_followed = 0
        self._changed = asyncio.Event()
        store.events.subscribe(StoreChanged, self._on_store_changed)

    async def lead(self) -> None:
        """Wait for the first timer, or for another to be set. Only a case that is due is read."""
        while True:
            await asyncio.sleep(_LEAST_WAIT_SECONDS)
            self._changed.clear()
            with contextlib.suppress(ShireiError, TimeoutError):
                await self._follow_clock()
                left = await self._store.transact(_seconds_to_first)
                if left <= 0:
                    await self._fire_due()
                elif left > _LEAST_WAIT_SECONDS:
                    async with asyncio.timeout(min(left - _LEAST_WAIT_SECONDS, _IDLE_SECONDS)):
                        await self._changed.wait()

    def _on_store_changed(self, change: StoreChanged) -> None:
        if change.touches(keys.DUE_CASES):
            self._changed.set()

    async def _follow_clock(self) -> None:
        if jumps := clock.jumps()[self._jumps_followed :]:
            for id in await self._store.transact(keys.DUE_CASES.members):
                await self._store.transact(functools.partial(self._move, id, jumps))
                await give_way()
            self._jumps_followed += len(jumps)

    async def _move(self, id: str, jumps: Sequence[clock.Jump], work: UnitOfWork) -> None:
        """Move those of a case's timers that were set before some jumps."""
        case = await storage.find_case(work, id)
        if case is None:
            return
        paging = self._site().settings.paging

        def moved(due: datetime | None, wait_seconds: float = 0) -> datetime | None:
            return due and due + clock.shift_since(due - timedelta(seconds=wait_seconds), jumps)

        turnouts = tuple(
            each.but(
                repeat_at=moved(each.repeat_at, paging.repeat_seconds),
                acknowledge_by=moved(each.acknowledge_by, paging.acknowledge_seconds),
            )
            for each in case.turnouts
        )
        move_seconds = self._site().settings.vehicles.move_seconds
        runs = tuple(
            each.but(
                move_by=moved(each.move_by, move_seconds),
                arrive_by=each.arrive_by
                and each.arrive_by + clock.shift_since(each.ordered_at, jumps),
            )
            for each in case.runs
        )
        aid = tuple(each.with_times(moved) for each in case.aid)
        aiding = case.aiding and case.aiding.with_times(moved)
        storage.save(work, case.but(turnouts=turnouts, runs=runs, aid=aid, aiding=aiding))

    async def _fire_due(self) -> None:
        read = functools.partial(keys.DUE_CASES.members, before=time.time())
        for id in await self._store.transact(read):
            await self._store.transact(functools.partial(self._fire, id))
            await give_way()

    async def _fire(self, id: str, work: UnitOfWork) -> None:
        if len(clock.jumps()) > self._jumps_followed:
            return  # it may only look due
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


async def _seconds_to_first(work: UnitOfWork) -> float:
    first = await keys.DUE_CASES.page(work, 1)
    return first[0][1] - time.time() if first else math.inf
