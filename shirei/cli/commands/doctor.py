"""Checking a live installation."""

import asyncio
import logging
from collections import Counter
from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, actor, write, write_json
from shirei.cli.remote import By
from shirei.console.client import ApiClient
from shirei.doctor.findings import Finding, State
from shirei.errors import ShireiError

_STYLES = {State.WARNING: "yellow", State.FAILED: "red", State.SKIPPED: "dim"}


def doctor(
    site: SiteFolder,
    call: Annotated[bool, typer.Option("--call", help="Ring our desks with a test call.")] = False,
    number: Annotated[
        str | None, typer.Option("--from", help="The test call's number, to see its route.")
    ] = None,
    dialled: Annotated[
        str | None, typer.Option(help="What it dials, such as a number in carriers.csv.")
    ] = None,
    page: Annotated[
        str | None, typer.Option(metavar="STATION_OR_SPEAKER,…", help="Sound a test page there.")
    ] = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Check a live installation, and say how to mend each failure."""
    from shirei.doctor.examination import examine
    from shirei.doctor.self_test import try_call, try_page

    if (number or dialled) and not call:
        raise ShireiError("--from and --dialled describe the test call; add --call")
    logging.getLogger("shirei").addHandler(logging.NullHandler())  # the findings say it better
    findings: list[Finding] = []

    def report(more: list[Finding]) -> None:
        findings.extend(more)
        for finding in () if as_json else more:
            _write_finding(finding)

    report(asyncio.run(examine(site)))
    has_site = len(findings) > 1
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
        write(", ".join(f"{counts[state]} {state}" for state in State))
    raise typer.Exit(1 if counts[State.FAILED] else 0)


def _write_finding(finding: Finding) -> None:
    head = f"{finding.state:<8} {finding.check:<19} "
    body = finding.text + (f"\nto mend: {finding.remedy}" if finding.remedy else "")
    write(head + body.replace("\n", "\n" + " " * len(head)), _STYLES.get(finding.state))
