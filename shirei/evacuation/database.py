"""This module keeps a venue's entries in SQLite, with the stream in which each travels.

A stream is one writer's entries, numbered from 1. So two venues can tell what the other lacks from
the length of each stream, however many entries there are.
"""

import contextlib
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Unpack

from shirei.errors import ShireiError, UnavailableError
from shirei.evacuation import indexes
from shirei.evacuation.rules.entries import EntryContent, RegistryEntry, in_order
from shirei.messages import message, message_of
from shirei.values import japan_now

FILE = "records.sqlite"
FORMAT = 1
_BUSY_SECONDS = 20

# `key` is an entry's subject in upper case, and `own` its number in our own stream if we wrote it.
# `heads` has the end of each stream, and `heard` when we were last up to date with each venue.
# `notes` and `phones` belong to this laptop, and are never synced.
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
    """A transaction reads and writes a venue's records. All access to them goes through one."""

    def __init__(self, sql: sqlite3.Connection, venue: str) -> None:
        self.sql = sql
        self.venue = venue

    def one(self, query: str, *arguments: object) -> Any:
        """Return the first column of a query's first row, or None if it has no rows."""
        row = self.sql.execute(query, arguments).fetchone()
        return row[0] if row else None

    def note(self, name: str) -> Any:
        """Return a value that this laptop keeps for itself, or None."""
        return self.one("SELECT value FROM notes WHERE name = ?", name)

    def set_note(self, name: str, value: object) -> None:
        self.sql.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))

    def entries(self, subject: str) -> list[RegistryEntry]:
        """Return all the entries about a subject, in order."""
        rows = self.sql.execute("SELECT body FROM entries WHERE key = ?", (subject.upper(),))
        return in_order(RegistryEntry.model_validate_json(body) for (body,) in rows)

    def entry(self, uid: str) -> RegistryEntry | None:
        """Return the entry with this uid, if we hold it."""
        body = self.one("SELECT body FROM entries WHERE uid = ?", uid)
        return RegistryEntry.model_validate_json(body) if body else None

    def head(self, stream: str) -> tuple[int, str]:
        """Return the length of a stream, and the uid of its last entry."""
        found = self.sql.execute("SELECT number, uid FROM heads WHERE stream = ?", (stream,))
        return found.fetchone() or (0, "")

    @property
    def own_stream(self) -> str:
        """Return the name of the stream that this laptop writes to."""
        return str(self.note("stream") or "")

    @property
    def unshared(self) -> int:
        """Return how many of our own entries no other venue has confirmed."""
        return self.head(self.own_stream)[0] - int(self.note("shared") or 0)

    def has_unshared(self, subject: str) -> bool:
        """Tell whether an entry of ours about this subject is unconfirmed by any other venue."""
        query = "SELECT 1 FROM entries WHERE key = ? AND own > ?"
        return bool(self.one(query, subject.upper(), self.note("shared") or 0))

    def next_id(self, mark: str = "") -> str:
        """Return the next id to issue: an evacuee's, or with a `mark`, a vehicle's or a bus's.

        It is past every one that we hold, so a new laptop goes on where the old one stopped.
        """
        prefix = f"{self.venue}-{mark}"
        last = self.one("SELECT last FROM serials WHERE prefix = ?", prefix.upper()) or 0
        return f"{prefix}{last + 1}"

    def write(
        self,
        subject: str,
        kind: str,
        by: str,
        *,
        uid: str | None = None,
        **content: Unpack[EntryContent],
    ) -> RegistryEntry:
        """Add an entry of our own. `uid` is given where a retried request must find it again."""
        entry = RegistryEntry(
            uid=uid or secrets.token_hex(12),
            subject=subject,
            kind=kind,
            venue=self.venue,
            by=by,
            at=japan_now(),
            tick=(self.note("tick") or 0) + 1,
            **content,
        )
        self.append(self.own_stream, [(entry, entry.model_dump_json(exclude_defaults=True))])
        return entry

    def append(self, stream: str, entries: Iterable[tuple[RegistryEntry, str]]) -> int:
        """Add entries to a stream, update the indexes, and return how many entries were new.

        Each entry comes with its JSON text, and that is what is stored and later passed on. So
        fields that this release does not know are never lost.
        """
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
        """Rename our copy of a stream that differs from another venue's, so both are kept."""
        name = new_stream(stream.partition(" ")[0])
        for table in ("streams", "heads"):
            self.sql.execute(f"UPDATE {table} SET stream = ? WHERE stream = ?", (name, stream))
        if stream == self.own_stream:
            self.set_note("stream", name)
            self.set_note("shared", 0)


def new_stream(venue: str) -> str:
    """Make a stream's name: the venue's id, and a random part that tells laptops apart."""
    return f"{venue.upper()} {secrets.token_hex(6)}"


class VenueDatabase:
    """The database keeps a venue's records in one SQLite file.

    Several threads and processes may use it at once. What has been committed is on the disk.
    """

    def __init__(self, path: Path, venue: str) -> None:
        self._path = path
        self._local = threading.local()
        self._writer = threading.Lock()  # SQLite's own waiting is neither fair nor quick
        self.venue = venue

    def create(self) -> None:
        """Make the file and its tables, readable by its owner alone."""
        with self._failing():
            self._path.touch(0o600)
            with contextlib.closing(sqlite3.connect(self._path)) as sql:
                sql.execute("PRAGMA journal_mode = WAL")
                schema = f"{_SCHEMA} {indexes.SCHEMA} PRAGMA user_version = {FORMAT};"
                sql.executescript(f"BEGIN; {schema} COMMIT;")

    @contextlib.contextmanager
    def reading(self) -> Iterator[RegistryTransaction]:
        """Open a transaction that sees one state of the records, and keeps no writer waiting."""
        with self._transaction("BEGIN") as records:
            yield records

    @contextlib.contextmanager
    def writing(self) -> Iterator[RegistryTransaction]:
        """Open a transaction that is committed whole, or not at all if the block raises."""
        with self._writer, self._transaction("BEGIN IMMEDIATE") as records:
            yield records

    def close(self) -> None:
        """Close this thread's connection."""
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
        [found] = sql.execute("PRAGMA user_version").fetchone()
        if found != FORMAT:
            sql.close()
            raise ShireiError(
                message("evacuation.later-format", file=FILE, found=found, format=FORMAT)
            )
        sql.executescript("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
        self._local.sql = sql
        return sql

    @contextlib.contextmanager
    def _failing(self) -> Iterator[None]:
        """Report a damaged, locked or full database as unavailable. Faults of ours pass through."""
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise UnavailableError(
                message("evacuation.database-unusable", file=FILE, error=message_of(error))
            ) from None
