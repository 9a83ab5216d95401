"""This module keeps a request that waited while the process was frozen from acting too late.

The kernel takes requests for a process that is stopped or swapped out, and they carry no time. So
for a moment after such a stall, each request is taken to have waited for all of it.
"""

import asyncio
import time

from starlette.types import ASGIApp, Receive, Scope, Send

from shirei.store.deadline import within

# With the 10 s that a unit of work may take, this is the 15 s for which the command line waits.
LONGEST_SECONDS = 5.0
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


class RefuseAfterStall:
    """This ASGI middleware refuses an action on a case if its sender may have given up.

    A device's report is let through, because that is better late than never.
    """

    def __init__(self, app: ASGIApp, stalls: Stalls) -> None:
        self._app = app
        self._stalls = stalls

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        acts_on_case = scope.get("method") == "POST" and scope["path"].startswith("/api/cases")
        if acts_on_case and self._stalls.seconds > LONGEST_SECONDS:
            with within(0):
                await self._app(scope, receive, send)
        else:
            await self._app(scope, receive, send)
