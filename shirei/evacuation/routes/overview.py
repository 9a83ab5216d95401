"""The routes that span venues."""

import time
from typing import Literal

from fastapi import APIRouter, Request, Response

from shirei.errors import ShireiError
from shirei.evacuation import indexes, reports, sheets
from shirei.evacuation.folder import Venue
from shirei.evacuation.routes.rights import VenueRole
from shirei.evacuation.routes.vehicles import EvacueeList
from shirei.evacuation.sync import PeerSync, PeerSyncState
from shirei.evacuation.venues import VenueCount, venue_counts
from shirei.messages import Language
from shirei.values import Value
from shirei.web.downloads import download
from shirei.web.guard import routes_for
from shirei.web.language import language_of

_MOST_LISTED = 500


class SyncStatus(Value):
    venue: str
    now: float
    entries: int  # as sent: one in two streams counts twice
    unshared: int
    heard_seconds: float | None  # since we were last up to date with any other venue
    peers: list[PeerSyncState]


class VenueCounts(Value):
    venues: list[VenueCount]


class DoubtfulIds(Value):
    ids: list[str]


def overview_routes(venue: Venue, peers: PeerSync | None) -> list[APIRouter]:
    staff, managers, database = (
        routes_for(VenueRole.STAFF),
        routes_for(VenueRole.MANAGER),
        venue.database,
    )

    @staff.get("/status")
    def status(request: Request) -> SyncStatus:
        said, now = language_of(request).said, time.time()
        states = [p.but(failure=said(p.failure)) for p in peers.states.values()] if peers else []
        with database.reading() as records:
            at = records.one("SELECT max(at) FROM heard WHERE venue != ?", venue.id.upper())
            heard = max(0, now - at) if at else None
            return SyncStatus(
                venue=venue.id,
                now=now,
                entries=records.one("SELECT total(number) FROM heads"),
                unshared=records.unshared,
                heard_seconds=heard,
                peers=states,
            )

    @staff.get("/venues")
    def venues() -> VenueCounts:
        with database.reading() as records:
            return VenueCounts(venues=list(venue_counts(records)))

    @managers.get("/lists/{name}")
    def listed(name: Literal["bus", "treatment"]) -> EvacueeList:
        """Of every venue, from up to 500 vehicles."""
        with database.reading() as records:
            return EvacueeList(people=list(reports.people_on(records, name, None, _MOST_LISTED)))

    @managers.get("/doubts")
    def doubts() -> DoubtfulIds:
        """People and vehicles whose entries disagree."""
        with database.reading() as records:
            return DoubtfulIds(ids=reports.keys_on(records, indexes.DOUBT, None, _MOST_LISTED))

    @managers.get("/export/{sheet}", response_class=Response)
    def export(
        request: Request, sheet: sheets.RegistrySheet, format: Literal["xlsx", "csv"] = "xlsx"
    ) -> Response:
        with database.reading() as records:
            rows = sheets.rows_of(records, sheet, language_of(request) is Language.JAPANESE)
            try:
                return download(rows, sheet.value, format)
            except ValueError as error:
                raise ShireiError(str(error)) from None

    return [staff, managers]
