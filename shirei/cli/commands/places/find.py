"""This command finds places as the desk's search does, without a running service."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from shirei.cases.places.schemas import PlaceResult, PlaceResults
from shirei.cli import arguments
from shirei.cli.common import Json, SiteFolder, say, show
from shirei.cli.help import described, help_of
from shirei.errors import ShireiError
from shirei.messages import message, message_of, word
from shirei.messages.joining import labelled, with_commas
from shirei.places.search.finder import LONGEST_TEXT
from shirei.places.search.results import coordinates
from shirei.site.folder import load_site
from shirei.tables.encodings import read_text
from shirei.tables.limits import MIB

MOST_BYTES = 64 * MIB


@described("help.find")
def find(
    site: SiteFolder,
    texts: Annotated[
        list[str] | None, typer.Argument(metavar="TEXT…", help=help_of("help.find-text"))
    ] = None,
    file: Annotated[Path | None, typer.Option(help=help_of("help.find-file"))] = None,
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=help_of("help.find-near"))
    ] = None,
    as_json: Json = False,
) -> None:
    """Find an address or a landmark, or say what is at LAT,LON."""
    if bool(texts) == bool(file):
        raise ShireiError(message("cli.text-or-file"))
    texts = _lines_of(file) if file else texts or []
    for number, text in enumerate(texts, 1):
        if len(text) > LONGEST_TEXT:
            raise ShireiError(message("cli.find-too-long", number=number, limit=LONGEST_TEXT))
    position = arguments.position(near, None, None)
    fix, finder = position.point if position else None, load_site(site).region.finder
    found = [(text, PlaceResults.of(finder.search(text, fix), fix)) for text in texts]
    queries = [{"text": text, **each.model_dump(mode="json")} for text, each in found if as_json]
    show(as_json, {"queries": queries}, (line for each in found for line in _lines(*each)))


def _lines_of(file: Path) -> list[str]:
    """Read one text from each line that is not empty."""
    try:
        lines = read_text(file, MOST_BYTES).splitlines()
    except ValueError as error:
        raise ShireiError(labelled(str(file), message_of(error))) from None
    # Excel puts quotes around a cell that has a comma, as LAT,LON does.
    bare = (line.strip().removeprefix('"').removesuffix('"') for line in lines)
    return [line for line in bare if line]


def _lines(text: str, found: PlaceResults) -> Iterator[str]:
    yield text
    if not found.results:
        yield "  " + say(message("cli.find-nothing"))
    elif not any(each.sure for each in found.results):
        yield "  " + say(message("cli.find-in-doubt"))
    yield from (f"  {'*' if each.sure else ' '} {_line(each)}" for each in found.results)


def _line(place: PlaceResult) -> str:
    facts = [say(word("precision", place.precision))]
    facts += [coordinates(place.point)] if place.point else []
    facts += [say(message("cli.away", km=place.km))] if place.km is not None else []
    named = (
        place.address if place.address.endswith(place.name) else f"{place.name}  {place.address}"
    )
    return say(message("cli.with-remark", text=named.strip(), remarks=[with_commas(facts)]))
