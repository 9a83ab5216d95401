"""This module serves the routes for routine notices."""

from fastapi import APIRouter

from shirei.paging.notices import Notices
from shirei.paging.schemas import Notice, NoticeText, Speakers
from shirei.priority import Priority
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def notice_routes(notices: Notices) -> list[APIRouter]:
    """Return the routers for a dispatcher, and for a device that may announce at its station."""
    dispatchers = routes_for(Right.DISPATCH, priority=Priority.ORDERS)
    devices = routes_for(Right.ANNOUNCE, priority=Priority.ORDERS)

    @dispatchers.post("/announcements")
    async def announce(who: Who, notice: Notice) -> Speakers:
        deliveries = await notices.announce(notice.text, notice.stations, who.actor(notice.by))
        return Speakers(speakers=[each.endpoint for each in deliveries])

    @devices.post("/stations/{station:path}/announce")
    async def announce_at(who: Who, station: str, words: NoticeText) -> Speakers:
        deliveries = await notices.announce(words.text, [station], who.actor(words.by))
        return Speakers(speakers=[each.endpoint for each in deliveries])

    return [dispatchers, devices]
