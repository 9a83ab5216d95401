"""This module serves the routes of cover moves."""

from fastapi import APIRouter

from shirei.fleet.cover.schemas import CoverView, MoveRequest, PostView
from shirei.fleet.cover.service import CoverMoves
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def cover_routes(moves: CoverMoves) -> list[APIRouter]:
    """Return the router for dispatchers."""
    desk = routes_for(Right.DISPATCH)

    @desk.get("/cover")
    async def cover() -> CoverView:
        """List the cover moves that are suggested now, and those in force."""
        return await moves.view()

    @desk.post("/cover")
    async def move_unit(who: Who, wanted: MoveRequest) -> PostView:
        """Send a free unit to stand by at a station that has none of its type, or home."""
        return await moves.order(wanted.unit, wanted.to, who.actor(wanted.by), wanted.seen)

    return [desk]
