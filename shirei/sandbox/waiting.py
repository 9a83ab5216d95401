"""This module waits for something to happen in another process."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from typing import TypeVar, overload

from shirei.errors import ShireiError
from shirei.messages import message

T = TypeVar("T")


class NeverHappenedError(ShireiError):
    """This error says that what was waited for did not happen in time."""


@overload
async def until(what: str, look: Callable[[], Awaitable[T | None]], seconds: float = 30) -> T: ...
@overload
async def until(what: str, look: Callable[[], T | None], seconds: float = 30) -> T: ...
async def until(what: str, look: Callable[[], object], seconds: float = 30) -> object:
    """Call `look` until it gives a true value, and return that. `what` names it in the error."""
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
    raise NeverHappenedError(message("cli.waited-in-vain", seconds=seconds, what=what))
