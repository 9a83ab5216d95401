"""The routes. docs/api.md lists them."""

from typing import Annotated

from fastapi import APIRouter, Body, FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from shirei import __version__
from shirei.console import schemas
from shirei.console.guard import Guard
from shirei.console.schemas import ERROR_OF_STATUS, Action, CaseView, StationState
from shirei.dispatch.cases import Case
from shirei.errors import NotFoundError, ShireiError
from shirei.service.headquarters import RunningHeadquarters
from shirei.store.records import Transaction

Actor = Annotated[Action, Body(default_factory=Action)]


def create_app(headquarters: RunningHeadquarters) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Shirei", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, headquarters.secrets, headquarters.site.fleet.stations)
    app.include_router(_case_routes(headquarters), prefix="/api")
    app.include_router(_state_routes(headquarters), prefix="/api")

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


def _case_routes(hq: RunningHeadquarters) -> APIRouter:
    routes = APIRouter()

    async def shown(case: Case) -> CaseView:
        return CaseView.of(case, await hq.store.transact(lambda tx: tx.receipts(case.id)))

    @routes.get("/cases")
    async def open_cases() -> schemas.Cases:
        cases = await hq.store.transact(Transaction.open_cases)
        return schemas.Cases(cases=[await shown(case) for case in cases])

    @routes.get("/cases/{case}")
    async def one_case(case: str) -> CaseView:
        return await shown(await hq.store.transact(lambda tx: tx.case(case)))

    @routes.post("/cases/{case}/dispatch")
    async def dispatch(case: str, order: schemas.DispatchOrder) -> CaseView:
        return await shown(
            await hq.casework.dispatch(case, order.type, order.units, order.address, order.by)
        )

    @routes.post("/cases/{case}/close")
    async def close(case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.close(case, action.by))

    @routes.post("/cases/{case}/reveal")
    async def reveal(case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.reveal(case, action.by))

    @routes.post("/cases/{case}/transfer")
    async def transfer(case: str, order: schemas.TransferOrder) -> CaseView:
        return await shown(await hq.switchboard.transfer(case, order.to, order.reason, order.by))

    @routes.get("/missed")
    async def missed_calls() -> schemas.MissedCalls:
        calls = await hq.store.transact(Transaction.missed_calls)
        return schemas.MissedCalls(missed=list(map(schemas.MissedCall.of, calls)))

    @routes.post("/missed/{call}/call-back")
    async def call_back(call: str, action: Actor) -> CaseView:
        return await shown(await hq.switchboard.call_back(call, action.by))

    @routes.post("/missed/{call}/dismiss")
    async def dismiss(call: str, action: Actor) -> schemas.MissedCalls:
        await hq.switchboard.dismiss(call, action.by)
        return await missed_calls()

    @routes.get("/journal")
    async def journal(
        case: str | None = None, limit: Annotated[int, Query(ge=1, le=10_000)] = 100
    ) -> schemas.Journal:
        async def read(transaction: Transaction) -> schemas.Journal:
            id = await transaction.case_id(case) if case else None
            entries = await transaction.journal(id, limit)
            if case and not entries:
                raise NotFoundError(f"the journal has nothing on {case!r}")
            return schemas.Journal(entries=entries)

        return await hq.store.transact(read)

    return routes


def _state_routes(hq: RunningHeadquarters) -> APIRouter:
    routes = APIRouter()
    fleet = hq.site.fleet

    def station_state(station: str) -> StationState:
        roster = hq.readiness.roster
        return StationState(
            units={
                id: roster.unit_state(id) for id, u in fleet.units.items() if u.station == station
            },
            crew={
                id: roster.crew_state(id) for id, p in fleet.people.items() if p.station == station
            },
        )

    @routes.get("/status")
    async def status() -> schemas.Status:
        problems = {
            "asterisk": hq.ami.failure,
            "store": hq.readiness.store_failure,
            "map": hq.readiness.map.failure,
            "voice": "" if hq.announcer.voice_ready else "loading",
        }
        return schemas.Status(
            headquarters=hq.site.own,
            problems={part: cause for part, cause in problems.items() if cause},
            map=hq.readiness.snapshot(),
            stations={station: station_state(station) for station in fleet.stations},
            alarms=hq.alarms.active,
        )

    @routes.post("/stations/{station:path}")
    async def report(station: str, update: schemas.StationUpdate) -> StationState:
        await hq.readiness.report(station, update.units, update.crew)
        return station_state(station)

    @routes.post("/headquarters")
    async def close_or_open(closure: schemas.Closure) -> schemas.Status:
        await hq.readiness.set_closed(closure.closed, closure.by)
        return await status()

    @routes.post("/alarms/{alarm:path}/acknowledge")
    async def acknowledge(alarm: str, action: Actor) -> schemas.Status:
        hq.alarms.clear(alarm, action.by)
        return await status()

    return routes
