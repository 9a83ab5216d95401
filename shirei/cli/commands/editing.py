"""These commands preview, apply and take back edits to a running service's tables."""

import asyncio
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from shirei.cli.common import Json, SiteFolder, actor, say, show
from shirei.cli.help import described, help_of
from shirei.cli.remote import By, fetch, send
from shirei.console.client import ApiClient
from shirei.editing.schemas import Applied, History, PreviewView, ProblemView, Tables
from shirei.errors import ConflictError, ShireiError
from shirei.messages import Message, message, verbatim, word
from shirei.messages.joining import one_per_line
from shirei.site.files import table_of
from shirei.site.map_data.names import MapData, map_data_of
from shirei.site.versions.impact import Impact, Move
from shirei.tables.limits import MAX_FILE_BYTES
from shirei.tables.problems import Problem
from shirei.values import JAPAN

Files = Annotated[
    list[Path] | None,
    typer.Argument(help=help_of("help.edited-files")),
]
Note = Annotated[str, typer.Option(help=help_of("help.apply-note"))]


@described("help.preview")
def preview(site: SiteFolder, files: Files = None, as_json: Json = False) -> None:
    """Check an edit, and show which places and recent calls would go elsewhere."""
    found = send(site, PreviewView, "edits", "preview", source=_offer(site, files))
    show(as_json, found, _described(found))
    raise typer.Exit(1 if found.refusals else 0)


@described("help.apply")
def apply(
    site: SiteFolder, files: Files = None, note: Note = "", by: By = None, as_json: Json = False
) -> None:
    """Put an edit into force, also one that was held back as perhaps half-saved."""
    _apply(site, _offer(site, files), note, by, as_json)


@described("help.history")
def history(site: SiteFolder, as_json: Json = False) -> None:
    """List the versions of the tables, the one in force first."""
    found = fetch(site, History, "history")
    nobody = say(message("cli.by-the-folder"))
    first = say(message("cli.first-start"))
    lines = [
        f"{v.number:>4}  {v.at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}  {v.by or nobody}  "
        f"{', '.join(v.changed) if v.number > 1 else first}  {_note(v.note)}".rstrip()
        for v in found.versions
    ]
    show(as_json, found, lines)


@described("help.rollback")
def rollback(
    site: SiteFolder,
    version: Annotated[int, typer.Argument(help=help_of("help.rollback-version"))],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Put an earlier version's tables back, as a new version."""
    send(site, Tables, "edits", "discard")
    send(site, Tables, "edits", "restore", str(version))
    _apply(site, "pending", message("cli.back-to-version", version=version).english, by, as_json)


def _note(note: str) -> str:
    """Word the note that `rollback` leaves. Any other is an admin's own text."""
    version = note.rpartition(" ")[2]
    ours = message("cli.back-to-version", version=version)
    return say(ours) if note == ours else note


def _offer(site: Path, files: list[Path] | None) -> str:
    """Hand the files to the service, and return the source to ask it about."""
    if not files:
        return "folder"
    tables: dict[str, Path] = {}
    for path in files:
        table = table_of(path.name)
        if not table:
            raise ShireiError(message("cli.edit-bad-name", path=str(path)))
        if map_data_of(path.name) in (MapData.REGISTRY, MapData.OSM):
            raise ShireiError(message("cli.edit-map-data", path=str(path), site=str(site)))
        if tables.setdefault(table, path) != path:
            raise ShireiError(
                message("cli.edit-same-table", path=str(path), table=str(tables[table]))
            )
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ShireiError(
                message("cli.edit-too-large", path=str(path), limit=MAX_FILE_BYTES // 2**20)
            )
    send(site, Tables, "edits", "discard")
    for table, path in tables.items():
        asyncio.run(ApiClient(site).upload(Tables, "tables", table, content=path.read_bytes()))
    return "pending"


def _apply(site: Path, source: str, note: str, by: str | None, as_json: bool) -> None:
    found = send(site, PreviewView, "edits", "preview", source=source)
    if found.refusals:
        errors = [_problem(each) for each in found.problems if each.severity == "error"]
        cause = found.refusals[0]
        raise ConflictError(one_per_line([*errors, message("cli.nothing-applied", cause=cause)]))
    order = {"source": source, "digest": found.digest, "note": note, "by": actor(by)}
    applied = send(site, Applied, "edits", "apply", **order)
    lines = [*_described(found), message("cli.version-in-force", version=applied.version)]
    lines += [message("cli.edit-set-aside", name=name) for name in applied.set_aside]
    result: dict[str, Any] = found.model_dump(mode="json") | applied.model_dump()
    show(as_json, result, lines)


def _described(found: PreviewView) -> Iterator[Message]:
    """Yield the lines of a preview: what changed, what is wrong, and what would go elsewhere."""
    if not found.changed:
        yield message("cli.edit-unchanged")
        return
    yield message("cli.edit-changed", changed=found.changed)
    for each in found.problems:
        if each.severity == "error":
            yield message("cli.error", cause=_problem(each))
        else:
            yield message("cli.warning", cause=_problem(each))
    for doubt in found.doubts:
        yield message("cli.edit-doubt", doubt=doubt)
    for refusal in found.refusals:
        yield message("cli.edit-refusal", refusal=refusal)
    yield from (message("cli.warning", cause=each) for each in found.open_cases)
    if found.reload == "by-hand":
        yield message("cli.edit-needs-reload")
    if found.impact:
        yield from _moves(found.impact)


def _problem(view: ProblemView) -> Message:
    """Return a problem's place, cause and remedy as one line."""
    text = view.cause
    if view.remedy:
        text = message("common.with-remedy", cause=text, remedy=view.remedy)
    place = view.model_dump(include={"severity", "file", "row", "column"})
    return Problem(**place, text=text).line


def _moves(impact: Impact) -> Iterator[Message]:
    yield message("cli.places-moved", places_moved=impact.places_moved)
    yield from map(_move, impact.places)
    yield message("cli.calls-moved", calls_tried=impact.calls_tried, calls_moved=impact.calls_moved)
    yield from map(_move, impact.calls)
    if not impact.complete:
        yield message("cli.impact-incomplete")
    if impact.coming_on_duty or impact.going_off_duty:
        yield message("cli.duty-changed", on=impact.coming_on_duty, off=impact.going_off_duty)


def _move(move: Move) -> Message:
    what = move.what or message("cli.no-place")
    facts = [move.dialled, f"{say(word('move-kind', move.kind))} {say(verbatim(what))}"]
    if move.at:
        when = f"{move.at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        facts.append(message("cli.move-at", when=when))
    if move.elsewhere:
        return message("cli.move", facts=facts, before=move.before[0], after=move.after[0])
    return message("cli.move-stand-ins", facts=facts, before=move.before, after=move.after)
