"""This module serves travel times, closures and the coverage."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from shirei.fleet.roads.apart import way_with_basis
from shirei.fleet.roads.coverage import Coverage
from shirei.fleet.roads.schemas import (
    ClosureList,
    ClosureRequest,
    ClosureView,
    CoverageView,
    TravelView,
    point_of,
)
from shirei.fleet.roads.service import Roads
from shirei.places.geo import Point
from shirei.places.roads.closing import Blockage
from shirei.web.access import Actor, Who, routes_for
from shirei.web.aside import in_thread
from shirei.web.rights import Right

_POINT = "LAT,LON"


def road_routes(roads: Roads, coverage: Coverage) -> list[APIRouter]:
    """Return the routers for dispatchers, and for all who may see the region."""
    desk, region = routes_for(Right.DISPATCH), routes_for(Right.REGION)

    @region.get("/travel")
    async def travel(
        start: Annotated[str, Query(alias="from", max_length=100, description=_POINT)],
        to: Annotated[str, Query(max_length=100, description=_POINT)],
    ) -> TravelView:
        """Give the quickest way between two points, avoiding closed roads."""
        points = point_of(start, "from"), point_of(to, "to")
        return TravelView.of(*await in_thread("ways", way_with_basis, roads.travel, *points))

    @region.get("/closures")
    async def closures() -> ClosureList:
        """List the closed roads."""
        return ClosureList(closures=roads.closures)

    @desk.post("/closures")
    async def close_road(who: Who, wanted: ClosureRequest) -> ClosureView:
        """Close the road at a point in both directions, or every road within a radius."""
        blockage = Blockage(Point(wanted.lat, wanted.lon), wanted.radius_m)
        return await roads.close(blockage, wanted.note, wanted.until, who.actor(wanted.by))

    @desk.post("/closures/{id}/open")
    async def open_road(who: Who, id: str, action: Actor) -> ClosureList:
        """End a closure, and list those that remain."""
        await roads.open(id, who.actor(action.by))
        return ClosureList(closures=roads.closures)

    @region.get("/coverage", response_model=CoverageView)
    async def covered(known: str = "") -> Response:
        """Say where no free unit can arrive in time. If that version is `known`, give 204."""
        view = await coverage.view()
        if view.version == known:
            return Response(status_code=204)
        return Response(view.model_dump_json(), media_type="application/json")

    return [desk, region]
