"""This module keeps a request that waited while the process was frozen from acting too late.

The kernel takes requests for a process that is stopped or swapped out, and they carry no time. So
for a moment after such a stall, each request is taken to have waited for all of it.
"""

import asyncio
import contextlib
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

LONGEST_SECONDS = 2.0
_HANG_UP_SECONDS = 0.1  # a hang-up that the kernel already holds is read within this
_LOOKS = 4
_TICK_SECONDS = 0.25
_TICKS_TO_CATCH_UP = 4


class Stalls:
    """This notices when the event loop has not run for a while."""

    def __init__(self) -> None:
        self._due_at: float | None = None
        self._lateness = [0.0] * _TICKS_TO_CATCH_UP

    @property
    def seconds(self) -> float:
        """Return the longest that a request which is read now can have waited."""
        overdue = 0 if self._due_at is None else time.monotonic() - self._due_at
        return max(overdue, *self._lateness)

    async def run(self) -> None:
        """Time each tick of the loop until cancelled."""
        while True:
            self._due_at = time.monotonic() + _TICK_SECONDS
            await asyncio.sleep(_TICK_SECONDS)
            self._lateness = [*self._lateness[1:], time.monotonic() - self._due_at]


class DropAbandoned:
    """This ASGI middleware drops an action on a case if its sender hung up during a stall.

    A device's report is let through, because that is better late than never. So is any request
    with no stall before it, because a program need not wait for its reply.
    """

    def __init__(self, app: ASGIApp, stalls: Stalls) -> None:
        self._app = app
        self._stalls = stalls

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def unless_abandoned() -> Message:
            received = await receive()
            if received["type"] == "http.request" and not received.get("more_body"):
                # On a busy machine, a wait can run out in the very turn that reads the hang-up.
                for _ in range(_LOOKS):
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(_HANG_UP_SECONDS / _LOOKS):
                            return await receive()  # only a hang-up can follow the body
            return received

        acts_on_case = scope.get("method") == "POST" and scope["path"].startswith("/api/cases")
        may_be_old = acts_on_case and self._stalls.seconds > LONGEST_SECONDS
        await self._app(scope, unless_abandoned if may_be_old else receive, send)
