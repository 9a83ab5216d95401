"""Keep the subscriber table as an SQLite index.

A large one is built by another process and kept in the state folder, so that neither an edit nor a
start holds up a call. That process is this module, run as a program.
"""

import contextlib
import functools
import hashlib
import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from _thread import LockType
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from shirei import __version__
from shirei.children import end_with_parent
from shirei.errors import UnavailableError
from shirei.messages import CODED, Language, Message, message
from shirei.places.geo import Point
from shirei.routing.region import Subscriber
from shirei.site.schemas.region_schema import SUBSCRIBERS
from shirei.tables.parsing import read_table
from shirei.tables.problems import MAX_LISTED_PER_FILE, Problem, Problems, quoted

FOLDER = "directories"  # in the state folder
LARGE_BYTES = 2**18
_KEPT = 3  # the one in force, an edit of it, and the one before
_BATCH = 500
_VALUES = "address, name, reading, lat, lon"


class Directory(Mapping[str, Subscriber]):
    """The directory looks up subscribers by phone number.

    It keeps the order of their rows, and any thread may read it.
    """

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._query = functools.partial(_query, sql, threading.Lock())
        [(self._length, self.row_count, found)] = self._query("SELECT * FROM summary")
        self.problems = _stored_problems(self._query, found)
        # One call's number is asked about several times.
        self._find = functools.lru_cache(16)(functools.partial(_find, self._query))

    def __getitem__(self, number: str) -> Subscriber:
        found = self._find(number)
        if found is None:
            raise KeyError(number)
        return found

    def __iter__(self) -> Iterator[str]:
        return (number for _, number, _ in self.rows())

    def __len__(self) -> int:
        return int(self._length)

    def rows(self) -> Iterator[tuple[int, str, Subscriber]]:
        """Yield the row number, the phone number and the details of each subscriber."""
        query, row = f"SELECT row, number, {_VALUES} FROM listed WHERE row > ? LIMIT {_BATCH}", 0
        while batch := self._query(query, row):
            for row, number, *values in batch:
                yield row, number, _subscriber(*values)


class Indexes(NamedTuple):
    """This pair says where large indexes are kept, and whether this process may add to them."""

    folder: Path
    may_write: bool  # only the service does, so that all the files are its own


def read_directory(table: Path | None, indexes: Indexes) -> Directory:
    """Open a large table's kept index, building it if allowed, or else index it in memory."""
    if table and is_large(table):
        with contextlib.suppress(OSError):  # reading the table says what is wrong with it
            index = index_of(table, indexes.folder)
            with contextlib.suppress(sqlite3.Error):
                return _open(index, indexes)
            if indexes.may_write:
                _build_apart(table, index)
                return _open(index, indexes)
    sql = sqlite3.connect(":memory:", check_same_thread=False)
    _fill(sql, table)
    return Directory(sql)


def is_large(table: Path) -> bool:
    """Say whether a table is too large to index in the service's own process."""
    return table.is_file() and table.stat().st_size > LARGE_BYTES


def index_of(table: Path, folder: Path) -> Path:
    """Return the path of a table's index, which is named after the table's content.

    The release is part of the name, because another may read the same bytes differently.
    """
    with table.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(f"{table.name} {__version__}".encode())
    return folder / f"{digest.hexdigest()[:32]}.sqlite"


def _open(index: Path, indexes: Indexes) -> Directory:
    sql = sqlite3.connect(
        f"{index.as_uri()}?mode=ro&immutable=1", uri=True, check_same_thread=False
    )
    directory = Directory(sql)
    if indexes.may_write:
        with contextlib.suppress(OSError):  # a read-only disk
            index.touch()
        with index.open("rb") as file:  # so that no caller waits for the disk
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_WILLNEED)
    return directory


def _build_apart(table: Path, index: Path) -> None:
    """Build an index in a child process, after deleting the oldest ones."""
    index.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for old in sorted(index.parent.iterdir(), key=lambda each: -each.stat().st_mtime)[_KEPT - 1 :]:
        old.unlink(missing_ok=True)
    command = [sys.executable, "-P", "-m", __name__, str(table), str(index), str(os.getpid())]
    if status := subprocess.run(command, capture_output=True).returncode:
        cause = message("site.index-failed", file=table.name, status=status)
        raise UnavailableError(cause)


def _fill(sql: sqlite3.Connection, table: Path | None) -> None:
    """Read the table into an empty database, with a summary and the problems found."""
    problems = Problems()
    rows = read_table(table, SUBSCRIBERS, problems) if table else ()
    sql.execute(f"CREATE TABLE listed (row INTEGER PRIMARY KEY, number TEXT, {_VALUES})")
    count = sql.executemany(
        "INSERT INTO listed VALUES (?, ?, ?, ?, ?, ?, ?)",
        ((row, number, *each[:3], *(each.point or (None, None))) for row, (number, each) in rows),
    ).rowcount
    sql.execute("CREATE INDEX by_number ON listed (number)")
    sql.execute(
        "CREATE TEMP TABLE again AS SELECT listed.row AS row, first FROM listed JOIN "
        "(SELECT number, min(row) AS first FROM listed GROUP BY number HAVING count(*) > 1) "
        "USING (number) WHERE listed.row > first"
    )
    if table:
        _report_clashes(sql, table.name, problems)
    repeated = sql.execute("DELETE FROM listed WHERE row IN (SELECT row FROM again)").rowcount
    # The summary has the problems in English alone, which is how the first release reads them.
    in_english = json.dumps([each.in_language(Language.ENGLISH) for each in problems.found])
    sql.execute("CREATE TABLE summary (length, row_count, problems)")
    sql.execute("INSERT INTO summary VALUES (?, ?, ?)", (count - repeated, count, in_english))
    sql.execute("CREATE TABLE problems (problem)")
    coded = [(each.model_dump_json(context=CODED),) for each in problems.found]
    sql.executemany("INSERT INTO problems VALUES (?)", coded)
    sql.commit()


def _stored_problems(query: Callable[[str], list[Any]], in_english: str) -> list[Problem]:
    """Read the problems kept in an index. One that the first release built has no codes."""
    if query("SELECT 1 FROM sqlite_master WHERE name = 'problems'"):
        coded = query("SELECT problem FROM problems ORDER BY rowid")
        return [Problem.model_validate_json(each) for (each,) in coded]
    problems = []
    for severity, file, row, column, *cause_and_remedy in json.loads(in_english):
        text = Message.from_json("; ".join(filter(None, cause_and_remedy)))
        problems.append(Problem(severity=severity, file=file, row=row, column=column, text=text))
    return problems


def _report_clashes(sql: sqlite3.Connection, file: str, problems: Problems) -> None:
    """Report each number that is listed again with other values."""
    one, other = (_VALUES.replace(", ", f", {each}.") for each in "ab")
    clashes = sql.execute(
        "SELECT a.number, a.row, b.row, a.address != b.address FROM again "
        "JOIN listed a ON a.row = again.first JOIN listed b ON b.row = again.row "
        f"WHERE (a.{one}) IS NOT (b.{other}) ORDER BY b.row LIMIT {MAX_LISTED_PER_FILE + 1}"
    )
    for number, first, row, moved in clashes.fetchall():
        if moved:
            text = message("site.two-addresses", number=quoted(number), first=first, row=row)
        else:
            text = message("site.repeated-key", key=quoted(number), first=first)
        problems.error(file, text, row, "number")


def _query(sql: sqlite3.Connection, lock: LockType, query: str, *arguments: object) -> list[Any]:
    with lock:
        return sql.execute(query, arguments).fetchall()


def _find(query: Callable[[str, str], list[Any]], number: str) -> Subscriber | None:
    found = query(f"SELECT {_VALUES} FROM listed WHERE number = ?", number)
    return _subscriber(*found[0]) if found else None


def _subscriber(address: str, name: str, reading: str, lat: float | None, lon: float) -> Subscriber:
    return Subscriber(address, name, reading, None if lat is None else Point(lat, lon))


def _build(table: Path, index: Path) -> None:
    """Write an index under a temporary name, and move it into place once it is whole."""
    draft = index.with_suffix(f".{os.getpid()}")
    try:
        draft.touch(0o600)
        with contextlib.closing(sqlite3.connect(draft)) as sql:
            sql.executescript("PRAGMA journal_mode = OFF; PRAGMA temp_store = MEMORY")
            _fill(sql, table)
        draft.replace(index)
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    end_with_parent(int(sys.argv[3]), signal.SIGKILL)
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    _build(Path(sys.argv[1]), Path(sys.argv[2]))
