"""These commands show the suggested cover moves, and order one."""

from typing import Annotated

import typer

from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, fetch, send
from shirei.fleet.cover.schemas import CoverView, PostView, SuggestionView
from shirei.messages import Message, message


@described("help.cover")
def cover(site: SiteFolder, as_json: Json = False) -> None:
    """List the cover moves that are suggested, and those in force."""
    found = fetch(site, CoverView, "cover")
    suggested = [*map(_suggestion_line, found.suggestions)] or [message("cli.cover-none")]
    show(as_json, found, [*suggested, *map(_post_line, found.posts)])


@described("help.move")
def move(
    site: SiteFolder,
    unit: Annotated[str, typer.Argument(metavar="UNIT", help=help_of("help.move-unit"))],
    to: Annotated[str, typer.Option(metavar="STATION", help=help_of("help.move-to"))],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Send a free unit to stand by at another station, or home."""
    post = send(site, PostView, "cover", unit=unit, to=to, by=actor(by))
    show(as_json, post, [_post_line(post)])


def _suggestion_line(move: SuggestionView) -> Message:
    return message(
        "cli.cover-suggested",
        unit=move.unit,
        to=move.to,
        minutes=max(1, round(move.seconds / 60)),
        before=f"{move.in_time_now:.0%}",
        after=f"{move.in_time:.0%}",
    )


def _post_line(post: PostView) -> Message:
    time = f"{post.due_at:%H:%M}"
    if post.home:
        return message("cli.cover-going-home", unit=post.unit, time=time)
    return message("cli.cover-posted", unit=post.unit, to=post.to, time=time)
