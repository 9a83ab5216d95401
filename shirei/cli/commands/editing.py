"""Commands that preview, apply and take back edits to a running service's tables."""

import asyncio
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from shirei.cli.common import Json, SiteFolder, actor, show
from shirei.cli.remote import By, fetch, send
from shirei.console.client import ApiClient
from shirei.editing.schemas import Applied, History, PreviewView, ProblemView, Tables
from shirei.errors import ConflictError, ShireiError
from shirei.messages import Language
from shirei.site.files import MAX_FILE_BYTES, table_of
from shirei.site.versions.impact import Impact, Move
from shirei.tables.problems import WordedProblem
from shirei.values import JAPAN

Files = Annotated[
    list[Path] | None,
    typer.Argument(help="Edited tables, from outside SITE. By default, SITE's own files."),
]
Note = Annotated[str, typer.Option(help="Why, for the history.")]


def preview(site: SiteFolder, files: Files = None, as_json: Json = False) -> None:
    """Check an edit, and show which places and recent calls would go elsewhere."""
    found = send(site, PreviewView, "edits", "preview", source=_offer(site, files))
    show(as_json, found, _described(found))
    raise typer.Exit(1 if found.refusals else 0)


def apply(
    site: SiteFolder, files: Files = None, note: Note = "", by: By = None, as_json: Json = False
) -> None:
    """Put an edit into force, also one that was held back as perhaps half-saved."""
    _apply(site, _offer(site, files), note, by, as_json)


def history(site: SiteFolder, as_json: Json = False) -> None:
    """List the versions of the tables, the one in force first."""
    found = fetch(site, History, "history")
    lines = [
        f"{v.number:>4}  {v.at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}  {v.by or '(the folder)'}  "
        f"{', '.join(v.changed) if v.number > 1 else 'the first start'}  {v.note}".rstrip()
        for v in found.versions
    ]
    show(as_json, found, lines)


def rollback(
    site: SiteFolder,
    version: Annotated[int, typer.Argument(help="From `shirei history`.")],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Put an earlier version's tables back, as a new version."""
    send(site, Tables, "edits", "discard")
    send(site, Tables, "edits", "restore", str(version))
    _apply(site, "pending", f"back to version {version}", by, as_json)


def _offer(site: Path, files: list[Path] | None) -> str:
    """Hands the files to the service, and returns the source to ask it about."""
    if not files:
        return "folder"
    tables: dict[str, Path] = {}
    for path in files:
        if not (table := table_of(path.name)):
            raise ShireiError(f"{path}: name the file after its table, such as areas.xlsx")
        if tables.setdefault(table, path) != path:
            raise ShireiError(f"{path} and {tables[table]} are the same table; give one")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ShireiError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    send(site, Tables, "edits", "discard")
    for table, path in tables.items():
        asyncio.run(ApiClient(site).upload(Tables, "tables", table, content=path.read_bytes()))
    return "pending"


def _apply(site: Path, source: str, note: str, by: str | None, as_json: bool) -> None:
    found = send(site, PreviewView, "edits", "preview", source=source)
    if found.refusals:
        errors = [_problem(each) for each in found.problems if each.severity == "error"]
        raise ConflictError("\n".join([*errors, f"nothing was applied: {found.refusals[0]}"]))
    order = {"source": source, "digest": found.digest, "note": note, "by": actor(by)}
    applied = send(site, Applied, "edits", "apply", **order)
    lines = [*_described(found), f"Version {applied.version} is in force."]
    lines += [f"An edit that was in the way is kept as {name}" for name in applied.set_aside]
    result: dict[str, Any] = found.model_dump(mode="json") | applied.model_dump()
    show(as_json, result, lines)


def _described(found: PreviewView) -> Iterator[str]:
    if not found.changed:
        yield "Nothing differs from the tables in force."
        return
    yield f"Changed: {', '.join(found.changed)}"
    yield from (f"{each.severity}: {_problem(each)}" for each in found.problems)
    yield from (f"Perhaps half-saved: {each}" for each in found.doubts)
    yield from (f"It cannot be applied: {each}" for each in found.refusals)
    if found.impact:
        yield from _moves(found.impact)


def _problem(view: ProblemView) -> str:
    return WordedProblem(**dict(view)).line(Language.ENGLISH)


def _moves(impact: Impact) -> Iterator[str]:
    yield f"Places and numbers that would go elsewhere: {impact.places_moved}"
    yield from map(_move, impact.places)
    yield f"Of the last {impact.calls_tried} calls, {impact.calls_moved} would have gone elsewhere"
    yield from map(_move, impact.calls)
    if not impact.complete:
        yield "There are too many changed numbers or towns to try them all."


def _move(move: Move) -> str:
    when = f", at {move.at.astimezone(JAPAN):%Y-%m-%d %H:%M}" if move.at else ""
    shown = slice(1 if move.elsewhere else None)
    orders = " -> ".join(", ".join(order[shown]) for order in (move.before, move.after))
    stand_ins = "" if move.elsewhere else " (other stand-ins)"
    return f"  {move.dialled}, {move.kind} {move.what or '(no place)'}{when}: {orders}{stand_ins}"
