"""This module holds a kind of work to a share of the processor, and cuts it into short steps.

`priority` says who goes first. That alone would still let screens or requests use every moment in
between, which Asterisk and Redis need on the same machine. So such work runs as
`share.spend(work)`, which counts the processor time that it takes, and calls `step` wherever it
can be interrupted. A step costs next to nothing until a millisecond has been used.
"""

import asyncio
import threading
import time
import types
from collections.abc import AsyncIterator, Coroutine, Generator, Iterable
from typing import Any, TypeVar

from shirei.priority import give_way

T = TypeVar("T")

_STEP_SECONDS = 0.001
_BREAK_SECONDS = 0.005  # work that has rested for this long begins a new step


class Share:
    """A share is a fraction of one core, which all the work that it is given draws on.

    What goes unused is saved up to `burst_seconds`, so a little work is never slowed.
    """

    def __init__(self, fraction: float, burst_seconds: float) -> None:
        self._fraction = fraction
        self._burst = self._credit = burst_seconds
        self._counted_at = time.monotonic()
        self._in_step = 0.0
        self._turn = asyncio.Lock()

    async def spend(self, work: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine on this share. The time in which it only waits is not counted."""
        return await _metered(self, work)

    async def step(self) -> None:
        """Rest if the share is used up, and give way if a millisecond's work has been done.

        Those who have to wait go on one at a time, so a crowd of them is no long stall either.
        """
        _meter.switch(_meter.share)
        self.charge(0)
        if self._is_due() or self._turn.locked():
            async with self._turn:
                self.charge(0)
                if self._is_due():
                    if self._credit < 0:
                        await asyncio.sleep(-self._credit / self._fraction)
                    await give_way()
                    self._in_step = 0

    def charge(self, seconds: float) -> None:
        """Count processor time that has just been used."""
        now = time.monotonic()
        passed, self._counted_at = now - self._counted_at, now
        self._credit = min(self._burst, self._credit + passed * self._fraction) - seconds
        self._in_step = seconds + (self._in_step if passed - seconds < _BREAK_SECONDS else 0)

    def _is_due(self) -> bool:
        return self._in_step >= _STEP_SECONDS or self._credit < 0


async def step() -> None:
    """End a step of the share that the running work is on. Work on no share only gives way.

    Never call it inside a unit of work, which would keep the store from everybody meanwhile.
    """
    await (_meter.share.step() if _meter.share else give_way())


async def paced(items: Iterable[T]) -> AsyncIterator[T]:
    """Yield items with a `step` between them."""
    for place, item in enumerate(items):
        if place:
            await step()
        yield item


class _Meter(threading.local):
    """This knows whose code a thread is running, and since when."""

    share: Share | None = None
    since = 0.0

    def switch(self, share: Share | None) -> Share | None:
        """Charge the share that has been running, go on with another, and return the first."""
        before, now = self.share, time.thread_time()
        if before:
            before.charge(now - self.since)
        self.share, self.since = share, now
        return before


_meter = _Meter()


@types.coroutine
def _metered(share: Share, work: Coroutine[Any, Any, T]) -> Generator[Any, None, T]:
    """Do what `await work` does, with the meter running between each resumption and each wait."""
    thrown: BaseException | None = None
    while True:
        outer = _meter.switch(share)
        try:
            awaited = work.send(None) if thrown is None else work.throw(thrown)
        except StopIteration as end:
            result: T = end.value
            return result
        finally:
            thrown = None
            _meter.switch(outer)
        try:
            yield awaited
        except BaseException as error:
            thrown = error
