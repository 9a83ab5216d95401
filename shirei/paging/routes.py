"""This module serves the routes for routine notices."""

from collections.abc import Iterable

from fastapi import APIRouter, Request

from shirei.paging.notices import Notices
from shirei.paging.schemas import Notice, NoticeReceipts, NoticeText, ReceiptView, Speakers
from shirei.priority import Priority
from shirei.web.access import Who, routes_for
from shirei.web.coded_replies import worded_for
from shirei.web.rights import Right


def notice_routes(notices: Notices) -> list[APIRouter]:
    """Return the routers for a dispatcher, and for a device that may announce at its station."""
    dispatchers = routes_for(Right.DISPATCH, priority=Priority.ORDERS)
    devices = routes_for(Right.ANNOUNCE, priority=Priority.ORDERS)
    readers = routes_for(Right.DISPATCH)

    @dispatchers.post("/announcements")
    async def announce(who: Who, notice: Notice) -> Speakers:
        deliveries = await notices.announce(notice.text, notice.stations, who.actor(notice.by))
        return Speakers.of(deliveries)

    @devices.post("/stations/{station:path}/announce")
    async def announce_at(who: Who, station: str, words: NoticeText) -> Speakers:
        deliveries = await notices.announce(words.text, [station], who.actor(words.by))
        return Speakers.of(deliveries)

    @readers.get("/announcements/{id}")
    async def receipts(request: Request, id: str) -> NoticeReceipts:
        views = map(ReceiptView.of, await notices.receipts(id))
        return NoticeReceipts(receipts=worded_receipts(request, views))

    return [dispatchers, devices, readers]


def worded_receipts(request: Request, receipts: Iterable[ReceiptView]) -> list[ReceiptView]:
    """Word the causes of some receipts in the language of a request."""
    return [each.but(cause=worded_for(request, each.cause)) for each in receipts]
