"""This module serves the routes of the waiting list."""

from typing import Annotated

from fastapi import APIRouter, Body

from shirei.cases.bodies import WaitRequest
from shirei.cases.schemas import CaseView, WaitingCases
from shirei.cases.views import CaseViews
from shirei.cases.waiting.service import WaitingList
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right


def waiting_routes(waiting: WaitingList, views: CaseViews) -> list[APIRouter]:
    """Return the dispatchers' router."""
    routes, shown = routes_for(Right.DISPATCH), views.after_action

    @routes.get("/waiting")
    async def waiting_cases() -> WaitingCases:
        """List the cases that wait for a unit, the most urgent first."""
        cases = waiting.cases()
        offered = waiting.offered(cases)
        found = await views.of_ids([each.id for each in cases])
        return WaitingCases(cases=found, offered=offered.number if offered else None)

    @routes.post("/cases/{case}/wait")
    async def wait(
        who: Who, case: str, order: Annotated[WaitRequest, Body(default_factory=WaitRequest)]
    ) -> CaseView:
        by = who.actor(order.by)
        return await shown(await waiting.wait(case, order.details, order.priority, by))

    @routes.post("/cases/{case}/stop-waiting")
    async def stop_waiting(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await waiting.stop_waiting(case, who.actor(action.by)))

    return [routes]
