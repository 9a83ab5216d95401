"""The API, and the form of its errors. docs/api.md lists the routes."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from shirei import __version__
from shirei.console.case_routes import case_routes
from shirei.console.guard import Guard
from shirei.console.schemas import ERROR_OF_STATUS
from shirei.console.state_routes import state_routes
from shirei.console.trial_routes import trial_routes
from shirei.errors import ShireiError
from shirei.service.headquarters import RunningHeadquarters


def create_app(headquarters: RunningHeadquarters) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, headquarters.secrets, headquarters.site)
    app.include_router(case_routes(headquarters), prefix="/api")
    app.include_router(state_routes(headquarters), prefix="/api")
    app.include_router(trial_routes(headquarters), prefix="/api")

    @app.exception_handler(ShireiError)
    async def refuse(_: Request, error: ShireiError) -> JSONResponse:
        kinds = ERROR_OF_STATUS.items()
        status = next((code for code, kind in kinds if isinstance(error, kind)), 400)
        return JSONResponse({"error": str(error)}, status)

    @app.exception_handler(RequestValidationError)
    async def refuse_malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        causes = [f"{'.'.join(map(str, e['loc'][1:]))}: {e['msg']}" for e in error.errors()]
        return JSONResponse({"error": "; ".join(causes)}, 422)

    @app.exception_handler(HTTPException)
    async def refuse_route(_: Request, error: HTTPException) -> JSONResponse:
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)

    @app.exception_handler(Exception)
    async def admit_fault(_: Request, error: Exception) -> JSONResponse:
        return JSONResponse({"error": f"Shirei failed ({type(error).__name__}); see its log"}, 500)

    return app
