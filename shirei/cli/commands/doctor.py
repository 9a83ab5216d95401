"""This command checks a live installation, and prints each finding."""

import asyncio
import logging
from collections import Counter
from typing import Annotated

import typer
from rich.cells import cell_len

from shirei.cli.common import Json, SiteFolder, actor, padded, say, write, write_json
from shirei.cli.help import described, help_of
from shirei.cli.remote import By
from shirei.console.client import ApiClient
from shirei.doctor.findings import Finding, State
from shirei.errors import ShireiError
from shirei.messages import message, word
from shirei.messages.joining import with_commas

_STYLES = {State.WARNING: "yellow", State.FAILED: "red", State.SKIPPED: "dim"}


@described("help.doctor")
def doctor(
    site: SiteFolder,
    call: Annotated[bool, typer.Option("--call", help=help_of("help.doctor-call"))] = False,
    number: Annotated[str | None, typer.Option("--from", help=help_of("help.doctor-from"))] = None,
    dialled: Annotated[str | None, typer.Option(help=help_of("help.doctor-dialled"))] = None,
    page: Annotated[
        str | None, typer.Option(metavar="STATION_OR_SPEAKER,…", help=help_of("help.doctor-page"))
    ] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Check a live installation, and say how to mend each failure."""
    from shirei.doctor.examination import examine
    from shirei.doctor.self_test import try_call, try_page

    if (number or dialled) and not call:
        raise ShireiError(message("cli.needs-call"))
    logging.getLogger("shirei").addHandler(logging.NullHandler())  # the findings say it better
    findings: list[Finding] = []

    def report(more: list[Finding]) -> None:
        findings.extend(more)
        for finding in () if as_json else more:
            _write_finding(finding)

    report(asyncio.run(examine(site)))
    has_site = len(findings) > 1  # without a readable site, that is the only finding
    if call and has_site:
        report(asyncio.run(try_call(ApiClient(site), number, dialled, actor(by))))
    if page is not None and has_site:
        targets = [each.strip() for each in page.split(",")]
        report(asyncio.run(try_page(ApiClient(site), targets, actor(by))))
    counts = Counter(finding.state for finding in findings)
    if as_json:
        checks = [finding.model_dump(mode="json") for finding in findings]
        write_json({"ok": not counts[State.FAILED], "checks": checks})
    else:
        totals = [
            message("doctor.total", count=counts[state], state=word("finding", state))
            for state in State
        ]
        write(with_commas(totals))
    raise typer.Exit(1 if counts[State.FAILED] else 0)


def _write_finding(finding: Finding) -> None:
    head = f"{padded(say(word('finding', finding.state)), 8)} {padded(say(finding.check), 19)} "
    body = say(finding.text)
    if finding.remedy:
        body += "\n" + say(message("doctor.to-mend", remedy=finding.remedy))
    write(head + body.replace("\n", "\n" + " " * cell_len(head)), _STYLES.get(finding.state))
