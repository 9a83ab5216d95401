"""The API and the pages, and the form of their errors. docs/api.md lists the routes."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from shirei import __version__
from shirei.console.access.gate import Gate
from shirei.console.access.guard import ANYONE_KNOWN, SECURITY_SCHEMES, routes_for
from shirei.console.access.headers import SafeHeaders
from shirei.console.language import language_of
from shirei.console.routes.cases import case_routes
from shirei.console.routes.edits import edit_routes
from shirei.console.routes.monitoring import monitoring_routes
from shirei.console.routes.pages import is_page, page_routes, refusal_page
from shirei.console.routes.previews import preview_routes
from shirei.console.routes.quake import quake_routes
from shirei.console.routes.records import record_routes
from shirei.console.routes.screens import screen_routes
from shirei.console.routes.session import session_routes
from shirei.console.routes.state import state_routes
from shirei.console.routes.tables import table_routes
from shirei.console.routes.trials import trial_routes
from shirei.console.schemas import ERROR_OF_STATUS
from shirei.errors import ShireiError
from shirei.service.headquarters import RunningHeadquarters

_API = (
    *(session_routes, case_routes, state_routes, screen_routes, record_routes),
    *(table_routes, edit_routes, preview_routes, trial_routes, quake_routes),
)


def create_app(hq: RunningHeadquarters) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, openapi_url=None, redirect_slashes=False)
    app.state.gate, app.state.stopping = Gate(hq.live, hq.secrets), False
    app.add_middleware(SafeHeaders)
    for router in (router for routes in _API for router in routes(hq)):
        app.include_router(router, prefix="/api")
    described = routes_for(*ANYONE_KNOWN)

    @described.get("/openapi.json")
    async def openapi() -> dict[str, Any]:
        document = app.openapi()
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        return document

    for router in (described, *monitoring_routes(hq), *page_routes(hq)):
        app.include_router(router)

    def refusal(
        request: Request, cause: str, status: int, headers: Mapping[str, str] | None = None
    ) -> Response:
        cause = language_of(request).said(cause)
        if is_page(request):
            return refusal_page(request, hq, cause, status)
        return JSONResponse({"error": cause}, status, headers)

    @app.exception_handler(ShireiError)
    async def refuse(request: Request, error: ShireiError) -> Response:
        kinds = ERROR_OF_STATUS.items()
        status = next((code for code, kind in kinds if isinstance(error, kind)), 400)
        return refusal(request, str(error), status)

    @app.exception_handler(RequestValidationError)
    async def refuse_malformed(request: Request, error: RequestValidationError) -> Response:
        said = language_of(request).said
        causes = [
            f"{'.'.join(map(str, e['loc'][1:]))}: {said(e['msg'].removeprefix('Value error, '))}"
            for e in error.errors()
        ]
        return JSONResponse({"error": "; ".join(causes).encode(errors="replace").decode()}, 422)

    @app.exception_handler(HTTPException)
    async def refuse_route(request: Request, error: HTTPException) -> Response:
        return refusal(request, error.detail, error.status_code, error.headers)

    @app.exception_handler(Exception)
    async def admit_fault(request: Request, error: Exception) -> Response:
        cause = f"Shirei failed ({type(error).__name__}); see its log"
        return JSONResponse({"error": language_of(request).said(cause)}, 500)

    return app
