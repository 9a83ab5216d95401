"""A dispatcher's commands that take a case from its opening to its end."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from shirei.cases.rules.details import CaseDetails
from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, Which, act, fetch, send
from shirei.console.client import ApiClient
from shirei.console.schemas import CaseView, ProposalView
from shirei.errors import ShireiError
from shirei.kinds import CaseType
from shirei.site.schemas import cells
from shirei.site.secrets import write_private
from shirei.tables.problems import quoted

Type = Annotated[CaseType | None, typer.Option(help="What kind of case it is.")]
Subtype = Annotated[str | None, typer.Option(help="An id or a name from subtypes.csv.")]
Scale = Annotated[int | None, typer.Option(help="From 1, the first alarm, to 9.")]
Address = Annotated[str | None, typer.Option(help="Where it is.")]
Name = Annotated[str | None, typer.Option(help="The caller's name.")]
Reading = Annotated[str | None, typer.Option(help="The name in kana.")]
Number = Annotated[str | None, typer.Option(help="The caller's phone number.")]
Landmark = Annotated[str | None, typer.Option(help="Free text; only those on the case hear it.")]
Note = Annotated[str | None, typer.Option(help="Free text; only those on the case hear it.")]
Missed = Annotated[str | None, typer.Option(metavar="CALL", help="An id from `shirei missed`.")]
Units = Annotated[list[str] | None, typer.Option(metavar="ID,…", help="In place of the proposal.")]
Crews = Annotated[
    list[str] | None, typer.Option(metavar="UNIT=PERSON,…", help="One unit's whole crew.")
]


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
    route = ("missed", missed, "open") if missed else ("cases",)
    view = send(site, CaseView, *route, by=actor(by), **_items(locals()))
    show(as_json, view, words.case(view))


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
    show(as_json, proposal, words.proposal(proposal))


def dispatch(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    unit: Units = None,
    crew: Crews = None,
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
    act(site, case, "dispatch", by, as_json, **_items(locals()), **_choice(unit, crew))


def upgrade(
    site: SiteFolder,
    case: Which,
    type: Type = None,
    subtype: Subtype = None,
    scale: Scale = None,
    unit: Units = None,
    crew: Crews = None,
    note: Note = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Send more units: by default, what the next scale's run card adds."""
    act(site, case, "upgrade", by, as_json, **_items(locals()), **_choice(unit, crew))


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


def cancel(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Call a case's units back."""
    act(site, case, "cancel", by, as_json)


def close(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Close a case, and free its units, crews and radio groups."""
    act(site, case, "close", by, as_json)


def sheet(
    site: SiteFolder,
    case: Which,
    out: Annotated[Path, typer.Option(help="The HTML file to write.")],
    as_json: Json = False,
) -> None:
    """Write a dispatched case's order sheet, to print from a browser."""
    write_private(out, asyncio.run(ApiClient(site).page("cases", case, "sheet")))
    show(as_json, {"path": out}, [f"Wrote {out}"])


def _items(options: dict[str, object]) -> dict[str, object]:
    """Of a command's options, the case's items that were given."""
    return {
        name: options[name] for name in CaseDetails.model_fields if options.get(name) is not None
    }


def _choice(units: list[str] | None, crews: list[str] | None) -> dict[str, object]:
    named = {}
    for option in crews or ():
        unit, _, people = cells.plain(option).partition("=")
        if not people:
            raise ShireiError(f"--crew: {quoted(option)} is not UNIT=PERSON,PERSON")
        named[unit] = arguments.listed([people])
    return {"units": arguments.listed(units), "crews": named}
