"""This command runs made-up or past calls through the rules, and compares the arrival times."""

import asyncio
import contextlib
import tomllib
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress, TaskID

from shirei.cli.common import Json, SiteFolder, say, show, write
from shirei.cli.help import described, help_of
from shirei.errors import ShireiError
from shirei.fleet.roads.schemas import point_of
from shirei.messages import Message, language_of_locale, message
from shirei.messages.joining import labelled, with_commas
from shirei.simulation import sides, study, wording
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.chart import chart as drawn
from shirei.simulation.incidents import DaySpan, Stays, hospitals_of
from shirei.simulation.made_up import MOST_CALLS, USUAL_YEAR
from shirei.simulation.sides import AidRule, Practice, Side
from shirei.site.folder import Site, load_site
from shirei.site.schemas import cells
from shirei.site.schemas.vehicle_schema import usual_type
from shirei.tables.problems import quoted
from shirei.values import japan_now

MOST_DAYS = 3660
_JOURNAL_DAYS = 90  # as long as a case keeps its place, unless the site says otherwise

Many = list[str] | None


@described("help.simulate")
def simulate(
    site: SiteFolder,
    journal: Annotated[
        bool, typer.Option("--journal", help=help_of("help.simulate-journal"))
    ] = False,
    backup: Annotated[
        Path | None, typer.Option(metavar="FILE", help=help_of("help.simulate-backup"))
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help=help_of("help.simulate-from"))
    ] = None,
    days: Annotated[int | None, typer.Option(help=help_of("help.simulate-days"))] = None,
    calls: Annotated[int | None, typer.Option(help=help_of("help.simulate-calls-a-year"))] = None,
    seed: Annotated[int, typer.Option(help=help_of("help.simulate-seed"))] = 1,
    released: Annotated[
        bool, typer.Option("--released", help=help_of("help.simulate-with-released"))
    ] = False,
    against: Annotated[
        Path | None, typer.Option(metavar="SITE", help=help_of("help.simulate-against"))
    ] = None,
    add: Annotated[
        Many, typer.Option(metavar="STATION=TYPE", help=help_of("help.simulate-add"))
    ] = None,
    move: Annotated[
        Many, typer.Option(metavar="STATION=LAT,LON", help=help_of("help.simulate-move"))
    ] = None,
    settings: Annotated[
        Many, typer.Option("--set", metavar="NAME=VALUE", help=help_of("help.simulate-set"))
    ] = None,
    ask: Annotated[AidRule | None, typer.Option(help=help_of("help.simulate-ask"))] = None,
    peer: Annotated[
        list[Path] | None, typer.Option(metavar="SITE", help=help_of("help.simulate-peer"))
    ] = None,
    hospital: Annotated[
        Many, typer.Option(metavar="NAME", help=help_of("help.simulate-hospital"))
    ] = None,
    assume: Annotated[
        Many, typer.Option(metavar="NAME=VALUE", help=help_of("help.simulate-assume"))
    ] = None,
    chart: Annotated[
        Path, typer.Option(metavar="FILE", help=help_of("help.simulate-chart"))
    ] = Path("shirei-simulation.svg"),
    as_json: Json = False,
) -> None:
    """Replay the journal or a made-up year through the rules, and report the arrival times."""
    is_past = journal or backup is not None
    if is_past and calls is not None:
        raise ShireiError(message("cli.sim-calls-or-journal"))
    _require_within("--calls", calls, MOST_CALLS)
    _require_within("--days", days, MOST_DAYS)
    if chart.is_dir() or not chart.parent.is_dir():
        raise ShireiError(labelled("--chart", message("cli.sim-bad-chart", path=str(chart))))
    span = _span(first, days, is_past=is_past)
    with _about("--assume"):
        values = {name: _value(typed) for name, typed in _pairs(assume)}
        assumptions = sides.with_values(Assumptions(), values)
        if assumptions.ambulance_share < 0:
            raise ShireiError(message("cli.sim-shares"))
    peers = [load_site(each) for each in peer or ()]
    sites = sides.with_peers(site, peers)
    with _about("--hospital"):
        stays = Stays(assumptions, hospitals_of(sites[0], hospital or ()))
    compared = [Side(sides.AS_IT_IS, message("cli.sim-as-it-is"), sites)]
    if released:
        compared.insert(0, Side("released", message("cli.sim-released"), sites, sides.RELEASED))
    if against or add or move or settings or ask:
        others = sides.with_peers(against, peers) if against else sites
        sides.require_same_service(sites[0], others[0])
        compared.append(_changed(others, against, add, move, settings, ask))
    plan = study.Study(sites, span, assumptions, seed, stays)
    if is_past:
        plan = plan.with_journal(_past_cases(sites[0], backup, span))
    else:
        plan = plan.with_made_up_calls(calls)
    with _progress() as progress:
        report = plan.report(compared, progress)
    language = language_of_locale()
    lines = [*wording.lines(report, language), "", message("cli.sim-wrote", path=str(chart))]
    chart.write_text(drawn(report, language), "utf-8")
    show(as_json, {**report.model_dump(mode="json"), "chart": chart}, lines)


def _require_within(option: str, number: int | None, most: int) -> None:
    if number is not None and not 1 <= number <= most:
        raise ShireiError(labelled(option, message("cli.sim-out-of-range", most=most)))


def _span(typed: str | None, days: int | None, *, is_past: bool) -> DaySpan:
    """Read --from and --days. The journal's span runs up to today unless both are given."""
    first, today = None, japan_now().date()
    if typed is not None:
        try:
            first = date.fromisoformat(cells.plain(typed).strip().replace("/", "-"))
        except ValueError:
            first = date.min
        if not 2000 <= first.year <= 2099:
            cause = message("cli.sim-bad-date", typed=quoted(typed))
            raise ShireiError(labelled("--from", cause))
    if not is_past:
        return DaySpan(first or USUAL_YEAR.first, days or USUAL_YEAR.days)
    first = first or today - timedelta(days=(days or _JOURNAL_DAYS) - 1)
    return DaySpan(first, days or max(1, (today - first).days + 1))


def _changed(
    sites: Sequence[Site],
    against: Path | None,
    add: Many,
    move: Many,
    settings: Many,
    ask: AidRule | None,
) -> Side:
    """Make the one side that has every change, and name it for them."""
    site, *peers = sites
    said: list[str] = [str(against)] if against else []
    with _about("--add"):
        for station, typed in _pairs(add):
            usual = usual_type(typed)
            kind = usual.type.id if usual and not site.fleet.units_for(typed) else typed
            site = sides.with_unit(site, kind, station)
            name = site.fleet.stations[station].name
            said.append(message("cli.sim-one-more", type=typed, station=name))
    with _about("--move"):
        for station, typed in _pairs(move):
            point = point_of(typed, station)
            site = sides.with_station_at(site, station, point)
            said.append(message("cli.sim-moved", station=site.fleet.stations[station].name))
    with _about("--set"):
        for name, typed in _pairs(settings):
            site = sides.with_setting(site, name, _value(typed))
            said.append(f"{name}={typed}")
    if ask and not peers:
        raise ShireiError(labelled("--ask", message("cli.sim-nobody-to-ask")))
    if ask:
        names = {
            AidRule.NEVER: message("cli.sim-asking-never"),
            AidRule.SHORT: message("cli.sim-asking-short"),
            AidRule.SOONER: message("cli.sim-asking-sooner"),
        }
        said.append(names[ask])
    return Side(
        "changed", with_commas(said), [site, *peers], Practice(asking=ask or AidRule.SOONER)
    )


@contextlib.contextmanager
def _about(option: str) -> Iterator[None]:
    """Name an option in any refusal of its value."""
    try:
        yield
    except ShireiError as error:
        raise ShireiError(labelled(option, error.message)) from None


def _pairs(options: Many) -> Iterator[tuple[str, str]]:
    for typed in options or ():
        name, _, value = (each.strip() for each in typed.replace("＝", "=").partition("="))
        if not name or not value:
            raise ShireiError(message("cli.sim-not-a-pair", typed=quoted(typed)))
        yield name, value


def _value(typed: str) -> Any:
    """Read a value as site.toml would have it. A word needs no quotes."""
    try:
        return tomllib.loads(f"value = {cells.plain(typed)}")["value"]
    except (ValueError, RecursionError):
        return typed


def _past_cases(site: Site, backup: Path | None, span: DaySpan) -> Iterator[str]:
    from shirei.app.backup import cases_in_backup, cases_in_store

    if backup:
        return cases_in_backup(backup)
    return iter(asyncio.run(cases_in_store(site.folder, span.start, span.end)))


@contextlib.contextmanager
def _progress() -> Iterator[study.Progress]:
    """Show a bar for each side on a terminal, and elsewhere a line as each begins."""
    console, tasks = Console(stderr=True), dict[str, TaskID]()
    with Progress(console=console, disable=not console.is_terminal, transient=True) as bars:

        def tell(side: Message, done: int, total: int) -> None:
            if side not in tasks:
                tasks[side] = bars.add_task(escape(say(side)), total=total)
                if not console.is_terminal:
                    write(message("cli.sim-running", side=side, count=total), stderr=True)
            bars.update(tasks[side], completed=done)

        yield tell
