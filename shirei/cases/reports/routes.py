"""This module serves the routes for a case's log and its links, and for the cases near a place."""

from typing import Annotated

from fastapi import APIRouter, Query

from shirei.cases.bodies import LinkRequest, LogText, PlaceQuery
from shirei.cases.reports.links import Links
from shirei.cases.reports.log import CaseLog
from shirei.cases.reports.nearby import NearbyCases
from shirei.cases.reports.schemas import NearbyList, NearbyView
from shirei.cases.schemas import CaseView
from shirei.cases.views import CaseViews
from shirei.priority import Priority
from shirei.site.live import LiveSite
from shirei.web.access import Actor, Who, routes_for
from shirei.web.rights import Right


def report_routes(
    site: LiveSite, log: CaseLog, links: Links, nearby: NearbyCases, views: CaseViews
) -> list[APIRouter]:
    """Return the dispatchers' router."""
    routes, shown = routes_for(Right.DISPATCH, priority=Priority.CASES), views.after_action

    @routes.post("/cases/{case}/log")
    async def add_to_log(who: Who, case: str, line: LogText) -> CaseView:
        return await shown(await log.add(case, line.text, who.actor(line.by)))

    @routes.post("/cases/{case}/link")
    async def link(who: Who, case: str, order: LinkRequest) -> CaseView:
        """Close a report as a duplicate of another case."""
        return await shown(await links.link(case, order.to, who.actor(order.by)))

    @routes.post("/cases/{case}/unlink")
    async def unlink(who: Who, case: str, action: Actor) -> CaseView:
        return await shown(await links.unlink(case, who.actor(action.by)))

    @routes.get("/screens/nearby")
    async def cases_near(query: Annotated[PlaceQuery, Query()]) -> NearbyList:
        """List the open cases near a place that may have no case yet, or is still being typed."""
        found = nearby.of_place(query.location(site().region), query.case)
        return NearbyList(nearby=[*map(NearbyView.of, found)])

    return [routes]
