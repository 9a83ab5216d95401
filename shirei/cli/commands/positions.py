"""These commands report a caller's position, ask a carrier for one, and choose a case's place."""

from typing import Annotated

import typer

from shirei.calls.schemas import PositionAsked, PositionTaken
from shirei.cli import arguments, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, Which, act, send
from shirei.messages import message
from shirei.routing.reports import Asked

At = Annotated[str | None, typer.Option(metavar="LAT,LON", help=help_of("help.position-at"))]
Radius = Annotated[float | None, typer.Option(metavar="METRES", help=help_of("help.radius"))]
Address = Annotated[str | None, typer.Option(help=help_of("help.position-address"))]
Name = Annotated[str | None, typer.Option(help=help_of("help.position-name"))]
Reading = Annotated[str | None, typer.Option(help=help_of("help.reading"))]


@described("help.locate")
def locate(
    site: SiteFolder,
    number: Annotated[str, typer.Option("--from", help=help_of("help.from"))],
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
    line = message("cli.position-matched") if taken.matched else message("cli.position-held")
    show(as_json, taken, [line])


@described("help.ask-position")
def ask_position(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Ask the carrier where a case's caller is. The journal records who asked."""
    asked = send(site, PositionAsked, "cases", case, "ask-position", by=actor(by))
    answered = asked.result is Asked.ANSWERED
    line = message("cli.carrier-answered") if answered else message("cli.carrier-will-send")
    show(as_json, asked, [line, *words.case(asked.case)])


@described("help.use-place")
def use_place(
    site: SiteFolder,
    case: Which,
    place: Annotated[str, typer.Argument(help=help_of("help.use-place-id"))],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Move a case to one of its other places. If it is dispatched, those on it are told."""
    act(site, case, "use-place", by, as_json, id=place)
