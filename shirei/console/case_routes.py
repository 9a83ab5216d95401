"""The routes for cases, missed calls and the journal."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Body, Query
from fastapi.responses import HTMLResponse

from shirei.console import schemas
from shirei.console.schemas import Action, CaseView, ProposalView
from shirei.console.sheet import order_sheet
from shirei.dispatch.cases import Case
from shirei.errors import NotFoundError
from shirei.service.headquarters import RunningHeadquarters
from shirei.store.records import Transaction

Actor = Annotated[Action, Body(default_factory=Action)]


def case_routes(hq: RunningHeadquarters) -> APIRouter:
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

    @routes.post("/cases")
    async def open_case(items: schemas.CaseItems) -> CaseView:
        return await shown(await hq.casework.open(items.details, items.by))

    @routes.get("/cases/{case}/proposal")
    async def proposal(case: str, kind: Annotated[schemas.Kind, Query()]) -> ProposalView:
        return ProposalView.of(*await hq.casework.propose(case, kind.details), hq.site.fleet)

    @routes.get("/cases/{case}/sheet", response_class=HTMLResponse)
    async def sheet(case: str) -> str:
        found = await hq.store.transact(lambda tx: tx.case(case))
        return await asyncio.to_thread(order_sheet, hq.site, hq.announcer.readings, found)

    @routes.post("/cases/{case}/dispatch")
    async def dispatch(case: str, order: schemas.DispatchOrder) -> CaseView:
        return await shown(
            await hq.casework.dispatch(case, order.details, order.by, order.units, order.crews)
        )

    @routes.post("/cases/{case}/upgrade")
    async def upgrade(
        case: str,
        order: Annotated[schemas.DispatchOrder, Body(default_factory=schemas.DispatchOrder)],
    ) -> CaseView:
        return await shown(
            await hq.casework.upgrade(case, order.details, order.by, order.units, order.crews)
        )

    @routes.post("/cases/{case}/update")
    async def update(case: str, items: schemas.CaseItems) -> CaseView:
        return await shown(await hq.casework.update(case, items.details, items.by))

    @routes.post("/cases/{case}/cancel")
    async def cancel(case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.end(case, "cancel", action.by))

    @routes.post("/cases/{case}/close")
    async def close(case: str, action: Actor) -> CaseView:
        return await shown(await hq.casework.end(case, "close", action.by))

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
