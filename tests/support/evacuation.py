"""What a venue holds, read straight from its file."""

import contextlib
import sqlite3


def contents(folder):
    with contextlib.closing(sqlite3.connect(folder / "records.sqlite")) as sql:
        sql.execute("BEGIN")
        found = {t: set(sql.execute(f"SELECT * FROM {t}")) for t in ("people", "lists", "serials")}
        found["counts"] = set(sql.execute("SELECT * FROM counts WHERE people"))
        return found | {"entries": dict(sql.execute("SELECT uid, body FROM entries"))}
