"""This module serves what the web pages read: their streams, and the site's names and its map."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from shirei.console.screens import Screens
from shirei.console.stream import DESCRIBED, ScreenStream
from shirei.console.views.atlas import atlas_view
from shirei.console.views.tiles import tile_view
from shirei.errors import NotFoundError
from shirei.messages import message
from shirei.places.index.streets import LEVELS, Tile
from shirei.priority import Priority
from shirei.web.access import routes_for
from shirei.web.aside import in_thread
from shirei.web.language import language_of
from shirei.web.rights import Right

_KEEP = {"Cache-Control": "private, max-age=604800, immutable"}
_CAB_QUIET_BEATS = 4  # there are hundreds of them, on mobile networks


def screen_routes(screens: Screens) -> list[APIRouter]:
    """Return the routers for the desk, the region, the admin, the walls and the cabs."""
    # A desk finds room even when other screens have taken all that they may.
    desk = routes_for(Right.DISPATCH, priority=Priority.CASES)
    region, wall = routes_for(Right.REGION), routes_for(Right.DISPLAY)
    admin, cab = routes_for(Right.ADMINISTER), routes_for(Right.CAB)
    maps = routes_for(Right.REGION, Right.CAB)
    drawn, one_at_a_time = list[bytes](), asyncio.Lock()
    screens.site.on_change(drawn.clear)

    @desk.get("/screens/desk", **DESCRIBED)
    async def desk_screen(request: Request) -> StreamingResponse:
        layers = screens.desk(language_of(request))
        return ScreenStream(request, [Right.DISPATCH], layers, screens.desks_share)

    @region.get("/screens/region", **DESCRIBED)
    async def region_screen(request: Request) -> StreamingResponse:
        layers = screens.region(language_of(request))
        return ScreenStream(request, [Right.REGION], layers, screens.others_share)

    @region.get("/screens/health", **DESCRIBED)
    async def health_screen(request: Request) -> StreamingResponse:
        return ScreenStream(request, [Right.REGION], screens.health(), screens.others_share)

    @admin.get("/screens/admin", **DESCRIBED)
    async def admin_screen(request: Request) -> StreamingResponse:
        layers = screens.admin(language_of(request))
        return ScreenStream(request, [Right.ADMINISTER], layers, screens.others_share)

    @wall.get("/screens/stations/{station:path}", **DESCRIBED)
    async def station_screen(request: Request, station: str) -> StreamingResponse:
        layers = screens.station(station)
        return ScreenStream(request, [Right.DISPLAY], layers, screens.others_share)

    @cab.get("/screens/units/{unit:path}", **DESCRIBED)
    async def cab_screen(request: Request, unit: str) -> StreamingResponse:
        layers = screens.cab(unit)
        return ScreenStream(request, [Right.CAB], layers, screens.cabs_share, _CAB_QUIET_BEATS)

    @maps.get("/atlas", response_class=Response)
    async def atlas() -> Response:
        """Give the names of headquarters, stations and units, and nearby outlines and towns."""
        async with one_at_a_time:
            while not drawn:
                site = screens.site()
                content = to_json(await in_thread("pages", atlas_view, site))
                drawn[:] = [content] if site is screens.site() else []
            return Response(drawn[0], media_type="application/json")

    @maps.get("/atlas/tiles/{level}/{x}/{y}", response_class=Response)
    async def tile(level: int, x: int, y: int, version: str = "") -> Response:
        """Give a square of the map. With the version that `/atlas` names, it may be cached."""
        if level not in LEVELS or not (0 <= x < 2**level and 0 <= y < 2**level):
            raise NotFoundError(message("web.no-tile", levels=[*map(str, LEVELS)]))
        site = screens.site()
        content = await in_thread("tiles", tile_view, site, Tile(level, x, y))
        headers = _KEEP if version == site.places.sources.version else None
        return Response(content, headers=headers, media_type="application/json")

    return [desk, region, wall, admin, cab, maps]
