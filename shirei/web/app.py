"""An app behind a gate, with its OpenAPI document and the form of its errors."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from shirei import __version__
from shirei.errors import ERROR_OF_STATUS, ShireiError
from shirei.web.gate import Gate
from shirei.web.guard import SECURITY_SCHEMES, routes_for
from shirei.web.headers import SafeHeaders
from shirei.web.language import language_of
from shirei.web.pages import Pages


def assemble(
    gate: Gate,
    rights: Collection[str],
    pages: Pages,
    api: Iterable[APIRouter],
    at_root: Iterable[APIRouter],
) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, openapi_url=None, redirect_slashes=False)
    app.state.gate, app.state.stopping = gate, False
    app.add_middleware(SafeHeaders)
    for router in api:
        app.include_router(router, prefix="/api")
    described = routes_for(*rights)

    @described.get("/openapi.json")
    async def openapi() -> dict[str, Any]:
        document = app.openapi()
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        return document

    for router in (described, *at_root, *pages.routes(rights)):
        app.include_router(router)

    def refusal(
        request: Request, cause: str, status: int, headers: Mapping[str, str] | None = None
    ) -> Response:
        cause = language_of(request).said(cause)
        if pages.is_wanted(request):
            return pages.refusal(request, cause, status)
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
            f"{'.'.join(map(str, e['loc'][1:])) or 'body'}: "
            + said(e["msg"].removeprefix("Value error, "))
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
