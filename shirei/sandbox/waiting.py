"""Waiting for something to happen in another process."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from typing import TypeVar, overload

from shirei.errors import ShireiError

T = TypeVar("T")


class NeverHappenedError(ShireiError):
    pass


@overload
async def until(what: str, look: Callable[[], Awaitable[T | None]], seconds: float = 30) -> T: ...
@overload
async def until(what: str, look: Callable[[], T | None], seconds: float = 30) -> T: ...
async def until(what: str, look: Callable[[], object], seconds: float = 30) -> object:
    """The first true value that `look` gives."""
    loop = asyncio.get_running_loop()
    deadline = loop.time() + seconds
    while loop.time() < deadline:
        seen = look()
        is_remote = inspect.isawaitable(seen)
        if inspect.isawaitable(seen):
            seen = await seen
        if seen:
            return seen
        await asyncio.sleep(0.1 if is_remote else 0.01)
    raise NeverHappenedError(f"waited {seconds:g} s in vain for {what}")
