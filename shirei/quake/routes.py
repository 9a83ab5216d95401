"""This module serves the routes for earthquake and tsunami warnings."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from fastapi.responses import StreamingResponse

from shirei.paging.schemas import ReceiptView
from shirei.priority import Priority
from shirei.quake.errands import QuakeErrands
from shirei.quake.rules.reports import NOTHING
from shirei.quake.schemas import DrillRequest, Quakes, Taken, WarningEndRequest, WarningReceipts
from shirei.quake.sources.listener import QuakeSources
from shirei.quake.sources.telegrams import MAX_BYTES
from shirei.quake.watch import QuakeWatch
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def quake_routes(
    watch: QuakeWatch, errands: QuakeErrands, sources: QuakeSources
) -> list[APIRouter]:
    """Return the routers for feeds, screens and staff."""
    feeds = routes_for(Right.QUAKE, body_bytes=MAX_BYTES, priority=Priority.ORDERS)
    dispatchers = routes_for(Right.DISPATCH, priority=Priority.ORDERS)
    screens, staff = routes_for(Right.REGION), routes_for(Right.STATUS)
    xml: dict[str, Any] = {"requestBody": {"content": {"application/xml": {}}}}

    @feeds.post("/quake/telegrams", openapi_extra=xml)
    async def telegram(request: Request, source: str | None = None) -> Taken:
        """Take one of JMA's telegrams as the body. An empty one only says that the feed works."""
        taken = await sources.pushed(source, await request.body())
        report, outcome = taken or (NOTHING, "ignored")
        await errands.passed_on()
        level = watch.level_of(report)
        return Taken(kind=report.kind, regions=list(report.regions), level=level, outcome=outcome)

    @screens.get("/quake")
    async def quakes() -> Quakes:
        return Quakes(warnings=watch.shown_at(None), sources=sources.failures())

    @screens.get("/quake/video", response_class=StreamingResponse)
    async def video() -> StreamingResponse:
        """Give the tuner's picture as Motion JPEG, while an alarm sounds."""

        async def parts() -> AsyncIterator[bytes]:
            yield b"--picture\r\n"
            async for picture in watch.relay.pictures():
                yield b"Content-Type: image/jpeg\r\n\r\n" + picture + b"\r\n--picture\r\n"

        return StreamingResponse(
            parts(),
            media_type="multipart/x-mixed-replace; boundary=picture",
            headers={"X-Accel-Buffering": "no"},
        )

    @staff.post("/quake/drills")
    async def drill(
        who: Who, order: Annotated[DrillRequest, Body(default_factory=DrillRequest)]
    ) -> WarningReceipts:
        id = await errands.drill(order.hazard, order.stations, order.contacts, who.actor(order.by))
        return WarningReceipts(id=id, receipts=[*map(ReceiptView.of, watch.pages.in_hand(id))])

    @staff.get("/quake/pages/{id}")
    async def pages(id: str) -> WarningReceipts:
        """Give the receipts of a warning or a drill."""
        return WarningReceipts(id=id, receipts=[*map(ReceiptView.of, await watch.receipts(id))])

    @dispatchers.post("/quake/end")
    async def end(
        who: Who, order: Annotated[WarningEndRequest, Body(default_factory=WarningEndRequest)]
    ) -> Quakes:
        await errands.end(order.id, who.actor(order.by))
        return await quakes()

    return [feeds, screens, staff, dispatchers]
