"""The `evac` commands about one person."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from shirei.cli.common import (
    Json,
    actor,
    show,
)
from shirei.errors import ShireiError
from shirei.evacuation import forms, reception, reports
from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.folder import open_venue
from shirei.evacuation.rules.people import Evacuee

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The venue's folder.")]


@commands.command()
def register(
    folder: Folder,
    name: Annotated[str, typer.Option()],
    reading: Annotated[str, typer.Option(help="In kana.")] = "",
    address: Annotated[str, typer.Option()] = "",
    phone: Annotated[str, typer.Option()] = "",
    as_json: Json = False,
) -> None:
    """Register a person, and print their id and the text of their QR code."""
    try:
        details = forms.EvacueeDetails(name=name, reading=reading, address=address, phone=phone)
    except ValidationError as error:
        causes = (
            f"--{e['loc'][0]}: {e['msg'].removeprefix('Value error, ')}" for e in error.errors()
        )
        raise ShireiError("\n".join(causes)) from None
    with opened(folder, writing=True) as records:
        person = reception.register(records, details, actor(None))
    show(as_json, person, _described(person))


@commands.command()
def arrive(folder: Folder, code: str, as_json: Json = False) -> None:
    """Record an arrival by a scanned or typed code, and print the new code."""
    with opened(folder, writing=True) as records:
        person = reception.arrive(records, reception.resident_code(records, code), actor(None))
    show(as_json, person, _described(person))


@commands.command()
def depart(
    folder: Folder,
    id: Annotated[str, typer.Argument(help="Or the code.")],
    to: Annotated[str, typer.Option(help="The venue that they are bound for.")] = "",
    as_json: Json = False,
) -> None:
    """Record a departure."""
    with opened(folder, writing=True) as records:
        person = reception.depart(records, reception.find(records, id), to[:200], actor(None))
    show(as_json, person, _described(person))


@commands.command()
def find(
    folder: Folder, id: Annotated[str, typer.Argument(help="Or the code.")], as_json: Json = False
) -> None:
    """Show a person, with their route and their code as it now stands."""
    with opened(folder) as records:
        record = reports.evacuee_view(records, reception.find(records, id))
    show(
        as_json,
        record,
        [*_described(record), *["Some of this is not shared yet."] * record.unshared],
    )


@commands.command()
def search(folder: Folder, words: str, as_json: Json = False) -> None:
    """Find people by part of a name, a reading or a phone number."""
    with opened(folder) as records:
        found = reports.search(records, words)
    lines = [f"{p.id}  {p.name}  {p.reading}  {' -> '.join(p.venues)}" for p in found]
    show(as_json, {"people": [p.model_dump(mode="json") for p in found]}, lines or ["Nobody."])


@contextlib.contextmanager
def opened(folder: Path, *, writing: bool = False) -> Iterator[RegistryTransaction]:
    with (
        contextlib.closing(open_venue(folder).database) as database,
        database.writing() if writing else database.reading() as records,
    ):
        yield records


def _described(person: Evacuee) -> Iterator[str]:
    yield f"{person.id}  {person.name or '(no details yet)'}  {person.reading}".rstrip()
    yield f"Route: {' -> '.join(person.venues)}{'' if person.present else ' (departed)'}"
    yield f"Code: {person.code}"
    yield from ["Must avoid stable iodine."] * bool(person.avoid_iodine)
    for name, rivals in person.rivals.items():
        yield f"{name} is in doubt: {', '.join(f'{r.value} (at {r.venue})' for r in rivals)}"
