"""What a venue holds, read straight from its file."""

import contextlib
import functools
import sqlite3

from shirei.sandbox.evacuation.venues import SimulatedEvacuation
from tests.support.command import RunningCommand


def contents(folder):
    with contextlib.closing(sqlite3.connect(folder / "records.sqlite")) as sql:
        sql.execute("BEGIN")
        found = {t: set(sql.execute(f"SELECT * FROM {t}")) for t in ("people", "lists", "serials")}
        found["counts"] = set(sql.execute("SELECT * FROM counts WHERE people"))
        return found | {"entries": dict(sql.execute("SELECT uid, body FROM entries"))}


def forked_venues(*arguments):
    """Make a simulated evacuation whose venues start from the fork server."""

    def start(venue):
        venue.process = RunningCommand(venue.folder / "log", "evac", "serve", venue.folder)

    evacuation = SimulatedEvacuation(*arguments)
    for venue in evacuation.venues.values():
        venue.start = functools.partial(start, venue)
    return evacuation
