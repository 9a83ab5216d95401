"""The console: its routes and its pages. docs/api.md lists the routes."""

from pathlib import Path

from fastapi import FastAPI

from shirei.console.gate import ConsoleGate
from shirei.console.rights import Right
from shirei.console.routes.calls import call_routes
from shirei.console.routes.cases import case_routes
from shirei.console.routes.edits import edit_routes
from shirei.console.routes.monitoring import monitoring_routes
from shirei.console.routes.previews import preview_routes
from shirei.console.routes.quake import quake_routes
from shirei.console.routes.records import record_routes
from shirei.console.routes.screens import screen_routes
from shirei.console.routes.state import state_routes
from shirei.console.routes.tables import table_routes
from shirei.console.routes.trials import trial_routes
from shirei.service.headquarters import RunningHeadquarters
from shirei.store.entries import JournalEntry
from shirei.web.app import assemble
from shirei.web.pages import Pages
from shirei.web.signing_in import session_routes

_API = (
    *(case_routes, call_routes, state_routes, screen_routes, record_routes),
    *(table_routes, edit_routes, preview_routes, trial_routes, quake_routes),
)
_FIRST_USER = "shirei user add SITE NAME --role admin"
_MENU = {
    "desk": Right.DISPATCH,
    "station": Right.DISPLAY,
    "admin": Right.ADMINISTER,
    "region": Right.REGION,
    "journal": Right.JOURNAL,
}


def create_app(hq: RunningHeadquarters) -> FastAPI:
    def note(event: str, name: str, address: str) -> None:
        hq.backlog.note(JournalEntry(event=event, details={"by": name, "from": address}))

    def facts() -> dict[str, str]:
        name = hq.site.region.headquarters[hq.site.own].name
        return {"title": name, "first_user": _FIRST_USER}

    pages = Pages(_MENU, Path(__file__).with_name("static"), facts)
    api = [*session_routes(list(Right), note), *(each for routes in _API for each in routes(hq))]
    gate = ConsoleGate(hq.live, hq.secrets, hq.process)
    return assemble(gate, list(Right), pages, api, monitoring_routes(hq))
