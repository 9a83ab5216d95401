"""The routes that span venues."""

import time
from typing import Literal

from fastapi import APIRouter, Request, Response

from shirei.errors import ShireiError
from shirei.evacuation import indexes, reports, sheets
from shirei.evacuation.folder import Venue
from shirei.evacuation.routes.rights import Role
from shirei.evacuation.routes.vehicles import People
from shirei.evacuation.sync import Peers, PeerState
from shirei.evacuation.venues import VenueCount, venue_counts
from shirei.messages import Language
from shirei.values import Value
from shirei.web.downloads import download
from shirei.web.guard import routes_for
from shirei.web.language import language_of

_MOST_LISTED = 500


class Status(Value):
    venue: str
    now: float
    entries: int  # as sent: one in two streams counts twice
    unshared: int
    heard_seconds: float | None  # since we were last up to date with any other venue
    peers: list[PeerState]


class Counts(Value):
    venues: list[VenueCount]


class Doubts(Value):
    ids: list[str]


def overview_routes(venue: Venue, peers: Peers | None) -> list[APIRouter]:
    staff, managers, database = routes_for(Role.STAFF), routes_for(Role.MANAGER), venue.database

    @staff.get("/status")
    def status(request: Request) -> Status:
        said, now = language_of(request).said, time.time()
        states = [p.but(failure=said(p.failure)) for p in peers.states.values()] if peers else []
        with database.reading() as records:
            at = records.one("SELECT max(at) FROM heard WHERE venue != ?", venue.id.upper())
            heard = max(0, now - at) if at else None
            return Status(
                venue=venue.id,
                now=now,
                entries=records.one("SELECT total(number) FROM heads"),
                unshared=records.unshared,
                heard_seconds=heard,
                peers=states,
            )

    @staff.get("/venues")
    def venues() -> Counts:
        with database.reading() as records:
            return Counts(venues=list(venue_counts(records)))

    @managers.get("/lists/{name}")
    def listed(name: Literal["bus", "treatment"]) -> People:
        """Of every venue, from up to 500 vehicles."""
        with database.reading() as records:
            return People(people=list(reports.people_on(records, name, None, _MOST_LISTED)))

    @managers.get("/doubts")
    def doubts() -> Doubts:
        """People and vehicles whose entries disagree."""
        with database.reading() as records:
            return Doubts(ids=reports.keys_on(records, indexes.DOUBT, None, _MOST_LISTED))

    @managers.get("/export/{sheet}", response_class=Response)
    def export(
        request: Request, sheet: sheets.Sheet, format: Literal["xlsx", "csv"] = "xlsx"
    ) -> Response:
        with database.reading() as records:
            rows = sheets.rows_of(records, sheet, language_of(request) is Language.JAPANESE)
            try:
                return download(rows, sheet.value, format)
            except ValueError as error:
                raise ShireiError(str(error)) from None

    return [staff, managers]
