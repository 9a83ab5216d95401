"""These commands back a headquarters up, and restore it from a backup."""

import asyncio
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress, TaskID

from shirei.app import backup as archives
from shirei.cli.common import Json, SiteFolder, say, show
from shirei.cli.help import described, help_of
from shirei.messages import Message, message

File = Annotated[Path, typer.Argument(metavar="FILE", help=help_of("help.backup-file"))]


_NICENESS = 15


@contextlib.contextmanager
def _in_the_background() -> Iterator[archives.Report]:
    """Leave the processor to a running service, and show each stage's progress on a terminal."""
    os.nice(_NICENESS)
    console, stages = Console(stderr=True), dict[str, TaskID]()
    with Progress(console=console, disable=not console.is_terminal) as bars:

        def report(stage: Message, done: int, total: int | None) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(say(stage), total=total)
            bars.update(stages[stage], completed=done, total=total)

        yield report


@described("help.backup")
def backup(
    site: SiteFolder,
    file: File,
    recordings: Annotated[bool, typer.Option(help=help_of("help.backup-recordings"))] = True,
    as_json: Json = False,
) -> None:
    """Write the tables, secrets, accounts and store to one file. The service may be running."""
    with _in_the_background() as report:
        made = asyncio.run(archives.back_up(site, file, recordings=recordings, report=report))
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
    with _in_the_background() as report:
        made = asyncio.run(archives.restore(file, site, settings, report))
    lines = [
        message("cli.restored", headquarters=made.headquarters, when=f"{made.at:%Y-%m-%d %H:%M}"),
        *(f"  shirei {command} {site}" for command in ("dialplan", "serve")),
    ]
    show(as_json, made, lines)
