"""This module takes vehicles' positions before they reach FastAPI.

A large fleet sends hundreds each second. Finding the route and solving its parameters would nearly
double the cost of each, and in the lane of the dispatchers' own requests. So a request that holds
only a position is answered here, on a share of its own that gives way to calls, orders and cases.
Anything else, and any request that is to be refused, goes on to its route unchanged.

The share counts the time that passes, and not the processor's. So on a machine that is short of
processors, positions slow down and leave the rest of the loop its part. A vehicle sends its next
one only when the last has been answered, so none pile up.

While other work keeps the loop busy, as in a disaster, the share shrinks to a sixth.
"""

import contextlib
import time

from fastapi import HTTPException, Request, Response
from pydantic import BaseModel, ValidationError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shirei.errors import ShireiError
from shirei.fleet.tracking.reports import UnitReports
from shirei.fleet.tracking.routes import TRACKER_PATH, take_from_tracker
from shirei.fleet.tracking.schemas import UnitUpdate
from shirei.pacing import Share
from shirei.priority import Priority, at_priority
from shirei.web.access import admitted
from shirei.web.bodies import CODED_MESSAGES
from shirei.web.rights import Right

_TRACKERS, _UNITS = f"/api{TRACKER_PATH}", "/api/units/"
_LONGEST_BODY_BYTES = 4096
_LONGEST_STEP_SECONDS = 0.05
_WHOLE_COST = 2  # accepting and parsing a request take about as long again as answering it
_BUSY_LOOP, _COST_WHEN_BUSY = 0.3, 6
_LOOK_SECONDS = 0.5


class _OtherWork:
    """This measures how much of the time the loop spends on all but positions."""

    def __init__(self) -> None:
        self._since, self._used_then = time.monotonic(), time.thread_time()
        self._on_positions = self._share = 0.0

    def is_busy(self, position_seconds: float) -> bool:
        """Count the time of one more position, and say whether the rest has been much of late."""
        self._on_positions += position_seconds
        now = time.monotonic()
        if now - self._since >= _LOOK_SECONDS:
            used = time.thread_time()
            latest = (used - self._used_then - self._on_positions) / (now - self._since)
            self._share += (latest - self._share) / 4
            self._since, self._used_then, self._on_positions = now, used, 0.0
        return self._share > _BUSY_LOOP


class PositionShortcut:
    """This ASGI middleware answers the requests that bring a good position and nothing else."""

    def __init__(self, app: ASGIApp, reports: UnitReports) -> None:
        self._app = app
        self._reports = reports
        self._share = Share(0.25, burst_seconds=0.5)
        self._others = _OtherWork()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not _may_be_a_position(scope):
            return await self._app(scope, receive, send)
        received = [await receive()]
        while received[-1].get("more_body"):
            received.append(await receive())
        body = b"".join(each.get("body", b"") for each in received)
        # A status must not wait behind positions.
        is_status = scope["path"] != _TRACKERS and b'"status"' in body
        if received[-1]["type"] == "http.request" and not is_status:
            with at_priority(Priority.SCREENS):
                if await self._answer(Request(scope), body, send):
                    return None

        async def receive_again() -> Message:
            return received.pop(0) if received else await receive()

        return await self._app(scope, receive_again, send)

    async def _answer(self, request: Request, body: bytes, send: Send) -> bool:
        """Take a position in its turn and reply, or return False to leave it to its route."""
        came = time.monotonic()
        await self._share.step()
        began = time.monotonic()
        waited = began - came
        reply: BaseModel | None = None
        with contextlib.suppress(HTTPException, ShireiError, ValidationError):
            if request.scope["path"] == _TRACKERS:
                reply = take_from_tracker(self._reports, request, body, waited)
            else:
                reply = self._take_from_api(request, body, waited)
        if reply:
            request.state.has_had_its_turn = True
            response = Response(reply.model_dump_json(), media_type="application/json")
            await response(request.scope, request.receive, send)
        # A client that does not read its reply makes this long, and must not slow the others.
        cost = _WHOLE_COST * min(time.monotonic() - began, _LONGEST_STEP_SECONDS)
        self._share.charge(cost * (_COST_WHEN_BUSY if self._others.is_busy(cost) else 1))
        return reply is not None

    def _take_from_api(self, request: Request, body: bytes, waited: float) -> BaseModel | None:
        unit = request.scope["path"].removeprefix(_UNITS)
        admitted(Request({**request.scope, "path_params": {"unit": unit}}), [Right.VEHICLE])
        update = UnitUpdate.model_validate_json(body)
        if update.status or update.lat is None:
            return None
        return self._reports.take_position(unit, update, waited)


def _may_be_a_position(scope: Scope) -> bool:
    """Tell by its path and its headers whether a request is worth reading here."""
    path, method = scope.get("path", ""), scope.get("method")
    is_tracker = path == _TRACKERS and method in ("GET", "POST")
    if not is_tracker and not (method == "POST" and path.startswith(_UNITS)):
        return False
    headers = Request(scope).headers
    return (
        int(headers.get("content-length", 0)) <= _LONGEST_BODY_BYTES
        and not any(name in headers for name in ("transfer-encoding", *CODED_MESSAGES))
        and (is_tracker or headers.get("content-type", "").startswith("application/json"))
    )
