"""These `evac` commands register and find evacuees, and record their arrivals and departures."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from shirei.cli.common import (
    Json,
    actor,
    say,
    show,
)
from shirei.cli.help import described, help_of
from shirei.errors import ShireiError
from shirei.evacuation import forms, reception, reports
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.folder import open_venue
from shirei.evacuation.rules.people import Evacuee
from shirei.messages import complaint, message, word
from shirei.messages.joining import labelled, one_per_line

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help=help_of("evacuation.help-folder"))]


@commands.command()
@described("evacuation.help-register")
def register(
    folder: Folder,
    name: Annotated[str, typer.Option()],
    reading: Annotated[str, typer.Option(help=help_of("evacuation.help-reading"))] = "",
    address: Annotated[str, typer.Option()] = "",
    phone: Annotated[str, typer.Option()] = "",
    as_json: Json = False,
) -> None:
    """Register a person, and print their id and the text of their QR code."""
    try:
        details = forms.EvacueeDetails(name=name, reading=reading, address=address, phone=phone)
    except ValidationError as error:
        causes = (labelled(f"--{each['loc'][0]}", complaint(each)) for each in error.errors())
        raise ShireiError(one_per_line(causes)) from None
    with opened(folder, writing=True) as records:
        person = reception.register(records, details, actor(None))
    show(as_json, person, _lines_about(person))


@commands.command()
@described("evacuation.help-arrive")
def arrive(folder: Folder, code: str, as_json: Json = False) -> None:
    """Record an arrival by a scanned or typed code, and print the new code."""
    with opened(folder, writing=True) as records:
        person = reception.arrive(records, reception.resident_code(records, code), actor(None))
    show(as_json, person, _lines_about(person))


@commands.command()
@described("evacuation.help-depart")
def depart(
    folder: Folder,
    id: Annotated[str, typer.Argument(help=help_of("evacuation.help-id"))],
    to: Annotated[str, typer.Option(help=help_of("evacuation.help-to"))] = "",
    as_json: Json = False,
) -> None:
    """Record a departure."""
    with opened(folder, writing=True) as records:
        person = reception.depart(records, reception.find(records, id), to[:200], actor(None))
    show(as_json, person, _lines_about(person))


@commands.command()
@described("evacuation.help-find")
def find(
    folder: Folder,
    id: Annotated[str, typer.Argument(help=help_of("evacuation.help-id"))],
    as_json: Json = False,
) -> None:
    """Show a person, with their route and their code as it now stands."""
    with opened(folder) as records:
        record = reports.evacuee_view(records, reception.find(records, id))
    lines = list(_lines_about(record))
    if record.unshared:
        lines.append(message("evacuation.partly-unshared"))
    show(as_json, record, lines)


@commands.command()
@described("evacuation.help-search")
def search(folder: Folder, words: str, as_json: Json = False) -> None:
    """Find people by part of a name, a reading or a phone number."""
    with opened(folder) as records:
        found = reports.search(records, words)
    lines = [f"{p.id}  {p.name}  {p.reading}  {' -> '.join(p.venues)}" for p in found]
    show(
        as_json,
        {"people": [p.model_dump(mode="json") for p in found]},
        lines or [message("evacuation.nobody")],
    )


@contextlib.contextmanager
def opened(folder: Path, *, writing: bool = False) -> Iterator[RegistryTransaction]:
    """Open the venue in a folder for one transaction, and close it afterwards."""
    with (
        contextlib.closing(open_venue(folder).database) as database,
        database.writing() if writing else database.reading() as records,
    ):
        yield records


def _lines_about(person: Evacuee) -> Iterator[str]:
    """Yield the lines that describe an evacuee."""
    name = person.name or say(message("evacuation.no-details"))
    yield f"{person.id}  {name}  {person.reading}".rstrip()
    route = " -> ".join(person.venues)
    if person.present:
        yield message("evacuation.route", route=route)
    else:
        yield message("evacuation.route-departed", route=route)
    yield message("evacuation.code", code=person.code)
    if person.avoid_iodine:
        yield message("evacuation.must-avoid-iodine")
    for item, rivals in person.rivals.items():
        values = [
            message("evacuation.rival", value=str(each.value), venue=each.venue) for each in rivals
        ]
        yield message("evacuation.in-doubt", item=word("evacuee-item", item), values=values)
