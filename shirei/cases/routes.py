"""The routes for cases."""

import asyncio
import functools
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query
from fastapi.responses import HTMLResponse

from shirei.app.application import RunningHeadquarters
from shirei.cases.sheet.order_sheet import order_sheet
from shirei.console import schemas
from shirei.console.schemas import Action, CaseView, ProposalView
from shirei.console.views.cases import case_view
from shirei.console.views.station import is_on_case
from shirei.store.unit_of_work import UnitOfWork
from shirei.web.guard import Who, routes_for
from shirei.web.rights import Right

# The sheet is one file, with its style inside it.
_SHEET_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

Actor = Annotated[Action, Body(default_factory=Action)]


def case_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes, crews = routes_for(Right.DISPATCH), routes_for(Right.DISPLAY)
    shown = functools.partial(case_view, hq)

    @routes.get("/cases")
    async def open_cases() -> schemas.Cases:
        cases = await hq.store.transact(UnitOfWork.open_cases)
        return schemas.Cases(cases=[await shown(case) for case in cases])

    @routes.get("/cases/{case}")
    async def one_case(case: str) -> CaseView:
        return await shown(await hq.store.transact(lambda tx: tx.case(case)))

    @routes.post("/cases")
    async def open_case(who: Who, items: schemas.CaseItems) -> CaseView:
        return await shown(await hq.casework.open(items.details, who.actor(items.by)))

    @routes.get("/cases/{case}/proposal")
    async def proposal(case: str, kind: Annotated[schemas.CaseKind, Query()]) -> ProposalView:
        return ProposalView.of(*await hq.casework.propose(case, kind.details), hq.site.fleet)

    @crews.get("/cases/{case}/sheet", response_class=HTMLResponse)
    async def sheet(who: Who, case: str) -> HTMLResponse:
        found = await hq.store.transact(lambda tx: tx.case(case))
        own = is_on_case(hq.site, who.station, found, hq.readiness.roster)
        if not own and Right.DISPATCH not in who.rights:
            raise HTTPException(403, "your station is not on this case")
        page = await asyncio.to_thread(order_sheet, hq.site, hq.announcer.readings, found)
        return HTMLResponse(page, headers={"Content-Security-Policy": _SHEET_POLICY})

    @routes.post("/cases/{case}/dispatch")
    async def dispatch(who: Who, case: str, order: schemas.DispatchOrder) -> CaseView:
        return await shown(
            await hq.casework.dispatch(case, order.details, who.actor(order.by), order.choice)
        )

    @routes.post("/cases/{case}/upgrade")
    async def upgrade(
        who: Who,
        case: str,
        order: Annotated[schemas.DispatchOrder, Body(default_factory=schemas.DispatchOrder)],
    ) -> CaseView:
        return await shown(
            await hq.casework.upgrade(case, order.details, who.actor(order.by), order.choice)
        )

    @routes.post("/cases/{case}/update")
    async def update(who: Who, case: str, items: schemas.CaseItems) -> CaseView:
        return await shown(await hq.casework.update(case, items.details, who.actor(items.by)))

    @routes.post("/cases/{case}/cancel")
    async def cancel(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.end(case, "cancel", who.actor(action.by)))

    @routes.post("/cases/{case}/close")
    async def close(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.end(case, "close", who.actor(action.by)))

    @routes.post("/cases/{case}/reveal")
    async def reveal(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.reveal(case, who.actor(action.by)))

    @routes.post("/cases/{case}/use-place")
    async def use_place(who: Who, case: str, choice: schemas.PlaceChoice) -> CaseView:
        return await shown(await hq.casework.use_place(case, choice.id, who.actor(choice.by)))

    return [routes, crews]
