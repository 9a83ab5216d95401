"""The console: its routes and its pages. docs/api.md lists the routes."""

from pathlib import Path

from fastapi import FastAPI

from shirei.app.application import RunningHeadquarters
from shirei.app.routes import monitoring_routes
from shirei.calls.routes import call_routes
from shirei.cases.routes import case_routes
from shirei.console.gate import ConsoleGate
from shirei.console.screen_routes import screen_routes
from shirei.editing.preview_routes import preview_routes
from shirei.editing.table_routes import table_routes
from shirei.editing.version_routes import edit_routes
from shirei.fleet.routes import state_routes
from shirei.journal.routes import record_routes
from shirei.quake.routes import quake_routes
from shirei.self_test.routes import trial_routes
from shirei.store.entries import JournalEntry
from shirei.web.app import assemble
from shirei.web.pages import Pages
from shirei.web.rights import Right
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

    pages = Pages(_MENU, Path(__file__).parents[1] / "console/static", facts)
    api = [*session_routes(list(Right), note), *(each for routes in _API for each in routes(hq))]
    gate = ConsoleGate(hq.live, hq.secrets, hq.process)
    return assemble(gate, list(Right), pages, api, monitoring_routes(hq))
