"""This module runs tasks side by side, and makes sure that they have ended."""

import asyncio
from collections.abc import Coroutine
from typing import Any

_AGAIN_SECONDS = 0.25


async def together(*work: Coroutine[Any, Any, object]) -> None:
    """Run coroutines until all have returned, one fails, or this is cancelled.

    A TaskGroup would not do, because it cancels only once. Python 3.11's `wait_for`, which redis-py
    uses, swallows a cancellation that comes together with its result, as happens after a freeze.
    """
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
        for task in done:
            task.result()
    finally:
        await end(*tasks)


async def end(*tasks: asyncio.Task[Any]) -> None:
    """Cancel tasks again and again until they have ended.

    If this is cancelled itself, it still waits for them.
    """
    cancelled = None
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        try:
            await asyncio.wait(running, timeout=_AGAIN_SECONDS)
        except asyncio.CancelledError as error:
            cancelled = error
    if cancelled:
        raise cancelled
