"""A desk's frame and a station's report, at a large headquarters and at a small one."""

import contextlib
import statistics
import time
from collections.abc import AsyncIterator
from pathlib import Path

from bench.prefecture import Tell
from shirei.app.application import Application
from shirei.console.drawing import Layer, View
from shirei.console.screens import Screens
from shirei.console.views.cab import Ways
from shirei.fleet.rules.roster import CrewState
from shirei.messages import Language
from shirei.sandbox.sample import write_sample_site
from shirei.site.secrets import load_secrets
from shirei.site.versions.active_version import starting_version
from shirei.store.connection import connect
from shirei.store.server.embedded import EmbeddedRedis

_UNITS_EACH, _PEOPLE_EACH = 8, 72
_STATIONS = {"small": 1, "large": 48}
_ROUNDS = 200
_KEPT = ("site.toml", "headquarters.csv", "areas.csv", "desks.csv", "towns.csv")


def _write_site(folder: Path, stations: int) -> None:
    for path in write_sample_site(folder):
        if path.name not in _KEPT:
            path.unlink()
    ids = range(stations)
    tables = {
        "stations": ["id,name,lat,lon", *(f"s{n},見本{n},35.5{n:02},139.65" for n in ids)],
        "units": ["id,name,station,type,crew,needs"]
        + [f"u{n}-{k},見本{n}-{k},s{n},pump,4,driver" for n in ids for k in range(_UNITS_EACH)],
        "crews": ["id,name,station,qualifications"]
        + [f"p{n}-{k},見本{n}-{k},s{n},driver" for n in ids for k in range(_PEOPLE_EACH)],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n", "utf-8")


@contextlib.asynccontextmanager
async def _headquarters(folder: Path, stations: int) -> AsyncIterator[Application]:
    """Its services on a store of its own, in which every person has a status."""
    _write_site(folder, stations)
    async with contextlib.AsyncExitStack() as exits:
        server = EmbeddedRedis(folder / "redis", exits)
        await exits.enter_async_context(server.running())
        redis = connect(server.url)
        exits.push_async_callback(redis.aclose)
        app = Application(starting_version(folder), load_secrets(folder), redis, redis)
        exits.callback(app.paging.sounds.close)
        fleet = app.core.site().fleet
        for id in fleet.stations:
            crew = {each.id: CrewState.ON_DUTY for each in fleet.people_at(id)}
            await app.fleet.reports.report(id, {}, crew)
        yield app


def _desk_views(app: Application) -> list[View]:
    """Return the views that a desk draws from memory."""
    core, calls = app.core, app.calls
    screens = Screens(
        core.site,
        app.board,
        app.fleet.readiness,
        app.fleet.fixes,
        app.fleet.roads,
        app.fleet.cover,
        calls.live,
        calls.missed.copy,
        core.alarms,
        core.editor,
        app.quake.watch,
        app.health.problems,
        Ways(core.site, app.board, app.fleet.readiness, app.fleet.fixes, app.fleet.roads),
    )
    return screens.desk_views(Language.JAPANESE)


async def _times(app: Application, views: list[View], round: int) -> tuple[float, float]:
    """Report one person, and then draw a whole frame, as for the first desk to connect."""
    reports = app.fleet.reports
    began = time.perf_counter()
    await reports.report("s0", {}, {"p0-0": (CrewState.OFF, CrewState.ON_DUTY)[round % 2]})
    reported = time.perf_counter()
    for view in views:
        await Layer(view, Language.JAPANESE).draw()
    return reported - began, time.perf_counter() - reported


async def measure(folder: Path, tell: Tell) -> dict[str, float]:
    async with contextlib.AsyncExitStack() as exits:
        apps = {
            size: await exits.enter_async_context(_headquarters(folder / size, stations))
            for size, stations in _STATIONS.items()
        }
        times: dict[str, list[tuple[float, float]]] = {size: [] for size in apps}
        views = {size: _desk_views(app) for size, app in apps.items()}
        for round in range(_ROUNDS):
            for size, app in apps.items():
                times[size].append(await _times(app, views[size], round))
    found = {}
    for place, name in enumerate(("report", "desk_frame")):
        small, large = (statistics.median(each[place] for each in times[size]) for size in apps)
        tell(f"{name}: {small * 1000:.3f} ms with 8 units, {large * 1000:.3f} ms with 384")
        found[f"{name}_384_vs_8"] = large / small
    return found
