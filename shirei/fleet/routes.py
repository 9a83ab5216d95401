"""The routes for stations, sensors and the headquarters as a whole."""

from typing import Annotated

from fastapi import APIRouter, Body

from shirei.app.application import RunningHeadquarters
from shirei.cases.routes import Actor
from shirei.console import schemas
from shirei.console.schemas import StationState
from shirei.fleet.rules.presence import room_of
from shirei.paging import notices
from shirei.values import japan_now
from shirei.web.guard import Who, routes_for
from shirei.web.rights import Right


def state_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    routes, watchers = routes_for(Right.DISPATCH), routes_for(Right.STATUS)
    readers, buttons = routes_for(Right.PRESENCE), routes_for(Right.ACKNOWLEDGE)
    reporters, sensors = routes_for(Right.REPORT), routes_for(Right.SENSOR)
    criers = routes_for(Right.ANNOUNCE)

    def station_state(station: str) -> StationState:
        fleet, roster, presence = hq.site.fleet, hq.readiness.roster, hq.stations.at(station)
        trust, now = hq.site.settings.paging.trust, japan_now()
        return StationState(
            rooms={id: at for id in presence.people if (at := room_of(id, presence, trust, now))},
            units={
                id: roster.unit_state(id) for id, u in fleet.units.items() if u.station == station
            },
            crew={
                id: roster.crew_state(id) for id, p in fleet.people.items() if p.station == station
            },
        )

    @watchers.get("/status")
    async def status() -> schemas.Status:
        return schemas.Status(
            headquarters=hq.site.own,
            problems=hq.problems,
            map=hq.readiness.snapshot(),
            stations={station: station_state(station) for station in hq.site.fleet.stations},
            alarms=hq.alarms.active,
            process=hq.process,
            leader=hq.lease.holder,
        )

    @readers.post("/stations/{station:path}/presence")
    async def card_reading(station: str, reading: schemas.CardReading) -> schemas.UnknownCards:
        unknown = await hq.turnouts.reading(
            station,
            reading.room,
            [*reading.entered, *(reading.present or ())],
            reading.left,
            everyone=reading.present is not None,
            working=reading.working,
        )
        return schemas.UnknownCards(unknown=unknown)

    @buttons.post("/stations/{station:path}/acknowledge")
    async def acknowledge_order(
        who: Who,
        station: str,
        word: Annotated[schemas.Acknowledgement, Body(default_factory=schemas.Acknowledgement)],
    ) -> schemas.CaseNumbers:
        cases = await hq.turnouts.acknowledge(station, word.case, who.actor(word.by))
        return schemas.CaseNumbers(cases=[case.number for case in cases])

    @sensors.post("/sensors/{sensor}")
    async def sensor_alarm(sensor: str) -> schemas.CaseNumbers:
        return schemas.CaseNumbers(cases=[(await hq.casework.sensor_alarm(sensor)).number])

    @routes.post("/announcements")
    async def announce(who: Who, notice: schemas.Notice) -> schemas.Speakers:
        receipts = await notices.announce(hq, notice.text, notice.stations, who.actor(notice.by))
        return schemas.Speakers(speakers=[receipt.endpoint for receipt in receipts])

    @criers.post("/stations/{station:path}/announce")
    async def announce_at(who: Who, station: str, words: schemas.NoticeText) -> schemas.Speakers:
        receipts = await notices.announce(hq, words.text, [station], who.actor(words.by))
        return schemas.Speakers(speakers=[receipt.endpoint for receipt in receipts])

    @reporters.post("/stations/{station:path}")
    async def report(station: str, update: schemas.StationUpdate) -> StationState:
        await hq.readiness.report(station, update.units, update.crew)
        return station_state(station)

    @routes.post("/headquarters")
    async def close_or_open(who: Who, closure: schemas.Closure) -> schemas.Status:
        await hq.readiness.set_closed(closure.closed, who.actor(closure.by))
        return await status()

    @routes.post("/alarms/{alarm:path}/acknowledge")
    async def acknowledge(who: Who, alarm: str, action: Actor) -> schemas.Status:
        hq.alarms.clear(alarm, who.actor(action.by))
        return await status()

    # A station's id may hold a slash, so its longer routes come first.
    return [routes, watchers, readers, buttons, criers, reporters, sensors]
