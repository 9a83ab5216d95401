"""Commands that show and change whether we can respond."""

from enum import StrEnum
from typing import Annotated

import typer

from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, show
from shirei.cli.remote import By, actor, fetch, send
from shirei.console.schemas import StationState, Status
from shirei.dispatch.roster import CrewState, UnitState
from shirei.errors import ShireiError
from shirei.site.problems import quoted


class Opening(StrEnum):
    OPEN = "open"
    CLOSE = "close"


def status(site: SiteFolder, as_json: Json = False) -> None:
    """Show the running service's parts, alarms, stations and map."""
    found = fetch(site, Status, "status")
    show(as_json, found, words.status(found))


def report(
    site: SiteFolder,
    station: Annotated[str, typer.Argument(help="The station's id.")],
    unit: Annotated[
        list[str] | None, typer.Option(metavar="ID=STATE", help=", ".join(UnitState))
    ] = None,
    crew: Annotated[
        list[str] | None, typer.Option(metavar="ID=STATE", help=", ".join(CrewState))
    ] = None,
    as_json: Json = False,
) -> None:
    """Report a change to a station's vehicles or crew."""
    found = send(site, StationState, "stations", station, units=_states(unit), crew=_states(crew))
    show(as_json, found, [words.station(station, found)])


def headquarters(site: SiteFolder, action: Opening, by: By = None, as_json: Json = False) -> None:
    """Close our headquarters by hand, so that others are rung first, or open it again."""
    found = send(site, Status, "headquarters", closed=action is Opening.CLOSE, by=actor(by))
    show(as_json, found, words.status(found))


def acknowledge(
    site: SiteFolder,
    alarm: Annotated[str, typer.Argument(help="An id from `shirei status`.")],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take an alarm off the list."""
    found = send(site, Status, "alarms", alarm, "acknowledge", by=actor(by))
    show(as_json, found, words.status(found))


def _states(options: list[str] | None) -> dict[str, str]:
    states = {}
    for pair in arguments.listed(options):
        id, _, states[id] = pair.rpartition("=")
        if not id:
            raise ShireiError(f"{quoted(pair)} is not ID=STATE")
    return states
