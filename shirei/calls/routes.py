"""This module serves the routes for the calls that we place, and for those that were missed."""

from typing import Annotated

from fastapi import APIRouter, Body

from shirei.calls.call_backs import CallBacks
from shirei.calls.missed import MissedList
from shirei.calls.schemas import (
    CallBackRequest,
    Dismissal,
    Dismissed,
    MissedCall,
    MissedCalls,
    Party,
    TransferRequest,
)
from shirei.calls.three_way import ThreeWay
from shirei.cases.bodies import CaseItems
from shirei.cases.schemas import CaseView
from shirei.cases.views import CaseViews
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right

_MAX_IDS_BYTES = 2**18

CallBack = Annotated[CallBackRequest, Body(default_factory=CallBackRequest)]
Items = Annotated[CaseItems, Body(default_factory=CaseItems)]


def call_routes(
    three_way: ThreeWay, call_backs: CallBacks, missed: MissedList, views: CaseViews
) -> list[APIRouter]:
    """Return the dispatchers' routers."""
    routes, shown = routes_for(Right.DISPATCH), views.after_action
    groups = routes_for(Right.DISPATCH, body_bytes=_MAX_IDS_BYTES)

    @routes.post("/cases/{case}/transfer")
    async def transfer(who: Who, case: str, order: TransferRequest) -> CaseView:
        by = who.actor(order.by)
        return await shown(
            await three_way.transfer(case, order.to, order.details, order.reason, by)
        )

    @routes.post("/cases/{case}/bring-in")
    async def bring_in(who: Who, case: str, party: Party) -> CaseView:
        return await shown(await three_way.bring_in(case, party.to, who.actor(party.by)))

    @routes.post("/cases/{case}/drop")
    async def drop(who: Who, case: str, party: Party) -> CaseView:
        return await shown(await three_way.drop(case, party.to, who.actor(party.by)))

    @routes.post("/cases/{case}/call-back")
    async def call_back_case(who: Who, case: str, order: CallBack) -> CaseView:
        return await shown(await call_backs.to_case(case, order.desk, who.actor(order.by)))

    @routes.get("/missed")
    async def missed_calls() -> MissedCalls:
        return await missed.grouped()

    @routes.post("/missed/{call}/call-back")
    async def call_back(who: Who, call: str, order: CallBack) -> CaseView:
        return await shown(await call_backs.to_missed(call, order.desk, who.actor(order.by)))

    @routes.post("/missed/{call}/open")
    async def open_missed(who: Who, call: str, items: Items) -> CaseView:
        """Open a case for a caller who cannot be reached, but whose place may be known."""
        return await shown(await missed.open(call, items.details, who.actor(items.by)))

    @routes.post("/missed/{call}/reveal")
    async def reveal_missed(who: Who, call: str, action: Actor) -> MissedCall:
        return await missed.reveal(call, who.actor(action.by))

    @routes.post("/missed/{call}/dismiss")
    async def dismiss(who: Who, call: str, action: Actor) -> MissedCalls:
        await missed.dismiss(call, who.actor(action.by))
        return await missed_calls()

    @groups.post("/missed/dismiss")
    async def dismiss_group(who: Who, group: Dismissal) -> Dismissed:
        """Take some calls off the list, or all those from a number or a place."""
        return await missed.dismiss_group(group, who.actor(group.by))

    return [routes, groups]
