"""This module serves the routes by which stations report."""

from fastapi import APIRouter, HTTPException

from shirei.errors import NotFoundError
from shirei.fleet.readiness import Readiness
from shirei.fleet.reports import StationReports
from shirei.fleet.schemas import (
    CardReading,
    LoanRequest,
    LoanView,
    StationState,
    StationUpdate,
    UnknownCards,
)
from shirei.fleet.stations import StationWatch
from shirei.messages import message
from shirei.site.live import LiveSite
from shirei.web.access import Who, routes_for
from shirei.web.rights import Right


def fleet_routes(
    site: LiveSite, readiness: Readiness, reports: StationReports, stations: StationWatch
) -> list[APIRouter]:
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
        await reports.report(station, update.units, update.crew)
        fleet, trust = site().fleet, site().settings.paging.trust
        return StationState.of(station, fleet, readiness.roster, stations.at(station), trust)

    @reporters.post("/people/{person:path}/lend")
    async def lend(who: Who, person: str, loan: LoanRequest) -> LoanView:
        """Have a person work a day at another station. Their own station or a dispatcher may."""
        fleet = site().fleet
        if person not in fleet.people:
            raise NotFoundError(message("cases.unknown-person", id=person))
        lent = fleet.people[person]
        if Right.DISPATCH not in who.rights and who.station != lent.station:
            raise HTTPException(403, message("web.other-station"))
        day = await reports.lend(lent, loan.to, loan.day, who.actor(loan.by))
        on_rota = not lent.shift or lent.shift in fleet.rota.shifts_on(day)
        return LoanView(person=person, station=loan.to, day=day, on_rota=on_rota)

    return [readers, reporters]
