"""Open the index of some map data, and first build it if its files are new.

A large index is built by another process, so that no call waits for it, and is kept under a name
that stands for its files' content. That process is this module, run as a program.
"""

import contextlib
import functools
import hashlib
import importlib
import json
import logging
import os
import signal
import sqlite3
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from shirei import __version__
from shirei.children import end_with_parent
from shirei.errors import UnavailableError
from shirei.messages import CODED, language_of_locale, message
from shirei.places.index import database
from shirei.places.index.database import Database
from shirei.site.map_data.names import MapData
from shirei.site.secrets import locked
from shirei.tables.problems import Problem, Problems

log = logging.getLogger(__name__)

FOLDER = "places"  # in the state folder
LARGE_BYTES = 2**15  # of all an index's files together
_KEPT = 3  # of each kind: the one in force, an edit of it, and the one before
_STEPS = 200


class Building(NamedTuple):
    """This is what a `fill` function is given. It returns its counts of rows, by table name."""

    sql: sqlite3.Connection  # empty
    files: Sequence[Path]
    problems: Problems
    progress: Callable[[float], None]  # it takes the share that is done, from 0 to 1
    is_apart: bool  # this is a process of its own, which may take time and memory


class Index(NamedTuple):
    """An index is an open database, with what was counted and found wrong in building it."""

    database: Database
    counts: dict[str, int]
    problems: list[Problem]


def open_index(
    kind: MapData, files: Sequence[Path], state_dir: Path, *, waits: bool = True
) -> Index | None:
    """Open the index of some files.

    Building a large one takes up to some minutes. Without `waits`, None is returned instead.
    """
    if not is_large(files):
        sql = sqlite3.connect(":memory:", check_same_thread=False)
        _fill(kind, Building(sql, files, Problems(), lambda _: None, is_apart=False))
        return _read(sql, None)
    name, folders = _name_of(kind, files), _folders(state_dir)
    for folder in (state_dir / FOLDER, *folders):
        with contextlib.suppress(sqlite3.Error, OSError, ValueError):
            return _open(folder / name)
    if not waits:
        return None
    folder = _first_writable(folders)
    with locked(folder):
        # Another process may have built it while this one waited.
        with contextlib.suppress(sqlite3.Error, OSError, ValueError):
            return _open(folder / name)
        _build_apart(kind, files, folder / name)
        return _open(folder / name)


def is_large(files: Sequence[Path]) -> bool:
    """Say whether some files are too large to index in the service's own process."""
    return sum(path.stat().st_size for path in files if path.is_file()) > LARGE_BYTES


def _name_of(kind: MapData, files: Sequence[Path]) -> str:
    """Name an index after its files, and the release: another may read them differently."""
    digests = [(path.name, digest_of(path)) for path in sorted(files)]
    digest = hashlib.sha256(repr((digests, _code_digest(), __version__)).encode())
    return f"{kind}-{digest.hexdigest()[:32]}.sqlite"


def digest_of(path: Path) -> str:
    """Return the hash of a file's content. The file is read again only if it has changed."""
    return _digest(path, *_stamp(path))


@functools.cache
def _code_digest() -> str:
    """Return a digest of the code that writes indexes, so that none outlives its layout."""
    folders = (Path(__file__).parent, Path(database.__file__).parent)
    sources = sorted(path for folder in folders for path in folder.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _stamp(path: Path) -> tuple[int, ...]:
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


@functools.lru_cache(256)
def _digest(path: Path, *_stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _folders(state_dir: Path) -> list[Path]:
    """List where this process may keep an index, the best first.

    A command that another user runs, such as root, must leave nothing in the state folder that the
    service could not replace. It keeps its indexes in that user's own cache.
    """
    nearest = next(each for each in (state_dir, *state_dir.parents) if each.exists())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    is_ours = nearest.stat().st_uid == os.geteuid() or (
        os.geteuid() != 0 and os.access(nearest, os.W_OK)
    )
    return [state_dir / FOLDER] * is_ours + [cache / "shirei" / FOLDER]


def _first_writable(folders: Sequence[Path]) -> Path:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(mode=0o700, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    raise UnavailableError(message("site.no-room-for-index", folder=str(folders[0])))


def _open(path: Path) -> Index:
    uri = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
    index = _read(sqlite3.connect(uri, uri=True, check_same_thread=False), path)
    with contextlib.suppress(OSError):  # a read-only disk
        os.utime(path)
    with path.open("rb") as file:  # so that no caller waits for the disk
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_WILLNEED)
    return index


def _read(sql: sqlite3.Connection, path: Path | None) -> Index:
    [(counts, problems)] = sql.execute("SELECT counts, problems FROM summary")
    found = [Problem.model_validate_json(each) for each in json.loads(problems)]
    return Index(Database(sql, path), json.loads(counts), found)


def _fill(kind: MapData, building: Building) -> None:
    """Read the files into an empty database. The summary goes last, to show that it is whole."""
    counts = importlib.import_module(f"shirei.site.map_data.{kind}").fill(building)
    problems = [each.model_dump_json(context=CODED) for each in building.problems.found]
    building.sql.execute("CREATE TABLE summary (counts, problems)")
    building.sql.execute(
        "INSERT INTO summary VALUES (?, ?)", [*map(json.dumps, (counts, problems))]
    )
    building.sql.commit()


def _build_apart(kind: MapData, files: Sequence[Path], index: Path) -> None:
    """Build an index in a child process, after deleting the oldest ones and any half built."""
    kept = sorted(index.parent.glob(f"{kind}-*.sqlite"), key=lambda each: -each.stat().st_mtime)
    for old in (*kept[_KEPT - 1 :], *index.parent.glob("*.draft")):
        old.unlink(missing_ok=True)
    named = files[0].name + (f" (+{len(files) - 1})" if len(files) > 1 else "")
    log.info("indexing %s", named)
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), kind, str(index)]
    # A traceback could quote a note on a building, so the child's errors are not shown.
    with (
        subprocess.Popen(
            [*command, *map(str, files)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child,
        _progress_bar(named) as show,
    ):
        assert child.stdout is not None
        for line in child.stdout:
            if line.strip().isdigit():
                show(int(line))
    if child.returncode:
        raise UnavailableError(message("site.index-failed", file=named, status=child.returncode))


@contextlib.contextmanager
def _progress_bar(named: str) -> Iterator[Callable[[int], None]]:
    """Show a bar while an index is built, if somebody is at a terminal to see it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    title = TextColumn("{task.description}", markup=False)
    columns = (title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        said = message("site.indexing", file=named).in_language(language_of_locale())
        task = bar.add_task(said, total=_STEPS)
        yield lambda steps: bar.update(task, completed=steps)


def _build(kind: MapData, index: Path, files: Sequence[Path]) -> None:
    """Write an index under a temporary name, and move it into place once it is whole."""
    shown = -1

    def progress(share: float) -> None:
        nonlocal shown
        if int(share * _STEPS) > shown:
            shown = int(share * _STEPS)
            print(shown, flush=True)

    draft = index.with_suffix(".draft")
    try:
        draft.touch(0o600)
        with contextlib.closing(sqlite3.connect(draft)) as sql:
            sql.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -200000")
            _fill(kind, Building(sql, files, Problems(), progress, is_apart=True))
        draft.replace(index)
        progress(1)
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]), signal.SIGKILL)
    os.nice(19)
    _build(MapData(sys.argv[2]), Path(sys.argv[3]), [*map(Path, sys.argv[4:])])
