"""This module serves the search for a place, and the surroundings of a case."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from shirei.cases.casework import Casework
from shirei.cases.places.schemas import PlaceResults, SurroundingsView
from shirei.cases.routes import require_on_case
from shirei.cases.rules.surroundings import surroundings
from shirei.cases.views import CaseViews
from shirei.kinds import CaseType
from shirei.places.geo import Point, in_japan
from shirei.places.known import Precision
from shirei.places.search.finder import LONGEST_TEXT
from shirei.priority import Priority
from shirei.site.live import LiveSite
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def place_routes(site: LiveSite, casework: Casework, views: CaseViews) -> list[APIRouter]:
    """Return the routers for dispatchers, and for the crews on a case."""
    desk, crews = routes_for(Right.DISPATCH, priority=Priority.CASES), routes_for(Right.DISPLAY)

    @desk.get("/places", response_model=PlaceResults)
    async def find_places(
        text: Annotated[str, Query(max_length=LONGEST_TEXT)],
        lat: Annotated[float | None, Query(ge=-90, le=90)] = None,
        lon: Annotated[float | None, Query(ge=-180, le=180)] = None,
    ) -> Response:
        """List the places that a text may mean, nearest to the caller's `lat` and `lon` first."""
        fix = None if lat is None or lon is None else Point(lat, lon)
        fix = fix if fix and in_japan(fix) else None
        search = site().region.finder.search(text, fix)
        # Words that name nothing are no candidate, for they stand in the box already.
        known = [e for e in search.results if e.point or e.precision is not Precision.NONE]
        reply = PlaceResults.of(search._replace(results=known), fix)
        return Response(reply.model_dump_json(), media_type="application/json")

    @crews.get("/cases/{case}/surroundings")
    async def around_case(who: Who, case: str, type: CaseType | None = None) -> SurroundingsView:
        """Give the notes on a case's building, and the hydrants or AEDs that its type calls for."""
        found = await casework.case(case)
        require_on_case(who, found, views)
        around = surroundings(site().region, found.location, type or found.type)
        return SurroundingsView.of(around, found.location.point)

    return [desk, crews]
