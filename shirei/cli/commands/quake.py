"""Commands for earthquake and tsunami warnings."""

import time
from pathlib import Path
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, fetch, send
from shirei.errors import ShireiError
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
from shirei.store.entries import PageState

commands = typer.Typer(help="Read a warning, run a drill, or end an alarm.")

_POLL_SECONDS = 0.3


@commands.command()
def read(
    file: Annotated[Path, typer.Argument(help="JMA XML, a tuner's packets, or frames as text.")],
    region: Annotated[
        list[str] | None,
        typer.Option(help="Our region or coast, by JMA's code or name. Repeat it for several."),
    ] = None,
    bit: Annotated[
        int | None,
        typer.Option(min=FIRST_BIT, max=FIRST_BIT + len(REGIONS) - 1, help="Our region's bit."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Decode a file. Nothing sounds, and its age does not count."""
    try:
        own = {
            code for each in region or () for part in each.split(",") for code in area_codes(part)
        }
    except ValueError as error:
        raise ShireiError(f"--region: {error}") from None
    if bit and len(own & REGIONS.keys()) != 1:
        raise ShireiError("--bit needs just one region for earthquake warnings in --region")
    report, frames = read_file(
        file, regions_by_bit(dict.fromkeys(own & REGIONS.keys(), bit) if bit else {})
    )
    level, names = report.level(own), [name_of(code) for code in report.regions]
    result = report.model_dump(mode="json", include={"kind", "hazard", "lifted", "issued_at"})
    result |= {"regions": list(report.regions), "names": names, "level": level, "frames": frames}
    result |= {"grades": {code: grade.name.lower() for code, grade in report.regions.items()}}
    lines = [f"kind: {report.kind}", f"regions: {' '.join(names) or 'none'}", f"level: {level}"]
    if report.hazard is Hazard.TSUNAMI:
        lines[0] += " (tsunami, lifted)" if report.lifted else " (tsunami)"
        lines += (
            [] if own & COASTS.keys() else ["--region names no coast, as for a station inland."]
        )
    elif report.issued_at is None:
        lines.append(f"frames that passed their CRC: {frames}")
    show(as_json, result, lines)


@commands.command()
def drill(
    site: SiteFolder,
    station: Annotated[str, typer.Option(help="Ids, separated by commas. By default, all.")] = "",
    tsunami: Annotated[bool, typer.Option("--tsunami", help="In place of an earthquake.")] = False,
    contacts: Annotated[bool, typer.Option("--contacts", help="Fire the contacts too.")] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Sound a warning that is announced as a drill, and wait for each speaker's receipt."""
    from shirei.quake.routes import WarningReceipts

    order = {"stations": [id.strip() for id in station.split(",") if id.strip()], "by": actor(by)}
    hazard = Hazard.TSUNAMI if tsunami else Hazard.EARTHQUAKE
    planned = pages = send(
        site, WarningReceipts, "quake", "drills", hazard=hazard, contacts=contacts, **order
    )
    while len(pages.receipts) < len(planned.receipts) or any(
        each.state is PageState.PENDING for each in pages.receipts
    ):
        time.sleep(_POLL_SECONDS)
        pages = fetch(site, WarningReceipts, "quake", "pages", planned.id)
    lines = [": ".join(filter(None, (r.endpoint, r.state, r.cause))) for r in pages.receipts]
    show(as_json, pages, lines or ["There is no speaker; only the screens show the drill."])
    raise typer.Exit(any(r.state not in (PageState.PLAYED, PageState.SENT) for r in pages.receipts))


@commands.command()
def end(site: SiteFolder, by: By = None, as_json: Json = False) -> None:
    """Stop every warning's sound, and take it off the screens."""
    from shirei.quake.routes import Quakes

    show(as_json, send(site, Quakes, "quake", "end", by=actor(by)), ["No warning is sounding."])
