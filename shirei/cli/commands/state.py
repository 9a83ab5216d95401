"""Commands that show and change whether we can respond."""

from enum import StrEnum
from typing import Annotated

import typer

from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, fetch, send
from shirei.console.schemas import CaseNumbers, Speakers, StationState, Status, UnknownCards
from shirei.errors import ShireiError
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.tables.problems import quoted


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
    room: Annotated[
        list[str] | None, typer.Option(metavar="PERSON=ROOM", help="As a card reader would.")
    ] = None,
    acknowledge: Annotated[
        bool, typer.Option("--acknowledge", help="The station has heard its orders.")
    ] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Report for a station: its vehicles, its crew, who is where, or that it heard an order."""
    for person, entered in _states(room).items():
        body = {"room": entered, "entered": [person]}
        if send(site, UnknownCards, "stations", station, "presence", **body).unknown:
            raise ShireiError(f"crews.csv has no {quoted(person)} at station {station}")
    if acknowledge:
        send(site, CaseNumbers, "stations", station, "acknowledge", by=actor(by))
    found = send(site, StationState, "stations", station, units=_states(unit), crew=_states(crew))
    show(as_json, found, [words.station(station, found)])


def announce(
    site: SiteFolder,
    text: Annotated[str, typer.Argument(help="Japanese text.")],
    station: Annotated[
        list[str] | None, typer.Option(metavar="ID,…", help="By default, all.")
    ] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Page a routine notice. It gives way to any order, and wakes nobody at night."""
    stations = arguments.listed(station)
    found = send(site, Speakers, "announcements", text=text, stations=stations, by=actor(by))
    show(as_json, found, [f"Paging {', '.join(found.speakers) or 'no speaker'}"])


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
