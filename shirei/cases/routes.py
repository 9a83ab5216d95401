"""This module serves the routes for cases."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query
from fastapi.responses import HTMLResponse

from shirei.cases.acknowledging import Acknowledgements
from shirei.cases.bodies import (
    Acknowledgement,
    CaseItems,
    CorrectionRequest,
    DispatchOrder,
    EndRequest,
    PlaceChoice,
    ProposalQuery,
    UnitChoice,
)
from shirei.cases.casework import Casework
from shirei.cases.rules.case import Case
from shirei.cases.schemas import CaseNumbers, Cases, CaseView
from shirei.cases.sensors import Sensors
from shirei.cases.units.schemas import ProposalView
from shirei.cases.views import CaseViews
from shirei.messages import message
from shirei.priority import Priority
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right

# The sheet is one file, with its style inside it.
_SHEET_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

End = Annotated[EndRequest, Body(default_factory=EndRequest)]


def require_on_case(who: Who, case: Case, views: CaseViews) -> None:
    """Refuse anyone who is neither a dispatcher nor at a station that the case is for."""
    if not views.is_for_station(who.station, case) and Right.DISPATCH not in who.rights:
        raise HTTPException(403, message("cases.not-on-case"))


def case_routes(
    casework: Casework, acknowledgements: Acknowledgements, sensors: Sensors, views: CaseViews
) -> list[APIRouter]:
    """Return the routers for dispatchers, crews, stations' buttons and sensors."""
    routes, crews = routes_for(Right.DISPATCH), routes_for(Right.DISPLAY)
    orders = routes_for(Right.DISPATCH, priority=Priority.ORDERS)
    proposals = routes_for(Right.DISPATCH, priority=Priority.CASES)  # a dispatch waits for one
    buttons = routes_for(Right.ACKNOWLEDGE)
    devices = routes_for(Right.SENSOR, priority=Priority.ORDERS)
    shown = views.after_action

    @routes.get("/cases")
    async def open_cases() -> Cases:
        return Cases(cases=await views.of_open_cases())

    @routes.get("/cases/{case}")
    async def one_case(case: str) -> CaseView:
        return await views.of(await casework.case(case))

    @routes.post("/cases")
    async def open_case(who: Who, items: CaseItems) -> CaseView:
        return await shown(await casework.open(items.details, who.actor(items.by)))

    @proposals.get("/cases/{case}/proposal")
    async def proposal(case: str, asked: Annotated[ProposalQuery, Query()]) -> ProposalView:
        offer = await casework.propose(case, asked.details, asked.choice, fills=asked.fill)
        return views.proposal(offer)

    @crews.get("/cases/{case}/sheet", response_class=HTMLResponse)
    async def sheet(who: Who, case: str) -> HTMLResponse:
        found = await casework.case(case)
        require_on_case(who, found, views)
        headers = {"Content-Security-Policy": _SHEET_POLICY}
        return HTMLResponse(await views.sheet(found), headers=headers)

    @orders.post("/cases/{case}/dispatch")
    async def dispatch(who: Who, case: str, order: DispatchOrder) -> CaseView:
        by = who.actor(order.by)
        return await shown(await casework.dispatch(case, order.details, by, order.choice))

    @orders.post("/cases/{case}/upgrade")
    async def upgrade(
        who: Who, case: str, order: Annotated[DispatchOrder, Body(default_factory=DispatchOrder)]
    ) -> CaseView:
        by = who.actor(order.by)
        return await shown(await casework.upgrade(case, order.details, by, order.choice))

    @orders.post("/cases/{case}/fill")
    async def fill(
        who: Who, case: str, order: Annotated[UnitChoice, Body(default_factory=UnitChoice)]
    ) -> CaseView:
        """Send a dispatched case the units that it waits for, and announce no upgrade."""
        return await shown(await casework.fill(case, who.actor(order.by), order.choice))

    @orders.post("/cases/{case}/update")
    async def update(who: Who, case: str, items: CaseItems) -> CaseView:
        return await shown(await casework.update(case, items.details, who.actor(items.by)))

    @orders.post("/cases/{case}/cancel")
    async def cancel(who: Who, case: str, end: End) -> CaseView:
        by = who.actor(end.by)
        return await shown(await casework.end(case, "cancel", by, end.outcome, end.state))

    @routes.post("/cases/{case}/close")
    async def close(who: Who, case: str, end: End) -> CaseView:
        by = who.actor(end.by)
        return await shown(await casework.end(case, "close", by, end.outcome, end.state))

    @routes.post("/cases/{case}/correct")
    async def correct(who: Who, case: str, items: CorrectionRequest) -> CaseView:
        """Change the record of a case that has ended."""
        by = who.actor(items.by)
        return await shown(await casework.correct(case, items.details, items.outcome, by))

    @routes.post("/cases/{case}/reopen")
    async def reopen(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await casework.reopen(case, who.actor(action.by)))

    @routes.post("/cases/{case}/reveal")
    async def reveal(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await casework.reveal(case, who.actor(action.by)))

    @orders.post("/cases/{case}/use-place")
    async def use_place(who: Who, case: str, choice: PlaceChoice) -> CaseView:
        return await shown(await casework.use_place(case, choice.id, who.actor(choice.by)))

    @buttons.post("/stations/{station:path}/acknowledge")
    async def acknowledge_order(
        who: Who,
        station: str,
        word: Annotated[Acknowledgement, Body(default_factory=Acknowledgement)],
    ) -> CaseNumbers:
        cases = await acknowledgements.acknowledge(
            station, word.case, who.actor(word.by), word.moves
        )
        return CaseNumbers(cases=[case.number for case in cases])

    @devices.post("/sensors/{sensor}")
    async def sensor_alarm(sensor: str) -> CaseNumbers:
        return CaseNumbers(cases=[(await sensors.sounded(sensor)).number])

    return [orders, proposals, routes, crews, buttons, devices]
