"""This module puts a service's routers and web pages together as one FastAPI app."""

import functools
from collections.abc import Collection, Iterable
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from pydantic_core import to_json

from shirei import __version__
from shirei.web.access import SECURITY_SCHEMES, routes_for
from shirei.web.aside import in_thread
from shirei.web.gate import Gate
from shirei.web.headers import SafeHeaders
from shirei.web.pages import WebPages
from shirei.web.refusals import handle_failures
from shirei.web.traffic import SlowRefusals, Traffic


def assemble(
    gate: Gate,
    rights: Collection[str],
    pages: WebPages,
    api: Iterable[APIRouter],
    at_root: Iterable[APIRouter],
    traffic: Traffic | None = None,
) -> FastAPI:
    """Make the app, with the routers of `api` under /api and those of `at_root` as they are.

    `rights` are all that the service knows. Any one of them opens its OpenAPI document. A service
    that has calls to route gives its `traffic`, so that requests do not hold those up.
    """
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, openapi_url=None, redirect_slashes=False)
    app.state.gate, app.state.stopping = gate, False
    app.state.traffic = traffic
    app.add_middleware(SafeHeaders)
    if traffic:
        app.add_middleware(SlowRefusals, traffic)
    for router in api:
        app.include_router(router, prefix="/api")
    described = routes_for(*rights)

    @functools.cache
    def description() -> bytes:
        document = app.openapi()
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        return to_json(document)

    @described.get("/openapi.json", response_model=dict[str, Any])
    async def openapi() -> Response:
        """Describe every route, with the rights that open it."""
        return Response(await in_thread("pages", description), media_type="application/json")

    for router in (described, *at_root, *pages.routes(rights)):
        app.include_router(router)
    handle_failures(app, pages)
    return app
