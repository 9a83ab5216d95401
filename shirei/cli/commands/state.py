"""These commands show and change whether we can respond, and page routine notices."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from shirei.app.schemas import Status
from shirei.cases.schemas import CaseNumbers
from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, all_went_out, fetch, once_ended, send
from shirei.errors import ShireiError
from shirei.fleet.schemas import LoanView, StationState, UnknownCards
from shirei.fleet.tracking.schemas import Reportable, UnitStatusView, VehicleList, VehicleReply
from shirei.messages import Message, message, message_of, word
from shirei.messages.joining import labelled
from shirei.paging.schemas import NoticeReceipts, ReceiptView, Speakers
from shirei.site.schemas import calendar
from shirei.tables.problems import quoted


class Opening(StrEnum):
    """This argument tells `shirei headquarters` whether to open or close our headquarters."""

    OPEN = "open"
    CLOSE = "close"


@described("help.status")
def status(site: SiteFolder, as_json: Json = False) -> None:
    """Show the running service's parts, alarms, stations and map."""
    found = fetch(site, Status, "status")
    show(as_json, found, words.status(found))


@described("help.report")
def report(
    site: SiteFolder,
    station: Annotated[str, typer.Argument(help=help_of("help.report-station"))],
    unit: Annotated[
        list[str] | None, typer.Option(metavar="ID=STATE", help=help_of("help.report-unit"))
    ] = None,
    crew: Annotated[
        list[str] | None, typer.Option(metavar="ID=STATE", help=help_of("help.report-crew"))
    ] = None,
    room: Annotated[
        list[str] | None, typer.Option(metavar="PERSON=ROOM", help=help_of("help.report-room"))
    ] = None,
    acknowledge: Annotated[
        bool, typer.Option("--acknowledge", help=help_of("help.report-acknowledge"))
    ] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Report for a station: its vehicles, its crew, who is where, or that it heard an order."""
    for person, entered in _states(room).items():
        body = {"room": entered, "entered": [person]}
        if send(site, UnknownCards, "stations", station, "presence", **body).unknown:
            raise ShireiError(message("cli.no-such-person", person=quoted(person), station=station))
    if acknowledge:
        send(site, CaseNumbers, "stations", station, "acknowledge", by=actor(by))
    found = send(site, StationState, "stations", station, units=_states(unit), crew=_states(crew))
    show(as_json, found, [words.station(station, found)])


@described("help.lend")
def lend(
    site: SiteFolder,
    person: Annotated[str, typer.Argument(help=help_of("help.lend-person"))],
    to: Annotated[str, typer.Option(metavar="STATION", help=help_of("help.lend-to"))],
    day: Annotated[str | None, typer.Option(metavar="DATE", help=help_of("help.lend-day"))] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Have a person work one duty day at another station."""
    try:
        when = None if day is None else str(calendar.full_date(day))
    except ValueError as error:
        raise ShireiError(message_of(error)) from None
    loan = send(site, LoanView, "people", person, "lend", to=to, day=when, by=actor(by))
    lines = [message("cli.lent", person=loan.person, station=loan.station, day=str(loan.day))]
    show(as_json, loan, lines + [message("cli.lent-off-rota")] * (not loan.on_rota))


@described("help.announce")
def announce(
    site: SiteFolder,
    text: Annotated[str, typer.Argument(help=help_of("help.text"))],
    station: Annotated[
        list[str] | None, typer.Option(metavar="ID,…", help=help_of("help.announce-station"))
    ] = None,
    wait: Annotated[bool, typer.Option("--wait", help=help_of("help.announce-wait"))] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Page a routine notice. It gives way to any order, and wakes nobody at night."""
    stations = arguments.listed(station)
    found = send(site, Speakers, "announcements", text=text, stations=stations, by=actor(by))
    line = (
        message("cli.paging", speakers=found.speakers)
        if found.speakers
        else message("cli.paging-nobody")
    )
    if not wait:
        return show(as_json, found, [line])
    receipts = _final_receipts(site, found.id) if found.id else []
    lines = [labelled(each.endpoint, words.page_outcome(each)) for each in receipts]
    show(
        as_json,
        {**found.model_dump(), "receipts": [each.model_dump(mode="json") for each in receipts]},
        lines or [line],
    )
    raise typer.Exit(not (receipts and all_went_out(receipts)))


def _final_receipts(site: Path, notice: str) -> list[ReceiptView]:
    route = ("announcements", notice)
    return once_ended(site, fetch(site, NoticeReceipts, *route), *route).receipts


@described("help.headquarters")
def headquarters(site: SiteFolder, action: Opening, by: By = None, as_json: Json = False) -> None:
    """Close our headquarters by hand, so that others are rung first, or open it again."""
    found = send(site, Status, "headquarters", closed=action is Opening.CLOSE, by=actor(by))
    show(as_json, found, words.status(found))


@described("help.acknowledge")
def acknowledge(
    site: SiteFolder,
    alarm: Annotated[str, typer.Argument(help=help_of("help.acknowledge-alarm"))],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take an alarm off the list."""
    found = send(site, Status, "alarms", alarm, "acknowledge", by=actor(by))
    show(as_json, found, words.status(found))


def _states(options: list[str] | None) -> dict[str, str]:
    """Read the ID=STATE pairs of an option."""
    states = {}
    for pair in arguments.listed(options):
        id, _, states[id] = pair.rpartition("=")
        if not id:
            raise ShireiError(message("cli.bad-state", pair=quoted(pair)))
    return states


@described("help.vehicle")
def unit(
    site: SiteFolder,
    unit: Annotated[str, typer.Argument(help=help_of("help.vehicle-id"))],
    status: Annotated[Reportable | None, typer.Option(help=help_of("help.vehicle-status"))] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=help_of("help.vehicle-at"))
    ] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Report a vehicle's status or position. With neither, show the vehicle."""
    fix = arguments.position(at, None, None)
    where = {"accuracy_m": fix.radius_m or 0, **fix.point._asdict()} if fix and fix.point else {}
    reply = send(site, VehicleReply, "units", unit, status=status, by=actor(by), **where)
    overtaken = [message("cases.report-overtaken")] if status and not reply.applied else []
    show(as_json, reply, [*overtaken, _unit_line(reply)])


@described("help.vehicles")
def units(site: SiteFolder, as_json: Json = False) -> None:
    """List every vehicle, with its status and its last position."""
    listed = fetch(site, VehicleList, "units")
    show(as_json, listed, map(_unit_line, listed.units))


def _unit_line(view: UnitStatusView) -> Message:
    facts = [word("activity", view.status)]
    if view.case is not None:
        facts.append(message("cli.unit-on-case", number=view.case))
    if view.point:
        point, seconds = "{:.5f},{:.5f}".format(*view.point), round(view.age_seconds or 0)
        where = message("cli.unit-was-at", point=point, seconds=seconds)
        facts.append(message("cli.unit-stale", where=where) if view.stale else where)
    if view.passed_over:
        facts.append(message("cli.unit-passed-over", cause=view.passed_over))
    return message("cli.vehicle-line", id=view.id, name=view.name, facts=facts)
