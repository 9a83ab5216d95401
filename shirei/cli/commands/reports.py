"""These commands keep a case's log, link the reports of one incident, and show who waits."""

from typing import Annotated

import typer

from shirei.cases.schemas import WaitingCases
from shirei.cli import words
from shirei.cli.common import Json, SiteFolder, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, Which, act, fetch
from shirei.messages import message

Line = Annotated[str, typer.Argument(help=help_of("help.free-text"))]
Incident = Annotated[str, typer.Option(metavar="CASE", help=help_of("help.link-to"))]


@described("help.log")
def log(site: SiteFolder, case: Which, text: Line, by: By = None, as_json: Json = False) -> None:
    """Add a line to a case's log."""
    act(site, case, "log", by, as_json, text=text)


@described("help.link")
def link(site: SiteFolder, case: Which, to: Incident, by: By = None, as_json: Json = False) -> None:
    """Close a report as a duplicate of another case."""
    act(site, case, "link", by, as_json, to=to)


@described("help.unlink")
def unlink(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Undo a report's link."""
    act(site, case, "unlink", by, as_json)


@described("help.waiting")
def waiting(site: SiteFolder, as_json: Json = False) -> None:
    """List the cases that wait for a unit, the most urgent first."""
    found = fetch(site, WaitingCases, "waiting")
    lines = [line for view in found.cases for line in words.case(view)]
    if found.offered:
        lines.append(message("cli.offered", number=found.offered))
    show(as_json, found, lines or [message("cli.nobody-waits")])


@described("help.stop-waiting")
def stop_waiting(site: SiteFolder, case: Which, by: By = None, as_json: Json = False) -> None:
    """Take a case off the waiting list, with no unit sent."""
    act(site, case, "stop-waiting", by, as_json)
