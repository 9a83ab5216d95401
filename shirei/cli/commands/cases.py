"""A dispatcher's commands for cases and missed calls."""

from pathlib import Path
from typing import Annotated

import typer

from shirei.cli import words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, Which, act, fetch, send
from shirei.console.schemas import Cases, CaseView, Journal, MissedCall, MissedCalls
from shirei.errors import NotFoundError

Missed = Annotated[str, typer.Argument(metavar="CALL", help="An id from `shirei missed`.")]
CaseOrMissed = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A case's number or id, or an id from `shirei missed`."),
]
Party = Annotated[str, typer.Option(help="An id from phonebook.csv.")]
OneOrAll = Annotated[str | None, typer.Argument(help="One case's number or id.")]


def cases(site: SiteFolder, case: OneOrAll = None, as_json: Json = False) -> None:
    """List the open cases, or show one, with each page's receipt."""
    if case:
        view = fetch(site, CaseView, "cases", case)
        show(as_json, view, words.case(view))
    else:
        found = fetch(site, Cases, "cases")
        lines = [line for view in found.cases for line in words.case(view)]
        show(as_json, found, lines or ["No open cases."])


def transfer(
    site: SiteFolder,
    case: Which,
    to: Annotated[str, typer.Option(help="A headquarters' id.")],
    reason: Annotated[str, typer.Option(help="Shown on the other side's case.")] = "",
    by: By = None,
    as_json: Json = False,
) -> None:
    """Bring another headquarters into the call, three-way, and hand it the case."""
    act(site, case, "transfer", by, as_json, to=to, reason=reason)


def bring_in(
    site: SiteFolder, case: Which, to: Party, by: By = None, as_json: Json = False
) -> None:
    """Bring someone from the phonebook into the call, three-way."""
    act(site, case, "bring-in", by, as_json, to=to)


def drop(site: SiteFolder, case: Which, to: Party, by: By = None, as_json: Json = False) -> None:
    """Take someone who was brought in off the call."""
    act(site, case, "drop", by, as_json, to=to)


def reveal(site: SiteFolder, case: CaseOrMissed, by: By = None, as_json: Json = False) -> None:
    """Show the withheld number of a case or a missed call. The journal records who asked."""
    try:
        act(site, case, "reveal", by, as_json)
    except NotFoundError:
        if not _is_missed(site, case):
            raise
        call = send(site, MissedCall, "missed", case, "reveal", by=actor(by))
        show(as_json, call, [words.missed_call(call)])


def missed(site: SiteFolder, as_json: Json = False) -> None:
    """List the callers who hung up before an answer."""
    _show_missed(fetch(site, MissedCalls, "missed"), as_json)


def call_back(
    site: SiteFolder,
    call: CaseOrMissed,
    desk: Annotated[str | None, typer.Option(help="The one desk to ring.")] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Ring our desks, then the caller of a case or of a missed call."""
    among = "missed" if _is_missed(site, call) else "cases"
    view = send(site, CaseView, among, call, "call-back", by=actor(by), desk=desk)
    show(as_json, view, words.case(view))


def dismiss(site: SiteFolder, call: Missed, by: By = None, as_json: Json = False) -> None:
    """Take a missed call off the list without calling back."""
    _show_missed(send(site, MissedCalls, "missed", call, "dismiss", by=actor(by)), as_json)


def journal(
    site: SiteFolder,
    case: OneOrAll = None,
    limit: Annotated[int, typer.Option(help="How many of the latest entries.")] = 100,
    as_json: Json = False,
) -> None:
    """Show each decision with its reasons, each leg's outcome, and who did what."""
    found = fetch(site, Journal, "journal", limit=limit, case=case or "")
    lines = [line for entry in found.entries for line in words.journal_entry(entry)]
    show(as_json, found, lines or ["The journal is empty."])


def _is_missed(site: Path, which: str) -> bool:
    return any(which in (call.id, call.case) for call in fetch(site, MissedCalls, "missed").missed)


def _show_missed(found: MissedCalls, as_json: bool) -> None:
    show(as_json, found, list(map(words.missed_call, found.missed)) or ["No missed calls."])
