"""The routes for cases and calls."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query
from fastapi.responses import HTMLResponse

from shirei.console import schemas
from shirei.console.rights import Right
from shirei.console.schemas import Action, CaseView, ProposalView
from shirei.console.sheet import order_sheet
from shirei.console.views.records import Record
from shirei.console.views.station import is_on_case
from shirei.dispatch.cases import Case
from shirei.service.headquarters import RunningHeadquarters
from shirei.store.history import latest_calls, read_all
from shirei.store.transaction import Transaction
from shirei.web.guard import Who, routes_for

EARLIER_CALLS = 10
# The sheet is one file, with its style inside it.
_SHEET_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

Actor = Annotated[Action, Body(default_factory=Action)]


def case_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes, crews = routes_for(Right.DISPATCH), routes_for(Right.DISPLAY)

    async def shown(case: Case) -> CaseView:
        return CaseView.of(case, await hq.store.transact(lambda tx: tx.receipts(case.id)))

    @routes.get("/cases")
    async def open_cases() -> schemas.Cases:
        cases = await hq.store.transact(Transaction.open_cases)
        return schemas.Cases(cases=[await shown(case) for case in cases])

    @routes.get("/cases/{case}")
    async def one_case(case: str) -> CaseView:
        return await shown(await hq.store.transact(lambda tx: tx.case(case)))

    @routes.post("/cases")
    async def open_case(who: Who, items: schemas.CaseItems) -> CaseView:
        return await shown(await hq.casework.open(items.details, who.actor(items.by)))

    @routes.get("/cases/{case}/proposal")
    async def proposal(case: str, kind: Annotated[schemas.Kind, Query()]) -> ProposalView:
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

    @routes.post("/cases/{case}/transfer")
    async def transfer(who: Who, case: str, order: schemas.TransferOrder) -> CaseView:
        return await shown(
            await hq.switchboard.transfer(case, order.to, order.reason, who.actor(order.by))
        )

    @routes.get("/missed")
    async def missed_calls() -> schemas.MissedCalls:
        calls = await hq.store.transact(Transaction.missed_calls)
        return schemas.MissedCalls(missed=list(map(schemas.MissedCall.of, calls)))

    @routes.post("/missed/{call}/call-back")
    async def call_back(who: Who, call: str, action: Actor) -> CaseView:
        return await shown(await hq.switchboard.call_back(call, who.actor(action.by)))

    @routes.post("/missed/{call}/dismiss")
    async def dismiss(who: Who, call: str, action: Actor) -> schemas.MissedCalls:
        await hq.switchboard.dismiss(call, who.actor(action.by))
        return await missed_calls()

    @routes.get("/calls/{call}/earlier")
    async def earlier_calls(call: str) -> schemas.EarlierCalls:
        """From the same number. A withheld call has none, and is never among another's."""
        live = hq.calls.by_id.get(call)
        this = live.call if live else await hq.store.transact(lambda tx: tx.call(call))
        if not this or this.caller.withheld or not this.caller.number:
            return schemas.EarlierCalls(calls=[])
        calls = await latest_calls(hq.store, EARLIER_CALLS + 1, this.caller.number)
        calls = [each for each in calls if each.started_at < this.started_at][:EARLIER_CALLS]
        cases = {c.id: c for c in await read_all(hq.store, "case", [c.case for c in calls], Case)}
        records = [
            Record.of_case(cases[each.case], personal=True)
            if each.case in cases
            else Record.of_call(each, personal=True)
            for each in calls
        ]
        return schemas.EarlierCalls(calls=records)

    return [routes, crews]
