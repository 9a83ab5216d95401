"""This module has the routes that look across all venues."""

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
from shirei.messages import Language, message_of
from shirei.values import Value
from shirei.web.access import routes_for
from shirei.web.downloads import download
from shirei.web.language import language_of

_MOST_LISTED = 500


class PeerSyncView(Value):
    """This view shows how the last exchange with one peer went."""

    url: str
    venue: str
    synced_at: float | None
    failure: str  # in the language of the request, and empty if there was none


class SyncStatus(Value):
    """The sync status says how far this venue is in step with the others."""

    venue: str
    now: float
    entries: int  # An entry that is in two streams counts twice.
    unshared: int
    heard_seconds: float | None  # since we were last up to date with any other venue
    peers: list[PeerSyncView]


class VenueCounts(Value):
    """This reply lists every venue with its head count."""

    venues: list[VenueCount]


class DoubtfulIds(Value):
    """This reply lists the evacuees and vehicles whose entries disagree."""

    ids: list[str]


def overview_routes(venue: Venue, peers: PeerSync | None) -> list[APIRouter]:
    """Make the routes of the overview. The lists of people are for managers alone."""
    staff, managers, database = (
        routes_for(VenueRole.STAFF),
        routes_for(VenueRole.MANAGER),
        venue.database,
    )

    @staff.get("/status")
    def status(request: Request) -> SyncStatus:
        """Tell how much this venue has not shared yet, and how each peer answers."""
        language, now = language_of(request), time.time()
        states = [_peer_view(each, language) for each in peers.states.values()] if peers else []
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
        """List every venue with its head count."""
        with database.reading() as records:
            return VenueCounts(venues=list(venue_counts(records)))

    @managers.get("/lists/{name}")
    def listed(name: Literal["bus", "treatment"]) -> EvacueeList:
        """List those who need a bus or treatment at any venue, from up to 500 vehicles."""
        with database.reading() as records:
            return EvacueeList(people=list(reports.people_on(records, name, None, _MOST_LISTED)))

    @managers.get("/doubts")
    def doubts() -> DoubtfulIds:
        """List the people and the vehicles whose entries disagree."""
        with database.reading() as records:
            return DoubtfulIds(ids=reports.keys_on(records, indexes.DOUBT, None, _MOST_LISTED))

    @managers.get("/export/{sheet}", response_class=Response)
    def export(
        request: Request, sheet: sheets.RegistrySheet, format: Literal["xlsx", "csv"] = "xlsx"
    ) -> Response:
        """Download a list for Excel, in the language of the request."""
        with database.reading() as records:
            rows = sheets.rows_of(records, sheet, language_of(request))
            try:
                return download(rows, sheet.value, format)
            except ValueError as error:
                raise ShireiError(message_of(error)) from None

    return [staff, managers]


def _peer_view(state: PeerSyncState, language: Language) -> PeerSyncView:
    failure = state.failure.in_language(language) if state.failure else ""
    return PeerSyncView(
        url=state.url, venue=state.venue, synced_at=state.synced_at, failure=failure
    )
