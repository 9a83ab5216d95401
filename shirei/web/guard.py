"""Routers whose routes check the caller's rights, before a request's body is read."""

import hmac
from collections.abc import Awaitable, Callable, Collection, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.routing import APIRoute

from shirei.web.gate import Gate, Principal

MAX_BODY_BYTES = 65536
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


def routes_for(*rights: str, body_bytes: int = MAX_BODY_BYTES) -> APIRouter:
    """Any one of the rights will do. With none, the routes are open to everybody."""
    security: list[dict[str, Any]] = [{name: []} for name in SECURITY_SCHEMES if rights]
    described = {"security": security, "x-rights": list(rights)}

    class GuardedRoute(APIRoute):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | described
            super().__init__(*arguments, **options)

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                if rights:
                    request.state.principal = admitted(request, rights)
                _check_length(request, body_bytes)
                return await handle(request)

            return guarded

    return APIRouter(route_class=GuardedRoute)


def gate_of(request: Request) -> Gate:
    gate: Gate = request.app.state.gate
    return gate


def admitted(request: Request, rights: Collection[str]) -> Principal:
    gate, named = gate_of(request), request.path_params
    if (who := gate.identify(request)) is None:
        cause = "this needs a sign-in or a valid bearer token"
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
    if who.rights.isdisjoint(rights):
        raise HTTPException(403, "your role does not allow this")
    if not gate.lets_name(who, named):
        raise HTTPException(403, "this is for another station or sensor")
    if who.session and request.method not in ("GET", "HEAD"):
        offered = request.headers.get(CSRF_HEADER, "").encode()
        if not hmac.compare_digest(offered, who.csrf_token.encode()):
            raise HTTPException(403, "the request did not come from the console; reload the page")
    return who


def _check_length(request: Request, most: int) -> None:
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, "send a Content-Length")
    if int(request.headers.get("content-length", 0)) > most:
        raise HTTPException(413, f"the body is past the limit of {most} bytes")


async def _principal(request: Request) -> Principal:
    who: Principal = request.state.principal
    return who


Who = Annotated[Principal, Depends(_principal)]
