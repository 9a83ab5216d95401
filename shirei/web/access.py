"""This module makes routers that check the caller's rights before a request's body is read."""

import contextlib
import hmac
from collections.abc import Awaitable, Callable, Collection, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from shirei.messages import message
from shirei.priority import Priority
from shirei.web.bodies import Action
from shirei.web.coded_replies import honouring_the_header, noting_the_header
from shirei.web.connections import hold
from shirei.web.gate import Gate, Principal
from shirei.web.traffic import Traffic

MAX_BODY_BYTES = 65536
_MAX_BYTES_IN_MEMORY = 2**20  # a route that takes more reads its body bit by bit
CSRF_HEADER = "X-CSRF-Token"
SECURITY_SCHEMES = {
    "token": {"type": "http", "scheme": "bearer"},
    "session": {
        "type": "apiKey",
        "in": "header",
        "name": CSRF_HEADER,
        "description": "With the cookie from POST /api/session",
    },
}


def routes_for(
    *rights: str, body_bytes: int = MAX_BODY_BYTES, priority: Priority | None = None
) -> APIRouter:
    """Make a router that any one of the rights opens. With none, it is open to everybody.

    Without a `priority`, a request that reads has that of screens, and any other that of cases.
    """
    security: list[dict[str, Any]] = [{name: []} for name in SECURITY_SCHEMES if rights]
    described = {"security": security, "x-rights": list(rights)}

    class CheckedRoute(APIRoute):
        """This route checks the rights and the body's length before its handler runs."""

        def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | described
            super().__init__(path, honouring_the_header(endpoint), **options)

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

            async def checked(request: Request) -> Response:
                is_read = request.method == "GET"
                usual = Priority.SCREENS if is_read else Priority.CASES
                its_priority = usual if priority is None else priority
                if rights:
                    request.state.principal = admitted(request, rights)
                    hold(request.scope, its_priority)
                _check_length(request, body_bytes)
                traffic: Traffic | None = request.app.state.traffic
                with noting_the_header(request):
                    if traffic is None:
                        return await handle(request)
                    if not is_read and body_bytes <= _MAX_BYTES_IN_MEMORY:
                        # Its sender need not wait for the reply, nor for the request's turn.
                        with contextlib.suppress(ClientDisconnect):
                            await request.body()
                    return await traffic.run(request, handle, its_priority, not rights)

            return checked

    return APIRouter(route_class=CheckedRoute)


def gate_of(request: Request) -> Gate:
    """Return the gate of the app that a request came to."""
    gate: Gate = request.app.state.gate
    return gate


def admitted(request: Request, rights: Collection[str]) -> Principal:
    """Return who made the request, or refuse it if they have none of the rights.

    A change made with a cookie must also carry the session's CSRF token.
    """
    gate, named = gate_of(request), request.path_params
    who = gate.identify(request)
    if who is None:
        cause = message("web.sign-in-needed")
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
    if who.rights.isdisjoint(rights):
        raise HTTPException(403, message("web.forbidden"))
    if not gate.lets_name(who, named):
        cause = message("web.other-unit") if "unit" in named else message("web.other-station")
        raise HTTPException(403, cause)
    if who.session and request.method not in ("GET", "HEAD"):
        offered = request.headers.get(CSRF_HEADER, "").encode()
        if not hmac.compare_digest(offered, who.csrf_token.encode()):
            raise HTTPException(403, message("web.forged-request"))
    return who


def _check_length(request: Request, most: int) -> None:
    """Refuse a body that is too long, or whose length is not known beforehand."""
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, message("web.length-needed"))
    if int(request.headers.get("content-length", 0)) > most:
        raise HTTPException(413, message("web.body-too-large", most=most))


async def _principal(request: Request) -> Principal:
    who: Principal = request.state.principal
    return who


Who = Annotated[Principal, Depends(_principal)]
Actor = Annotated[Action, Body(default_factory=Action)]  # a body that may be left out
