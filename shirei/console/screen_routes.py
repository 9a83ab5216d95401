"""What the pages read: their streams, and the site's names and places."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from shirei.app.application import RunningHeadquarters
from shirei.console.stream import DESCRIBED, stream
from shirei.console.views.atlas import atlas_view
from shirei.console.views.desk import desk_view, health
from shirei.console.views.region import region_view
from shirei.console.views.station import station_view
from shirei.web.guard import routes_for
from shirei.web.language import language_of
from shirei.web.rights import Right


def screen_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    desk, region, wall = map(routes_for, (Right.DISPATCH, Right.REGION, Right.DISPLAY))
    drawn: list[bytes] = []
    hq.live.on_change(drawn.clear)

    @desk.get("/screens/desk", **DESCRIBED)
    async def desk_screen(request: Request) -> StreamingResponse:
        language = language_of(request)
        return stream(request, [Right.DISPATCH], hq.board, lambda: desk_view(hq, language))

    @region.get("/screens/region", **DESCRIBED)
    async def region_screen(request: Request) -> StreamingResponse:
        language = language_of(request)
        return stream(request, [Right.REGION], hq.board, lambda: region_view(hq, language))

    @region.get("/screens/health", **DESCRIBED)
    async def health_screen(request: Request) -> StreamingResponse:
        return stream(request, [Right.REGION], hq.board, lambda: health(hq))

    @wall.get("/screens/stations/{station:path}", **DESCRIBED)
    async def station_screen(request: Request, station: str) -> StreamingResponse:
        station_view(hq, station)  # so that an unknown one is refused with its cause
        return stream(request, [Right.DISPLAY], hq.board, lambda: station_view(hq, station))

    @region.get("/atlas", response_class=Response)
    async def atlas() -> Response:
        """The names of headquarters, stations and units, and the outlines and towns around us."""
        while not drawn:
            site = hq.site
            content = to_json(await asyncio.to_thread(atlas_view, site))
            drawn[:] = [content] if site is hq.site else []
        return Response(drawn[0], media_type="application/json")

    return [desk, region, wall]
