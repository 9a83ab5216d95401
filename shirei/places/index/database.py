"""This module holds an open index, which any thread may query."""

import logging
import sqlite3
import threading
from pathlib import Path
from typing import Any

log = logging.getLogger(__name__)


class Database:
    """A database answers queries from one index.

    If the disk has damaged it, a query finds nothing instead of failing, so that a call is still
    routed by its town. `is_damaged` then says so.
    """

    def __init__(self, sql: sqlite3.Connection, path: Path | None = None) -> None:
        self._sql = sql
        self._lock = threading.Lock()
        self.path = path  # None if it is in memory
        self.is_damaged = False

    def query(self, query: str, *arguments: object) -> list[Any]:
        """Return all the rows of a query."""
        try:
            with self._lock:
                return self._sql.execute(query, arguments).fetchall()
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF not in _DAMAGE:
                raise
            if not self.is_damaged:
                log.error("the index %s is damaged: %s", self.path, error)
            self.is_damaged = True
            return []


_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOTADB)
