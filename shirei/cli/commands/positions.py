"""Commands for the positions that a carrier reports."""

from typing import Annotated

import typer

from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, Which, act, send
from shirei.console.schemas import PositionAsked, PositionTaken
from shirei.routing.reports import Asked

At = Annotated[str | None, typer.Option(metavar="LAT,LON", help="The caller's position.")]
Radius = Annotated[float | None, typer.Option(metavar="METRES", help="Makes --at a circle.")]
Address = Annotated[str | None, typer.Option(help="The line's address, in place of --at.")]
Name = Annotated[str | None, typer.Option(help="The subscriber's name.")]
Reading = Annotated[str | None, typer.Option(help="The name in kana.")]


def locate(
    site: SiteFolder,
    number: Annotated[str, typer.Option("--from", help="The caller's number.")],
    at: At = None,
    radius: Radius = None,
    address: Address = None,
    name: Name = None,
    reading: Reading = None,
    as_json: Json = False,
) -> None:
    """Report a caller's position, as a carrier's adapter does."""
    position = arguments.reported(at, radius, address, name, reading)
    taken = send(site, PositionTaken, "locations", number=number, **position)
    line = "It found its call." if taken.matched else "It is held for a call from that number."
    show(as_json, taken, [line])


def ask_position(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Ask the carrier where a case's caller is. The journal records who asked."""
    asked = send(site, PositionAsked, "cases", case, "ask-position", by=actor(by))
    answered = asked.result is Asked.ANSWERED
    line = "The carrier has answered." if answered else "The carrier will send it when it has it."
    show(as_json, asked, [line, *words.case(asked.case)])


def use_place(
    site: SiteFolder,
    case: Which,
    place: Annotated[str, typer.Argument(help="The id that `shirei cases` shows beside it.")],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Move a case to one of its other places. If it is dispatched, those on it are told."""
    act(site, case, "use-place", by, as_json, id=place)
