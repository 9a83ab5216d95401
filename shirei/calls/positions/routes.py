"""This module serves the routes by which a carrier sends a position, and a desk asks for one."""

from fastapi import APIRouter

from shirei.calls.positions.asking import PositionAsker
from shirei.calls.positions.feed import PositionFeed
from shirei.calls.positions.reported import ReportedCaller
from shirei.calls.schemas import PositionAsked, PositionTaken
from shirei.cases.views import CaseViews
from shirei.priority import Priority
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right


def position_routes(feed: PositionFeed, asker: PositionAsker, views: CaseViews) -> list[APIRouter]:
    """Return the routers for carriers and for dispatchers."""
    carriers = routes_for(Right.LOCATE, priority=Priority.ORDERS)  # a call may be waiting for it
    dispatchers = routes_for(Right.DISPATCH)

    @carriers.post("/locations")
    async def take_position(position: ReportedCaller) -> PositionTaken:
        """Take a caller's position from the carrier, before the call or during it."""
        return PositionTaken(matched=await feed.post(position))

    @dispatchers.post("/cases/{case}/ask-position")
    async def ask_position(who: Who, case: str, action: Actor) -> PositionAsked:
        result, latest = await asker.ask(case, who.actor(action.by))
        return PositionAsked(result=result, case=await views.after_action(latest))

    return [carriers, dispatchers]
