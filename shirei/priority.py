"""This module puts the work of one process in order, for when there is too much of it.

An event loop takes its work in turn, so a call would wait behind every screen that is being drawn.
Work that matters therefore says that it is `under_way`, and lesser work calls `give_way` between
its steps, each of which should take about a millisecond. The store serves the higher priority
first too.

Nothing is starved, and nothing is held up by work that only waits: a step gives way for a limited
time, and work counts as under way only at its start.
"""

import asyncio
import contextlib
import heapq
import itertools
import weakref
from collections.abc import Iterator
from contextvars import ContextVar
from enum import IntEnum


class Priority(IntEnum):
    """A lower number goes first."""

    ORDERS = 0  # routing a call, and making an order or a warning sound
    CASES = 1
    SCREENS = 2
    BOOKKEEPING = 3


# Work that takes longer than this is waiting for something else, such as a frozen Redis.
_HEAD_START_SECONDS = 0.25
# This is the longest that one step gives way.
_PATIENCE_SECONDS = {Priority.CASES: 0.05, Priority.SCREENS: 0.1, Priority.BOOKKEEPING: 0.25}

_current: ContextVar[Priority] = ContextVar("priority", default=Priority.CASES)


class _Traffic:
    """This holds one event loop's work under way, and the steps that wait for its end."""

    def __init__(self) -> None:
        self.under_way: dict[object, tuple[Priority, float]] = {}
        self.waiting: set[asyncio.Future[None]] = set()
        self.left_to_asterisk_until = 0.0

    def blocked_until(self, priority: Priority) -> float:
        """Return the loop's time at which the work that goes before a priority stops counting."""
        ends = [end for its, end in self.under_way.values() if its < priority]
        return max([self.left_to_asterisk_until, *ends])


_traffic: weakref.WeakKeyDictionary[asyncio.AbstractEventLoop, _Traffic] = (
    weakref.WeakKeyDictionary()
)


def current_priority() -> Priority:
    """Return the priority of the running task."""
    return _current.get()


@contextlib.contextmanager
def at_priority(priority: Priority) -> Iterator[None]:
    """Give the block a priority. Tasks that it starts inherit that."""
    token = _current.set(priority)
    try:
        yield
    finally:
        _current.reset(token)


@contextlib.contextmanager
def under_way(priority: Priority) -> Iterator[None]:
    """Give the block a priority, and have lesser work wait for its end."""
    loop, work = asyncio.get_running_loop(), object()
    traffic = _traffic_of(loop)
    traffic.under_way[work] = priority, loop.time() + _HEAD_START_SECONDS
    try:
        with at_priority(priority):
            yield
    finally:
        del traffic.under_way[work]
        for step in traffic.waiting:
            _wake(step)  # each looks again at what is in its way


def leave_to_asterisk(seconds: float) -> None:
    """Have all but orders wait for a moment, in which Asterisk rings a phone or a speaker.

    It usually shares the processor with us, so our lesser work would slow it. In a burst the
    moments add up, to a limit.
    """
    loop = asyncio.get_running_loop()
    traffic = _traffic_of(loop)
    until = max(traffic.left_to_asterisk_until, loop.time()) + seconds
    traffic.left_to_asterisk_until = min(until, loop.time() + _HEAD_START_SECONDS)


async def give_way(at_most: float | None = None) -> bool:
    """Let the loop run, and then wait while work of a higher priority is under way.

    `at_most` is in seconds, for work that must keep a larger share of the time than is usual.
    Return whether the way is clear.
    """
    await asyncio.sleep(0)
    loop, priority = asyncio.get_running_loop(), current_priority()
    traffic = _traffic.get(loop)
    if traffic is None or priority is Priority.ORDERS:
        return True
    limit = loop.time() + (at_most or _PATIENCE_SECONDS[priority])
    while (until := min(limit, traffic.blocked_until(priority))) > loop.time():
        step = loop.create_future()
        traffic.waiting.add(step)
        timer = loop.call_at(until, _wake, step)
        try:
            await step
        finally:
            timer.cancel()
            traffic.waiting.remove(step)
    return traffic.blocked_until(priority) <= loop.time()


class PriorityLock:
    """This lock goes to the waiting task of the highest priority, and among equals to the first."""

    def __init__(self) -> None:
        self._is_held = False
        self._waiting: list[tuple[Priority, int, asyncio.Future[None]]] = []  # a heap
        self._arrivals = itertools.count()

    async def acquire(self) -> None:
        """Wait for the lock."""
        if not self._is_held:
            self._is_held = True
            return
        turn = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (current_priority(), next(self._arrivals), turn))
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():  # the lock came at the same moment
                self.release()
            raise

    def release(self) -> None:
        """Hand the lock to the next task that still waits for it."""
        while self._waiting:
            _, _, turn = heapq.heappop(self._waiting)
            if not turn.done():
                turn.set_result(None)
                return
        self._is_held = False


def _traffic_of(loop: asyncio.AbstractEventLoop) -> _Traffic:
    return _traffic.get(loop) or _traffic.setdefault(loop, _Traffic())


def _wake(step: asyncio.Future[None]) -> None:
    if not step.done():
        step.set_result(None)
