"""Write a new site from published files: all of it, or nothing."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from shirei.errors import ShireiError
from shirei.messages import Message, message, message_of
from shirei.messages.joining import labelled, one_per_line
from shirei.site.checks.review import check_site
from shirei.site.files import site_files, table_of
from shirei.site.folder import Site
from shirei.site.map_data.names import map_data_of
from shirei.site.schemas import cells
from shirei.site.settings.site_toml import FILE
from shirei.site.starting.gathering import Gatherer
from shirei.site.starting.placeholders import starting_files
from shirei.site.starting.sorting import Offered, files_under, sort_out
from shirei.site.starting.stations import FireService
from shirei.site.starting.territory import Territory, area_named
from shirei.tables.problems import RefusedFilesError

_USUAL_ID = "home"
_STATE = "state"


class SourceReport(NamedTuple):
    """A source's report says what became of one file that was given."""

    file: Path
    saved_as: str | None  # None if it was not used
    verdict: Message


class StartedSite(NamedTuple):
    """This is what is told of a site that has been started."""

    areas: list[str]
    files: list[str]
    sources: list[SourceReport]
    rows: dict[str, int]
    warnings: list[Message]  # about the published files
    to_do: list[Message]


def start_site(
    folder: Path, areas: Sequence[str], sources: Sequence[Path], own: str | None = None
) -> StartedSite:
    """Write a site for some areas. Nothing is overwritten, and a failure leaves nothing behind."""
    try:
        own = _USUAL_ID if own is None else cells.identifier(own)
    except ValueError as error:
        raise ShireiError(labelled("--headquarters", message_of(error))) from None
    territory = Territory([area_named(each) for each in areas])
    paths = files_under(sources)
    _refuse_if_taken(folder, paths)
    with contextlib.ExitStack() as stack:
        offered = sort_out(paths, stack)
        draft = stack.enter_context(_draft_in(folder))
        gatherer = Gatherer(draft, territory, offered)
        service = gatherer.gather()
        reports = [SourceReport(each.path, each.saved_as or None, each.verdict) for each in offered]
        if (middle := territory.middle) is None:
            lines = [labelled(str(each.file), each.verdict) for each in reports]
            raise ShireiError(
                one_per_line([*lines, message("site.nowhere", areas=territory.names)])
            )
        for name, content in starting_files(own, territory.names, service, middle).items():
            (draft / name).write_bytes(content)
        site, rows, problems = check_site(draft)
        if site is None:
            raise RefusedFilesError(problems.errors)
        of_files = [each for each in problems.found if map_data_of(each.file) and not each.row]
        to_do = list(_to_do(site, rows, service, gatherer, offered))
        files = _move_in(draft, folder, offered)
    return StartedSite(territory.names, files, reports, rows, [p.line for p in of_files], to_do)


def _refuse_if_taken(folder: Path, sources: Sequence[Path]) -> None:
    """Refuse a folder that has any part of a site, but for map data that is among the sources."""
    given = {path.resolve() for path in sources if map_data_of(path.name)}
    taken = [
        path.name
        for path in site_files(folder)
        if (path.name == FILE or table_of(path.name)) and path.resolve() not in given
    ]
    if taken:
        raise ShireiError(message("cli.folder-taken", folder=str(folder), taken=taken))


@contextlib.contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """Give a hidden folder inside the site's. After a failure, remove the folders made."""
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".init-", dir=folder) as draft:
            yield Path(draft)
    except BaseException:
        for each in made:
            with contextlib.suppress(OSError):
                each.rmdir()
        raise


def _move_in(draft: Path, folder: Path, offered: Sequence[Offered]) -> list[str]:
    """Move the draft's files and indexes into the site's folder, and return the files' names."""
    there = {".gitignore"} if os.path.lexists(folder / ".gitignore") else set()
    there |= {
        each.saved_as
        for each in offered
        if each.saved_as and each.path.resolve() == (folder / each.saved_as).resolve()
    }
    names = sorted(path.name for path in draft.iterdir() if path.is_file())
    names = [name for name in names if name not in there]
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise ShireiError(message("cli.folder-taken", folder=str(folder), taken=taken))
    # In a folder of another user's, that user's service must be able to make its own state.
    keeps_indexes = folder.stat().st_uid == os.geteuid() and not os.path.lexists(folder / _STATE)
    moved: list[str] = []
    try:
        for name in names + [_STATE] * (keeps_indexes and (draft / _STATE).exists()):
            (draft / name).rename(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            (folder / name).rename(draft / name)
        raise
    return names


def _to_do(
    site: Site,
    rows: dict[str, int],
    service: FireService,
    gatherer: Gatherer,
    offered: Sequence[Offered],
) -> Iterator[Message]:
    """Say what is made up or missing, the most pressing first."""
    yield message("site.to-do-addresses")
    if not service.name or not service.seat:
        yield message("site.to-do-headquarters")
    if not service.stations:
        yield message("site.to-do-no-stations")
    elif not any(each.saved_as == "stations.csv" for each in offered):
        yield message("site.to-do-mapped-stations", count=len(service.stations))
    yield message("site.to-do-fleet")
    yield message("site.to-do-callers")
    if gatherer.has_neighbours:
        yield message("site.to-do-neighbours")
    if not all(site.quake.areas[id] for id in site.fleet.stations):
        yield message("site.to-do-quake-region")
    if not gatherer.has_towns:
        yield message("site.to-do-towns")
    elif not rows.get("houses"):
        yield message("site.to-do-houses")
    if not any(each.is_extract and each.saved_as for each in offered):
        yield message("site.to-do-extract")
