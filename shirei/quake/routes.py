"""The routes for earthquake and tsunami warnings."""

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from fastapi.responses import StreamingResponse
from pydantic import Field

from shirei.app.application import RunningHeadquarters
from shirei.console.schemas import Action
from shirei.errors import NotFoundError, UnavailableError
from shirei.quake.rules.reports import NOTHING, Hazard, Level, ReportKind
from shirei.quake.schemas import WarningView, warnings_view
from shirei.quake.sources.telegrams import MAX_BYTES
from shirei.site.quake_plan import DESK
from shirei.store.entries import Receipt
from shirei.values import Value
from shirei.web.bodies import Text
from shirei.web.guard import Who, routes_for
from shirei.web.rights import Right

_PASS_ON_SECONDS = 5


class Taken(Value):
    kind: ReportKind
    regions: list[str]
    level: Level
    outcome: str


class Quakes(Value):
    warnings: list[WarningView]
    sources: dict[str, str]  # why each does not work; empty if it does


class DrillOrder(Action):
    hazard: Hazard = Hazard.EARTHQUAKE
    stations: list[Text] = Field([], max_length=500, description="By default, all")
    contacts: bool = False


class EndOrder(Action):
    id: Text | None = Field(None, description="By default, every warning")


class WarningReceipts(Value):
    id: str
    receipts: list[Receipt]


def quake_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    feeds, screens = routes_for(Right.QUAKE, body_bytes=MAX_BYTES), routes_for(Right.REGION)
    staff, dispatchers = routes_for(Right.STATUS), routes_for(Right.DISPATCH)
    xml: dict[str, Any] = {"requestBody": {"content": {"application/xml": {}}}}

    async def passed_on(done: Callable[[], bool] = lambda: True) -> None:
        """At a process that does not lead, nothing is confirmed until the leader can have it."""
        try:
            async with asyncio.timeout(_PASS_ON_SECONDS):
                if not hq.lease.is_sure:
                    await hq.backlog.flushed()
                while not done():
                    await asyncio.sleep(0.02)
        except TimeoutError:
            raise UnavailableError("this could not be passed to the process that leads") from None

    @feeds.post("/quake/telegrams", openapi_extra=xml)
    async def telegram(request: Request, source: str | None = None) -> Taken:
        """The body is one of JMA's telegrams. An empty one only says that the feed works."""
        taken = await hq.quake_sources.pushed(source, await request.body())
        report, outcome = taken or (NOTHING, "ignored")
        await passed_on()
        level = report.level(hq.site.quake.areas[DESK])
        return Taken(kind=report.kind, regions=list(report.regions), level=level, outcome=outcome)

    @screens.get("/quake")
    async def quakes() -> Quakes:
        return Quakes(warnings=warnings_view(hq, None), sources=hq.quake_sources.failures())

    @screens.get("/quake/video", response_class=StreamingResponse)
    async def video() -> StreamingResponse:
        """The tuner's picture as Motion JPEG, while an alarm sounds."""

        async def parts() -> AsyncIterator[bytes]:
            yield b"--picture\r\n"
            async for picture in hq.quakes.relay.pictures():
                yield b"Content-Type: image/jpeg\r\n\r\n" + picture + b"\r\n--picture\r\n"

        return StreamingResponse(
            parts(),
            media_type="multipart/x-mixed-replace; boundary=picture",
            headers={"X-Accel-Buffering": "no"},
        )

    @staff.post("/quake/drills")
    async def drill(
        who: Who, order: Annotated[DrillOrder, Body(default_factory=DrillOrder)]
    ) -> WarningReceipts:
        id = hq.quake_desk.drill(order.hazard, order.stations, order.contacts, who.actor(order.by))
        await passed_on(lambda: id in hq.quakes.episodes)
        return WarningReceipts(
            id=id, receipts=[each for each in hq.announcer.pending if each.case == id]
        )

    @staff.get("/quake/pages/{id}")
    async def pages(id: str) -> WarningReceipts:
        """The receipts of a warning or a drill."""
        if id.startswith("quake-"):
            receipts = await hq.store.transact(lambda transaction: transaction.receipts(id))
            if receipts or id in hq.quakes.episodes:
                return WarningReceipts(id=id, receipts=receipts)
        raise NotFoundError(f"there is no warning {id!r}")

    @dispatchers.post("/quake/end")
    async def end(who: Who, order: Annotated[EndOrder, Body(default_factory=EndOrder)]) -> Quakes:
        hq.quake_desk.end(order.id, who.actor(order.by))
        await passed_on()
        return await quakes()

    return [feeds, screens, staff, dispatchers]
