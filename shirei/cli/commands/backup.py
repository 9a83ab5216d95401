"""Backing a headquarters up, and bringing it back."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from shirei.app import backup as archives
from shirei.cli.common import Json, SiteFolder, show

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a ZIP file.")]


def backup(
    site: SiteFolder,
    file: File,
    recordings: Annotated[bool, typer.Option(help="Take the sound of calls and pages.")] = True,
    as_json: Json = False,
) -> None:
    """Write the tables, secrets, accounts and store to one file. The service may be running."""
    made = asyncio.run(archives.back_up(site, file, recordings=recordings))
    lines = [
        f"Wrote {made.files} files and {made.keys} keys of the store to {file}.",
        "It holds secrets and callers' details, unencrypted. Keep it safe.",
    ]
    show(as_json, made, lines)


def restore(
    file: File,
    site: SiteFolder,
    settings: Annotated[Path | None, typer.Option(help="A site.toml to use instead.")] = None,
    as_json: Json = False,
) -> None:
    """Bring a backup back, into a new folder and an empty store."""
    made = asyncio.run(archives.restore(file, site, settings))
    lines = [
        f"Restored {made.headquarters} as it was at {made.at:%Y-%m-%d %H:%M}. Next:",
        *(f"  shirei {command} {site}" for command in ("dialplan", "serve")),
    ]
    show(as_json, made, lines)
