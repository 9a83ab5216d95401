"""This module puts a venue's web pages and routes together."""

import logging
from pathlib import Path

from fastapi import FastAPI

from shirei.evacuation.folder import Venue, VenueKind
from shirei.evacuation.routes.overview import overview_routes
from shirei.evacuation.routes.people import people_routes
from shirei.evacuation.routes.public import phone_routes, root_routes
from shirei.evacuation.routes.rights import RIGHTS_OF_ROLE, VenueRole
from shirei.evacuation.routes.vehicles import vehicle_routes
from shirei.evacuation.sealing import Seal
from shirei.evacuation.sync import PeerSync
from shirei.evacuation.venues import name_of
from shirei.web.app import assemble
from shirei.web.gate import Gate
from shirei.web.pages import WebPages
from shirei.web.signing_in import session_routes

log = logging.getLogger(__name__)

_MENUS = {
    VenueKind.INSPECTION: ("inspection", "reception", "overview"),
    VenueKind.HEADQUARTERS: ("overview", "reception"),
}


def create_app(venue: Venue, seal: Seal | None, peers: PeerSync | None) -> FastAPI:
    """Make a venue's web app. Without a `seal`, it refuses to sync with other venues."""
    settings = venue.settings
    with venue.database.reading() as records:
        title = name_of(records, venue.id)
    facts = {
        "title": title,
        "venue": venue.id,
        "thresholds": settings.thresholds.model_dump(),
        "speakers": settings.speakers is not None,
        "first_user": "shirei evac user add DIR NAME --role manager",
    }
    names = _MENUS.get(settings.kind, ("reception", "overview"))
    menu = {name: VenueRole.MANAGER if name == "overview" else VenueRole.STAFF for name in names}
    pages = WebPages(menu, Path(__file__).with_name("static"), lambda: facts)
    api = [
        *session_routes(list(VenueRole), lambda *event: log.info("%s: %r from %s", *event)),
        *(*people_routes(venue), *vehicle_routes(venue), *overview_routes(venue, peers)),
        *phone_routes(venue),
    ]
    gate = Gate(venue.folder, lambda: settings.api, RIGHTS_OF_ROLE)
    return assemble(gate, list(VenueRole), pages, api, root_routes(venue, seal, pages))
