"""This module puts together the API and the web pages."""

from collections.abc import Callable
from pathlib import Path

from fastapi import APIRouter, FastAPI
from starlette.middleware import Middleware

from shirei import console
from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.app.application import Application
from shirei.app.metrics import registry_of
from shirei.app.routes import monitoring_routes, status_routes
from shirei.app.stalls import DropAbandoned
from shirei.calls.positions.routes import position_routes
from shirei.calls.routes import call_routes
from shirei.cases.places.routes import place_routes
from shirei.cases.reports.routes import report_routes
from shirei.cases.routes import case_routes
from shirei.cases.views import CaseViews
from shirei.cases.waiting.routes import waiting_routes
from shirei.console.gate import ConsoleGate
from shirei.console.routes import screen_routes
from shirei.console.screens import Screens
from shirei.console.views.cab import Ways
from shirei.editing.consequences import Consequences
from shirei.editing.device_routes import device_routes
from shirei.editing.devices import DeviceList
from shirei.editing.preview_routes import preview_routes
from shirei.editing.table_routes import table_routes
from shirei.editing.version_routes import edit_routes
from shirei.fleet.cover.routes import cover_routes
from shirei.fleet.roads.coverage import Coverage
from shirei.fleet.roads.routes import road_routes
from shirei.fleet.routes import fleet_routes
from shirei.fleet.tracking.reports import UnitReports
from shirei.fleet.tracking.routes import unit_routes
from shirei.fleet.tracking.shortcut import PositionShortcut
from shirei.journal.archive import Archive
from shirei.journal.routes import journal_routes
from shirei.messages import Message
from shirei.paging.routes import notice_routes
from shirei.quake.routes import quake_routes
from shirei.self_test.routes import self_test_routes
from shirei.self_test.service import SelfTests
from shirei.store.journal import JournalEntry
from shirei.web.app import assemble
from shirei.web.pages import WebPages
from shirei.web.rights import Right
from shirei.web.signing_in import session_routes
from shirei.web.traffic import Traffic

_FIRST_USER = "shirei user add SITE NAME --role admin"
_MENU = {
    "desk": Right.DISPATCH,
    "station": Right.DISPLAY,
    "admin": Right.ADMINISTER,
    "region": Right.REGION,
    "journal": Right.JOURNAL,
    "cab": Right.CAB,
}
_CONNECTIONS_OF_A_VEHICLE = 3  # its page's stream, that page's reports, and a tracker


def create_api(app: Application) -> FastAPI:
    """Return the web application of a headquarters."""
    core = app.core

    def note(event: str, name: str, address: str) -> None:
        core.backlog.note(JournalEntry(event=event, details={"by": name, "from": address}))

    def facts() -> dict[str, str]:
        name = core.site().region.headquarters[core.site().own].name
        return {"title": name, "first_user": _FIRST_USER}

    pages = WebPages(_MENU, Path(console.__file__).with_name("static"), facts)
    gate = ConsoleGate(core.site, core.secrets, core.store.process)
    reports = _unit_reports(app)
    routers = [*session_routes(list(Right), note), *_feature_routes(app), *unit_routes(reports)]
    monitoring = monitoring_routes(app.health, registry_of(app))
    api = assemble(gate, list(Right), pages, routers, monitoring, Traffic())
    api.state.on_crowding = _crowding_alarm(core.alarms, core.store.process)
    api.state.more_connections = lambda: _CONNECTIONS_OF_A_VEHICLE * len(app.fleet.fixes.latest)
    api.add_middleware(DropAbandoned, app.stalls)
    api.user_middleware.append(Middleware(PositionShortcut, reports))  # inside all the others
    return api


def _unit_reports(app: Application) -> UnitReports:
    fleet = app.fleet

    def number_of(id: str) -> int | None:
        case = app.cases.standby.open_cases().get(id)
        return case.number if case else None

    return UnitReports(app.core.site, fleet.vehicles, fleet.readiness, fleet.fixes, number_of)


def _crowding_alarm(alarms: Alarms, process: str) -> Callable[[Message], None]:
    """Return what sounds the alarm when clients begin to be turned away, and clears it after."""
    has_sounded = False

    def on_crowding(cause: Message) -> None:
        nonlocal has_sounded
        if not cause:
            alarms.clear(AlarmKind.CLIENTS.id(process))
        elif not has_sounded:
            alarms.sound(AlarmKind.CLIENTS, process, cause)
        has_sounded = bool(cause)

    return on_crowding


def _feature_routes(app: Application) -> list[APIRouter]:
    """Give each feature's routes their own services."""
    core, fleet, paging, cases, calls = app.core, app.fleet, app.paging, app.cases, app.calls
    site, store, backlog, readiness = core.site, core.store, core.backlog, fleet.readiness
    views = CaseViews(site, store, readiness, paging.sounds, calls.live.on_the_call)
    archive = Archive(site, store, backlog, cases.finder, paging.recordings, calls.live)
    tests = SelfTests(site, core.ami, calls.router, paging.sounds, store, backlog)
    consequences = Consequences(core.secrets, cases.standby.open_cases, lambda: readiness.roster)
    screens = Screens(
        site=site,
        board=app.board,
        readiness=readiness,
        fixes=fleet.fixes,
        roads=fleet.roads,
        cover=fleet.cover,
        calls=calls.live,
        missed=calls.missed.copy,
        alarms=core.alarms,
        editor=core.editor,
        warnings=app.quake.watch,
        problems=app.health.problems,
        ways=Ways(site, app.board, readiness, fleet.fixes, fleet.roads),
        behind=lambda: app.configuration.behind,
    )
    return [
        *case_routes(cases.casework, cases.acknowledgements, cases.sensors, views),
        *report_routes(site, cases.log, cases.links, cases.nearby, views),
        *place_routes(site, cases.casework, views),
        *waiting_routes(cases.waiting, views),
        *call_routes(calls.three_way, calls.call_backs, calls.missed, views),
        *position_routes(calls.positions, calls.asker, views),
        *road_routes(fleet.roads, Coverage(site, readiness, fleet.roads)),
        *cover_routes(fleet.cover),
        *notice_routes(paging.notices),
        *fleet_routes(site, readiness, fleet.reports, fleet.stations),  # last under /stations
        *status_routes(app.health, fleet.reports, core.alarms),
        *screen_routes(screens),
        *journal_routes(archive),
        *table_routes(core.editor),
        *edit_routes(core.editor, consequences),
        *device_routes(DeviceList(site, core.secrets, backlog)),
        *preview_routes(site, core.editor, readiness.view),
        *self_test_routes(tests),
        *quake_routes(app.quake.watch, app.quake.errands, app.quake.sources),
    ]
