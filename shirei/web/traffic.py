"""This module gives requests their priority, and keeps any number of them from holding up a call.

Each route has a priority. The requests of one priority have a share of the processor together, and
wait their turn once it is used up. Those that need no sign-in have a share of their own, and so
have those that are refused. So a flood slows requests of its own kind, and nothing else.
"""

import asyncio
import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass

from fastapi import Request, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiMessage

from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.pacing import Share
from shirei.priority import Priority, at_priority, under_way

# Parsing a request, finding its route and sending the reply take about this much of the processor.
_OVERHEAD_SECONDS = 0.0006
_READ_WAIT_SECONDS = 10
_MOST_REFUSALS_WAITING = 1000


@dataclass(frozen=True)
class _Lane:
    """A lane holds the limits on one kind of request. The counts are for each route."""

    share: Share
    most: int  # in hand, running or waiting
    reads_at_once: int


class Traffic:
    """This class runs the requests of one app."""

    def __init__(self) -> None:
        self.refusals = Share(0.05, burst_seconds=0.2)
        self._public = _Lane(Share(0.1, burst_seconds=0.5), 500, 500)
        self._lanes = {
            Priority.ORDERS: _Lane(Share(0.5, burst_seconds=2), 500, 8),
            Priority.CASES: _Lane(Share(0.4, burst_seconds=2), 500, 8),
            Priority.SCREENS: _Lane(Share(0.2, burst_seconds=1), 250, 4),
            Priority.BOOKKEEPING: _Lane(Share(0.25, burst_seconds=1), 30, 2),
        }
        self._in_hand: Counter[object] = Counter()
        self._readers: dict[object, asyncio.Semaphore] = {}

    async def run(
        self,
        request: Request,
        handle: Callable[[Request], Awaitable[Response]],
        priority: Priority,
        is_public: bool,
    ) -> Response:
        """Have a route's function handle a request in its turn, or refuse it if too many wait."""
        lane = self._public if is_public else self._lanes[priority]

        async def in_turn() -> Response:
            await lane.share.step()
            lane.share.charge(_OVERHEAD_SECONDS)
            with under_way(priority) if _goes_first(priority, is_public) else _AS_IT_IS:
                return await handle(request)

        if self._in_hand[handle] >= lane.most:
            raise UnavailableError(message("web.too-busy"))
        self._in_hand[handle] += 1
        try:
            with at_priority(priority):
                is_read = request.method == "GET"
                async with self._reading(handle, lane, priority) if is_read else _AS_IT_IS:
                    request.state.has_had_its_turn = True
                    return await lane.share.spend(in_turn())
        finally:
            self._in_hand[handle] -= 1

    @contextlib.asynccontextmanager
    async def _reading(self, route: object, lane: _Lane, priority: Priority) -> AsyncIterator[None]:
        """Wait until few enough others read by this route. Only bookkeeping waits for long."""
        readers = self._readers.setdefault(route, asyncio.Semaphore(lane.reads_at_once))
        try:
            is_patient = priority is Priority.BOOKKEEPING
            async with asyncio.timeout(None if is_patient else _READ_WAIT_SECONDS):
                await readers.acquire()
        except TimeoutError:
            raise UnavailableError(message("web.too-busy")) from None
        try:
            yield
        finally:
            readers.release()


_AS_IT_IS = contextlib.nullcontext()


def _goes_first(priority: Priority, is_public: bool) -> bool:
    """Return whether lesser work waits for a request. It never does for a public one."""
    return priority <= Priority.CASES and not is_public


class SlowRefusals:
    """This ASGI middleware holds back the reply to a request that has had no turn in a lane.

    That slows a client that keeps asking for what it may not have, or for what is not there.
    """

    def __init__(self, app: ASGIApp, traffic: Traffic) -> None:
        self._app = app
        self._share = traffic.refusals
        self._waiting = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        state = scope.setdefault("state", {})

        async def send_in_turn(message: AsgiMessage) -> None:
            is_refusal = (
                message["type"] == "http.response.start" and "has_had_its_turn" not in state
            )
            if is_refusal and self._waiting < _MOST_REFUSALS_WAITING:
                self._waiting += 1
                try:
                    with at_priority(Priority.SCREENS):
                        await self._share.step()
                    self._share.charge(_OVERHEAD_SECONDS)
                finally:
                    self._waiting -= 1
            await send(message)

        await self._app(scope, receive, send_in_turn)
