"""This module serves the routes by which stations report."""

from fastapi import APIRouter

from shirei.fleet.readiness import Readiness
from shirei.fleet.schemas import CardReading, StationState, StationUpdate, UnknownCards
from shirei.fleet.stations import StationWatch
from shirei.site.live import LiveSite
from shirei.web.access import routes_for
from shirei.web.rights import Right


def fleet_routes(site: LiveSite, readiness: Readiness, stations: StationWatch) -> list[APIRouter]:
    """Return the routers. A station's id may hold a slash, so they must follow any longer paths."""
    readers, reporters = routes_for(Right.PRESENCE), routes_for(Right.REPORT)

    @readers.post("/stations/{station:path}/presence")
    async def card_reading(station: str, reading: CardReading) -> UnknownCards:
        unknown = await stations.take_reading(
            station,
            reading.room,
            [*reading.entered, *(reading.present or ())],
            reading.left,
            everyone=reading.present is not None,
            working=reading.working,
        )
        return UnknownCards(unknown=unknown)

    @reporters.post("/stations/{station:path}")
    async def report(station: str, update: StationUpdate) -> StationState:
        await readiness.report(station, update.units, update.crew)
        fleet, trust = site().fleet, site().settings.paging.trust
        return StationState.of(station, fleet, readiness.roster, stations.at(station), trust)

    return [readers, reporters]
