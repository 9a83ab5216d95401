"""This module puts a service's routers and web pages together as one FastAPI app."""

from collections.abc import Collection, Iterable
from typing import Any

from fastapi import APIRouter, FastAPI

from shirei import __version__
from shirei.web.access import SECURITY_SCHEMES, routes_for
from shirei.web.gate import Gate
from shirei.web.headers import SafeHeaders
from shirei.web.pages import WebPages
from shirei.web.refusals import handle_failures


def assemble(
    gate: Gate,
    rights: Collection[str],
    pages: WebPages,
    api: Iterable[APIRouter],
    at_root: Iterable[APIRouter],
) -> FastAPI:
    """Make the app, with the routers of `api` under /api and those of `at_root` as they are.

    `rights` are all that the service knows. Any one of them opens its OpenAPI document.
    """
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, openapi_url=None, redirect_slashes=False)
    app.state.gate, app.state.stopping = gate, False
    app.add_middleware(SafeHeaders)
    for router in api:
        app.include_router(router, prefix="/api")
    described = routes_for(*rights)

    @described.get("/openapi.json")
    async def openapi() -> dict[str, Any]:
        """Describe every route, with the rights that open it."""
        document = app.openapi()
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        return document

    for router in (described, *at_root, *pages.routes(rights)):
        app.include_router(router)
    handle_failures(app, pages)
    return app
