"""A venue's SQLite file: the entries, and the stream in which each travels.

A stream is one writer's entries, numbered from 1. So two venues can tell what the other lacks from
the length of each stream, however many entries there are.
"""

import contextlib
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from shirei.errors import ShireiError, UnavailableError
from shirei.evacuation import indexes
from shirei.evacuation.rules.entries import RegistryEntry, in_order
from shirei.values import japan_now

FILE = "records.sqlite"
FORMAT = 1
_BUSY_SECONDS = 20

_SCHEMA = """
CREATE TABLE entries (uid TEXT PRIMARY KEY, key TEXT NOT NULL, body TEXT NOT NULL, own INTEGER);
CREATE INDEX by_subject ON entries (key);
CREATE TABLE streams (stream TEXT, number INTEGER, uid TEXT NOT NULL, PRIMARY KEY (stream, number))
    WITHOUT ROWID;
CREATE TABLE heads (stream TEXT PRIMARY KEY, number INTEGER NOT NULL, uid TEXT NOT NULL);
CREATE TABLE notes (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
CREATE TABLE heard (venue TEXT PRIMARY KEY, at REAL NOT NULL) WITHOUT ROWID;
CREATE TABLE phones (number INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT UNIQUE NOT NULL,
    address TEXT NOT NULL, at REAL NOT NULL, form TEXT, person TEXT);
CREATE INDEX unconfirmed ON phones (address) WHERE person IS NULL;
CREATE INDEX by_age ON phones (at);
"""


class RegistryTransaction:
    """One transaction."""

    def __init__(self, sql: sqlite3.Connection, venue: str) -> None:
        self.sql = sql
        self.venue = venue

    def one(self, query: str, *arguments: object) -> Any:
        row = self.sql.execute(query, arguments).fetchone()
        return row[0] if row else None

    def note(self, name: str) -> Any:
        return self.one("SELECT value FROM notes WHERE name = ?", name)

    def set_note(self, name: str, value: object) -> None:
        self.sql.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))

    def entries(self, subject: str) -> list[RegistryEntry]:
        rows = self.sql.execute("SELECT body FROM entries WHERE key = ?", (subject.upper(),))
        return in_order(RegistryEntry.model_validate_json(body) for (body,) in rows)

    def entry(self, uid: str) -> RegistryEntry | None:
        body = self.one("SELECT body FROM entries WHERE uid = ?", uid)
        return RegistryEntry.model_validate_json(body) if body else None

    def head(self, stream: str) -> tuple[int, str]:
        found = self.sql.execute("SELECT number, uid FROM heads WHERE stream = ?", (stream,))
        return found.fetchone() or (0, "")

    @property
    def own_stream(self) -> str:
        return str(self.note("stream") or "")

    @property
    def unshared(self) -> int:
        """Of our own entries, those that no other venue has confirmed."""
        return self.head(self.own_stream)[0] - int(self.note("shared") or 0)

    def has_unshared(self, subject: str) -> bool:
        query = "SELECT 1 FROM entries WHERE key = ? AND own > ?"
        return bool(self.one(query, subject.upper(), self.note("shared") or 0))

    def next_id(self, mark: str = "") -> str:
        """Past every one that we hold, so a new laptop goes on where the old one stopped."""
        prefix = f"{self.venue}-{mark}"
        last = self.one("SELECT last FROM serials WHERE prefix = ?", prefix.upper()) or 0
        return f"{prefix}{last + 1}"

    def write(self, subject: str, kind: str, by: str, **fields: object) -> RegistryEntry:
        stamp = {
            "uid": secrets.token_hex(12),
            "at": japan_now(),
            "tick": (self.note("tick") or 0) + 1,
        }
        entry = RegistryEntry.model_validate(
            {"subject": subject, "kind": kind, "venue": self.venue, "by": by, **stamp, **fields}
        )
        self.append(self.own_stream, [(entry, entry.model_dump_json(exclude_defaults=True))])
        return entry

    def append(self, stream: str, entries: Iterable[tuple[RegistryEntry, str]]) -> int:
        """Each with its text, which is kept as it came. Returns how many were new."""
        (number, uid), is_own = self.head(stream), stream == self.own_stream
        tick, changed = self.note("tick") or 0, []
        for entry, body in entries:
            number, uid, tick = number + 1, entry.uid, max(tick, entry.tick)
            self.sql.execute("INSERT INTO streams VALUES (?, ?, ?)", (stream, number, uid))
            row = (uid, entry.subject.upper(), body, number if is_own else None)
            if self.sql.execute("INSERT OR IGNORE INTO entries VALUES (?, ?, ?, ?)", row).rowcount:
                changed.append(entry.subject.upper())
        if number:
            self.sql.execute("REPLACE INTO heads VALUES (?, ?, ?)", (stream, number, uid))
        self.set_note("tick", tick)
        for key in dict.fromkeys(changed):
            indexes.index(self.sql, key, self.entries(key))
        return len(changed)

    def set_apart(self, stream: str) -> None:
        """Our copy of a stream differs from another's, so ours goes on under a new name."""
        name = new_stream(stream.partition(" ")[0])
        for table in ("streams", "heads"):
            self.sql.execute(f"UPDATE {table} SET stream = ? WHERE stream = ?", (name, stream))
        if stream == self.own_stream:
            self.set_note("stream", name)
            self.set_note("shared", 0)


def new_stream(venue: str) -> str:
    return f"{venue.upper()} {secrets.token_hex(6)}"


class VenueDatabase:
    """Several threads and processes may use it at once. What has been committed is on the disk."""

    def __init__(self, path: Path, venue: str) -> None:
        self._path = path
        self._local = threading.local()
        self._writer = threading.Lock()  # SQLite's own waiting is neither fair nor quick
        self.venue = venue

    def create(self) -> None:
        with self._failing():
            self._path.touch(0o600)
            with contextlib.closing(sqlite3.connect(self._path)) as sql:
                sql.execute("PRAGMA journal_mode = WAL")
                schema = f"{_SCHEMA} {indexes.SCHEMA} PRAGMA user_version = {FORMAT};"
                sql.executescript(f"BEGIN; {schema} COMMIT;")

    @contextlib.contextmanager
    def reading(self) -> Iterator[RegistryTransaction]:
        with self._transaction("BEGIN") as records:
            yield records

    @contextlib.contextmanager
    def writing(self) -> Iterator[RegistryTransaction]:
        with self._writer, self._transaction("BEGIN IMMEDIATE") as records:
            yield records

    def close(self) -> None:
        """This thread's connection."""
        if sql := vars(self._local).pop("sql", None):
            sql.close()

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[RegistryTransaction]:
        with self._failing():
            sql = getattr(self._local, "sql", None) or self._connect()
            sql.execute(begin)
            with sql:
                yield RegistryTransaction(sql, self.venue)

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self._path.resolve().as_uri()}?mode=rw"
        sql = sqlite3.connect(uri, _BUSY_SECONDS, isolation_level=None, uri=True)
        if (found := sql.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            sql.close()
            raise ShireiError(
                f"{FILE} has format {found}, and this release reads {FORMAT}; upgrade Shirei"
            )
        sql.executescript("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
        self._local.sql = sql
        return sql

    @contextlib.contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise UnavailableError(f"{FILE} cannot be used: {error}") from None
