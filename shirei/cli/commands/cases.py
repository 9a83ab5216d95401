"""These commands let a dispatcher see cases, and handle their calls and missed calls."""

import contextlib
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

import typer

from shirei.calls.schemas import Dismissed, MissedCall, MissedCalls
from shirei.cases.schemas import Cases, CaseView
from shirei.cli import times, words
from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, Which, act, fetch, send
from shirei.errors import NotFoundError, ShireiError
from shirei.journal.schemas import CaseSummaries, Journal, Timeline
from shirei.messages import Message, message

Missed = Annotated[str | None, typer.Argument(metavar="[CALL]", help=help_of("help.missed-call"))]
CaseOrMissed = Annotated[
    str,
    typer.Argument(metavar="CASE", help=help_of("help.case-or-missed")),
]
Party = Annotated[str, typer.Option(help=help_of("help.party"))]
OneOrAll = Annotated[str | None, typer.Argument(help=help_of("help.one-case"))]


class Grouping(StrEnum):
    """A grouping says by what missed calls are counted."""

    NUMBER = "number"
    PLACE = "place"


@described("help.cases")
def cases(site: SiteFolder, case: OneOrAll = None, as_json: Json = False) -> None:
    """List the open cases, or show one, with each page's receipt."""
    if case:
        view = fetch(site, CaseView, "cases", case)
        show(as_json, view, words.case(view))
    else:
        found = fetch(site, Cases, "cases")
        lines = [line for view in found.cases for line in words.case(view)]
        show(as_json, found, lines or [message("cli.no-cases")])


@described("help.transfer")
def transfer(
    site: SiteFolder,
    case: Which,
    to: Annotated[str, typer.Option(help=help_of("help.transfer-to"))],
    reason: Annotated[str, typer.Option(help=help_of("help.transfer-reason"))] = "",
    by: By = None,
    as_json: Json = False,
) -> None:
    """Bring another headquarters into the call, three-way, and hand it the case."""
    act(site, case, "transfer", by, as_json, to=to, reason=reason)


@described("help.bring-in")
def bring_in(
    site: SiteFolder, case: Which, to: Party, by: By = None, as_json: Json = False
) -> None:
    """Bring someone from the phonebook into the call, three-way."""
    act(site, case, "bring-in", by, as_json, to=to)


@described("help.drop")
def drop(site: SiteFolder, case: Which, to: Party, by: By = None, as_json: Json = False) -> None:
    """Take someone who was brought in off the call."""
    act(site, case, "drop", by, as_json, to=to)


@described("help.reveal")
def reveal(site: SiteFolder, case: CaseOrMissed, by: By = None, as_json: Json = False) -> None:
    """Show the withheld number of a case or a missed call. The journal records who asked."""
    try:
        act(site, case, "reveal", by, as_json)
    except NotFoundError:
        with _neither_found(case):
            call = send(site, MissedCall, "missed", case, "reveal", by=actor(by))
        show(as_json, call, [words.missed_call(call)])


@described("help.missed")
def missed(
    site: SiteFolder,
    group: Annotated[Grouping | None, typer.Option(help=help_of("help.missed-group"))] = None,
    as_json: Json = False,
) -> None:
    """List the callers who hung up before an answer or were turned away."""
    found = fetch(site, MissedCalls, "missed")
    show(as_json, found, _missed_lines(found, group))


@described("help.call-back")
def call_back(
    site: SiteFolder,
    call: CaseOrMissed,
    desk: Annotated[str | None, typer.Option(help=help_of("help.call-back-desk"))] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Ring our desks, then the caller of a case or of a missed call."""
    try:
        view = send(site, CaseView, "missed", call, "call-back", by=actor(by), desk=desk)
    except NotFoundError as error:
        # The English is compared, because the first release's refusals have no code.
        if str(error.message) != str(message("calls.no-missed-call", which=call)):
            raise
        with _neither_found(call):
            view = send(site, CaseView, "cases", call, "call-back", by=actor(by), desk=desk)
    show(as_json, view, words.case(view))


@described("help.dismiss")
def dismiss(
    site: SiteFolder,
    call: Missed = None,
    number: Annotated[str | None, typer.Option(help=help_of("help.dismiss-number"))] = None,
    place: Annotated[str | None, typer.Option(help=help_of("help.dismiss-place"))] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take a missed call, or a group of them, off the list without calling back."""
    if sum(each is not None for each in (call, number, place)) != 1:
        raise ShireiError(message("calls.which-missed"))
    if call is not None:
        left = send(site, MissedCalls, "missed", call, "dismiss", by=actor(by))
        show(as_json, left, _missed_lines(left))
    else:
        done = send(site, Dismissed, "missed", "dismiss", by=actor(by), number=number, place=place)
        show(as_json, done, [message("cli.dismissed", dismissed=done.dismissed, total=done.total)])


@described("help.journal")
def journal(
    site: SiteFolder,
    case: OneOrAll = None,
    limit: Annotated[int, typer.Option(help=help_of("help.journal-limit"))] = 100,
    as_json: Json = False,
) -> None:
    """Show each decision with its reasons, each leg's outcome, and who did what."""
    found = fetch(site, Journal, "journal", limit=limit, case=case or "")
    lines = [line for entry in found.entries for line in words.journal_entry(entry)]
    if case and not as_json:
        lines += times.of_case(fetch(site, Timeline, "records", case).record)
    show(as_json, found, lines or [message("cli.journal-empty")])


@described("help.records")
def records(
    site: SiteFolder,
    first: Annotated[
        str | None, typer.Option(metavar="DATE", help=help_of("help.first-day"))
    ] = None,
    last: Annotated[str | None, typer.Option(metavar="DATE", help=help_of("help.last-day"))] = None,
    as_json: Json = False,
) -> None:
    """Show a period's times against their targets, in all and for each unit."""
    days = {name: day for name, day in (("first", first), ("last", last)) if day}
    found = fetch(site, CaseSummaries, "records", **days)
    show(as_json, found, times.of_period(found.totals))


@contextlib.contextmanager
def _neither_found(which: str) -> Iterator[None]:
    """Name both lists, if the second in which something is looked for does not have it either."""
    try:
        yield
    except NotFoundError as error:
        if error.message.code in ("cases.not-found", "calls.no-missed-call"):
            raise NotFoundError(message("calls.no-case-or-missed-call", which=which)) from None
        raise


def _missed_lines(found: MissedCalls, only: Grouping | None = None) -> Iterator[Message]:
    """Yield each call and then the groups of more than one, or `only` all groups of one kind."""
    if not found.missed:
        yield message("cli.no-missed")
        return
    if only is None:
        yield from map(words.missed_call, found.missed)
    for grouping, heading, groups in (
        (Grouping.NUMBER, message("cli.missed-by-number"), found.by_number),
        (Grouping.PLACE, message("cli.missed-by-place"), found.by_place),
    ):
        shown = [each for each in groups if only is grouping or (not only and each.count > 1)]
        if shown:
            yield heading
            yield from map(words.missed_group, shown)
    yield message("cli.missed-total", total=len(found.missed), turned_away=found.turned_away)
