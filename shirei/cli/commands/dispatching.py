"""These commands let a dispatcher take a case from its opening to its close."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from shirei.cases.rules.details import CaseDetails
from shirei.cases.schemas import CaseView
from shirei.cases.units.schemas import ProposalView
from shirei.cli import arguments, proposals, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, Which, act, fetch, send
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.site.schemas import cells
from shirei.site.secrets import write_private
from shirei.tables.problems import quoted

Type = Annotated[CaseType | None, typer.Option(help=help_of("help.type"))]
Subtype = Annotated[str | None, typer.Option(help=help_of("help.subtype"))]
Scale = Annotated[int | None, typer.Option(help=help_of("help.scale"))]
Address = Annotated[str | None, typer.Option(help=help_of("help.address"))]
Name = Annotated[str | None, typer.Option(help=help_of("help.name"))]
Reading = Annotated[str | None, typer.Option(help=help_of("help.reading"))]
Number = Annotated[str | None, typer.Option(help=help_of("help.number"))]
Landmark = Annotated[str | None, typer.Option(help=help_of("help.free-text"))]
Note = Annotated[str | None, typer.Option(help=help_of("help.free-text"))]
Outcome = Annotated[str | None, typer.Option(help=help_of("help.outcome"))]
Missed = Annotated[str | None, typer.Option(metavar="CALL", help=help_of("help.missed-call"))]
Units = Annotated[list[str] | None, typer.Option(metavar="ID,…", help=help_of("help.units"))]
Crews = Annotated[
    list[str] | None, typer.Option(metavar="UNIT=PERSON,…", help=help_of("help.crews"))
]
Divert = Annotated[bool, typer.Option("--divert", help=help_of("help.divert"))]
Sooner = Annotated[bool | None, typer.Option("--sooner/--own", help=help_of("help.sooner"))]


@described("help.open")
def open_case(
    site: SiteFolder,
    address: Address = None,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    name: Name = None,
    reading: Reading = None,
    number: Number = None,
    landmark: Landmark = None,
    note: Note = None,
    missed: Missed = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Open a case that came by no call, or one for a missed call."""
    route = ("cases",) if missed is None else ("missed", missed, "open")
    view = send(site, CaseView, *route, by=actor(by), **_items(locals()))
    show(as_json, view, words.case(view))


@described("help.propose")
def propose(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Show the units and crews that a dispatch or an upgrade would send now."""
    query = {name: str(value) for name, value in _items(locals()).items()}
    proposal = fetch(site, ProposalView, "cases", case, "proposal", **query)
    show(as_json, proposal, proposals.described(proposal))


@described("help.dispatch")
def dispatch(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    unit: Units = None,
    crew: Crews = None,
    divert: Divert = False,
    sooner: Sooner = None,
    address: Address = None,
    name: Name = None,
    reading: Reading = None,
    number: Number = None,
    landmark: Landmark = None,
    note: Note = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Send the proposed units, or those named, and page their stations and the radios."""
    act(
        site,
        case,
        "dispatch",
        by,
        as_json,
        **_items(locals()),
        **_choice(unit, crew, divert, sooner),
    )


@described("help.upgrade")
def upgrade(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    unit: Units = None,
    crew: Crews = None,
    divert: Divert = False,
    sooner: Sooner = None,
    note: Note = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Send more units: by default, what the next scale's run card adds."""
    act(
        site,
        case,
        "upgrade",
        by,
        as_json,
        **_items(locals()),
        **_choice(unit, crew, divert, sooner),
    )


@described("help.fill")
def fill(
    site: SiteFolder,
    case: Which,
    unit: Units = None,
    crew: Crews = None,
    divert: Divert = False,
    sooner: Sooner = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Send a dispatched case the units that it waits for, with no upgrade."""
    act(site, case, "fill", by, as_json, **_choice(unit, crew, divert, sooner))


@described("help.wait")
def wait(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    address: Address = None,
    note: Note = None,
    priority: Annotated[int | None, typer.Option(help=help_of("help.priority"))] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Put a case on the waiting list, or change its priority there."""
    act(site, case, "wait", by, as_json, **_items(locals()), priority=priority)


@described("help.update")
def update(
    site: SiteFolder,
    case: Which,
    address: Address = None,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    name: Name = None,
    reading: Reading = None,
    number: Number = None,
    landmark: Landmark = None,
    note: Note = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Change a case's items. If it is dispatched, those on it are told."""
    act(site, case, "update", by, as_json, **_items(locals()))


@described("help.cancel")
def cancel(
    site: SiteFolder, case: Which, outcome: Outcome = None, by: By = None, as_json: Json = False
) -> None:
    """Call a case's units back."""
    act(site, case, "cancel", by, as_json, **_given(outcome=outcome))


@described("help.close")
def close(
    site: SiteFolder, case: Which, outcome: Outcome = None, by: By = None, as_json: Json = False
) -> None:
    """Close a case, and free its units, crews and radio groups."""
    act(site, case, "close", by, as_json, **_given(outcome=outcome))


@described("help.correct")
def correct(
    site: SiteFolder,
    case: Which,
    outcome: Outcome = None,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    name: Name = None,
    number: Number = None,
    address: Address = None,
    landmark: Landmark = None,
    reading: Reading = None,
    note: Note = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Change the record of a case that has ended."""
    act(site, case, "correct", by, as_json, **_items(locals()), outcome=outcome)


@described("help.reopen")
def reopen(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Open an ended case again, with no units."""
    act(site, case, "reopen", by, as_json)


@described("help.sheet")
def sheet(
    site: SiteFolder,
    case: Which,
    out: Annotated[Path, typer.Option(help=help_of("help.sheet-out"))],
    as_json: Json = False,
) -> None:
    """Write a dispatched case's order sheet, to print from a browser."""
    write_private(out, asyncio.run(ApiClient(site).page("cases", case, "sheet")))
    show(as_json, {"path": out}, [message("cli.wrote", out=str(out))])


def _items(options: dict[str, object]) -> dict[str, object]:
    """Pick out those of a command's options that are items of a case and were given."""
    return _given(**{name: options.get(name) for name in CaseDetails.model_fields})


def _given(**options: object) -> dict[str, object]:
    """Leave out the options that were not given, which a service of the first release may lack."""
    return {name: value for name, value in options.items() if value is not None}


def _choice(
    units: list[str] | None, crews: list[str] | None, divert: bool, sooner: bool | None
) -> dict[str, object]:
    """Return the units and crews that --unit and --crew name, as the API takes them."""
    named = {}
    for option in crews or ():
        unit, _, people = cells.plain(option).partition("=")
        if not people:
            raise ShireiError(message("cli.bad-crew", option=quoted(option)))
        named[unit] = arguments.listed([people])
    more = _given(divert=divert or None, sooner=sooner)
    return {"units": arguments.listed(units), "crews": named, **more}
