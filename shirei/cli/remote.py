"""This module calls the running service's API, for the commands that need it."""

import asyncio
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from shirei.cases.schemas import CaseView
from shirei.cli import words
from shirei.cli.common import actor, show
from shirei.cli.help import help_of
from shirei.console.client import ApiClient, M
from shirei.paging.rules.delivery import PageState
from shirei.paging.schemas import NoticeReceipts, ReceiptView

if TYPE_CHECKING:
    from shirei.quake.schemas import WarningReceipts

Pages = TypeVar("Pages", NoticeReceipts, "WarningReceipts")

_POLL_SECONDS = 0.3

Which = Annotated[str, typer.Argument(metavar="CASE", help=help_of("help.case"))]
By = Annotated[str | None, typer.Option(help=help_of("help.by"))]


def fetch(site: Path, reply: type[M], *path: str, **query: str | int) -> M:
    """GET a route of the site's service, and read the reply as the given model."""
    return asyncio.run(ApiClient(site).get(reply, *path, **query))


def send(site: Path, reply: type[M], *path: str, **body: object) -> M:
    """POST to a route of the site's service, and read the reply as the given model."""
    return asyncio.run(ApiClient(site).post(reply, *path, body=body))


def act(site: Path, case: str, action: str, by: str | None, as_json: bool, **body: object) -> None:
    """Carry out an action on a case, and show the case as it then is."""
    view = send(site, CaseView, "cases", case, action, by=actor(by), **body)
    show(as_json, view, words.case(view))


def once_ended(site: Path, planned: Pages, *path: str) -> Pages:
    """Ask a route for some pages' receipts until all those planned are there, and have ended."""
    pages = planned
    while len(pages.receipts) < len(planned.receipts) or any(
        each.state is PageState.PENDING for each in pages.receipts
    ):
        time.sleep(_POLL_SECONDS)
        pages = fetch(site, type(planned), *path)
    return pages


def all_went_out(receipts: Iterable[ReceiptView]) -> bool:
    """Return whether every page was played, or sent where no receipt can come."""
    return all(each.state in (PageState.PLAYED, PageState.SENT) for each in receipts)
