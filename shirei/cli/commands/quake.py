"""These commands decode, drill and end earthquake and tsunami warnings."""

from pathlib import Path
from typing import Annotated

import typer

from shirei.cli import words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, all_went_out, once_ended, send
from shirei.errors import ShireiError
from shirei.messages import message, message_of, word
from shirei.messages.joining import labelled
from shirei.quake.rules.regions import (
    COASTS,
    FIRST_BIT,
    REGIONS,
    area_codes,
    name_of,
    regions_by_bit,
)
from shirei.quake.rules.reports import Hazard
from shirei.quake.sources.files import read_file

commands = typer.Typer(help=help_of("help.quake"))


@commands.command()
@described("help.quake-read")
def read(
    file: Annotated[Path, typer.Argument(help=help_of("help.quake-file"))],
    region: Annotated[
        list[str] | None,
        typer.Option(help=help_of("help.quake-region")),
    ] = None,
    bit: Annotated[
        int | None,
        typer.Option(
            min=FIRST_BIT, max=FIRST_BIT + len(REGIONS) - 1, help=help_of("help.quake-bit")
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Decode a file. Nothing sounds, and its age does not count."""
    try:
        own = {
            code for each in region or () for part in each.split(",") for code in area_codes(part)
        }
    except ValueError as error:
        raise ShireiError(labelled("--region", message_of(error))) from None
    if bit and len(own & REGIONS.keys()) != 1:
        raise ShireiError(message("cli.bit-needs-region"))
    report, frames = read_file(
        file, regions_by_bit(dict.fromkeys(own & REGIONS.keys(), bit) if bit else {})
    )
    level, names = report.level(own), [name_of(code) for code in report.regions]
    result = report.model_dump(mode="json", include={"kind", "hazard", "lifted", "issued_at"})
    result |= {"regions": list(report.regions), "names": names, "level": level, "frames": frames}
    result |= {"grades": {code: grade.name.lower() for code, grade in report.regions.items()}}
    kind, regions = word("quake-kind", report.kind), " ".join(names) or message("common.none")
    lines = [
        message("cli.quake-kind", kind=kind),
        message("cli.quake-regions", regions=regions),
        message("cli.quake-level", level=word("quake-level", level)),
    ]
    if report.hazard is Hazard.TSUNAMI:
        lines[0] = (
            message("cli.tsunami-lifted", kind=kind)
            if report.lifted
            else message("cli.tsunami", kind=kind)
        )
        if not own & COASTS.keys():
            lines.append(message("cli.no-coast"))
    elif report.issued_at is None:
        lines.append(message("cli.quake-frames", frames=frames))
    show(as_json, result, lines)


@commands.command()
@described("help.quake-drill")
def drill(
    site: SiteFolder,
    station: Annotated[str, typer.Option(help=help_of("help.drill-station"))] = "",
    tsunami: Annotated[bool, typer.Option("--tsunami", help=help_of("help.drill-tsunami"))] = False,
    contacts: Annotated[
        bool, typer.Option("--contacts", help=help_of("help.drill-contacts"))
    ] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Sound a warning that is announced as a drill, and wait for each speaker's receipt."""
    from shirei.quake.schemas import WarningReceipts

    order = {"stations": [id.strip() for id in station.split(",") if id.strip()], "by": actor(by)}
    hazard = Hazard.TSUNAMI if tsunami else Hazard.EARTHQUAKE
    planned = send(
        site, WarningReceipts, "quake", "drills", hazard=hazard, contacts=contacts, **order
    )
    pages = once_ended(site, planned, "quake", "pages", planned.id)
    lines = [labelled(each.endpoint, words.page_outcome(each)) for each in pages.receipts]
    show(as_json, pages, lines or [message("cli.drill-no-speaker")])
    raise typer.Exit(not all_went_out(pages.receipts))


@commands.command()
@described("help.quake-end")
def end(site: SiteFolder, by: By = None, as_json: Json = False) -> None:
    """Stop every warning's sound, and take it off the screens."""
    from shirei.quake.schemas import Quakes

    show(as_json, send(site, Quakes, "quake", "end", by=actor(by)), [message("cli.quake-ended")])
