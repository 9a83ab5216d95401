"""These commands back a headquarters up, and restore it from a backup."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from shirei.app import backup as archives
from shirei.cli.common import Json, SiteFolder, show
from shirei.cli.help import described, help_of
from shirei.messages import message

File = Annotated[Path, typer.Argument(metavar="FILE", help=help_of("help.backup-file"))]


@described("help.backup")
def backup(
    site: SiteFolder,
    file: File,
    recordings: Annotated[bool, typer.Option(help=help_of("help.backup-recordings"))] = True,
    as_json: Json = False,
) -> None:
    """Write the tables, secrets, accounts and store to one file. The service may be running."""
    made = asyncio.run(archives.back_up(site, file, recordings=recordings))
    lines = [
        message("cli.backed-up", files=made.files, keys=made.keys, file=str(file)),
        message("cli.backup-is-secret"),
    ]
    show(as_json, made, lines)


@described("help.restore")
def restore(
    file: File,
    site: SiteFolder,
    settings: Annotated[Path | None, typer.Option(help=help_of("help.restore-settings"))] = None,
    as_json: Json = False,
) -> None:
    """Bring a backup back, into a new folder and an empty store."""
    made = asyncio.run(archives.restore(file, site, settings))
    lines = [
        message("cli.restored", headquarters=made.headquarters, when=f"{made.at:%Y-%m-%d %H:%M}"),
        *(f"  shirei {command} {site}" for command in ("dialplan", "serve")),
    ]
    show(as_json, made, lines)
