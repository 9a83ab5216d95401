"""This module keeps the tables behind searches, lists and counts.

Each row follows from one subject's entries, and is written again whenever that subject gains one.
"""

import re
import sqlite3
from collections.abc import Sequence

from shirei.evacuation.rules.codes import read_id
from shirei.evacuation.rules.entries import RegistryEntry
from shirei.evacuation.rules.inspection import OccupantState, vehicle_of
from shirei.evacuation.rules.people import evacuee_of
from shirei.places.spelling import fold
from shirei.site.schemas import cells

BUS, TREATMENT, DOUBT = "bus", "treatment", "doubt"

SCHEMA = """
CREATE TABLE people (key TEXT PRIMARY KEY, words TEXT NOT NULL, venue TEXT, present INTEGER)
    WITHOUT ROWID;
CREATE TABLE counts (venue TEXT, present INTEGER, people INTEGER, PRIMARY KEY (venue, present))
    WITHOUT ROWID;
CREATE TABLE lists (key TEXT, list TEXT, venue TEXT, tick INTEGER, PRIMARY KEY (key, list))
    WITHOUT ROWID;
CREATE INDEX in_turn ON lists (list, venue, tick);
CREATE TABLE serials (prefix TEXT PRIMARY KEY, last INTEGER NOT NULL) WITHOUT ROWID;
"""


def searchable(text: str) -> str:
    """Fold text for search, so that kana, width, spaces and dashes make no difference."""
    return re.sub(r"[\s\-・]", "", fold(cells.reading(cells.plain(text[:200])))).lower()


def index(sql: sqlite3.Connection, key: str, entries: Sequence[RegistryEntry]) -> None:
    """Bring the tables up to date with all the entries of the subject `key`."""
    id = read_id(key)
    if not id:
        return
    sql.execute(
        "INSERT INTO serials VALUES (?, ?) "
        "ON CONFLICT DO UPDATE SET last = max(last, excluded.last)",
        (f"{id.venue}-{id.mark}", id.serial),
    )
    lists: list[str] = []
    venue = ""
    if id.of == "person":
        lists = _index_person(sql, key, entries)
    elif id.of == "vehicle" and (vehicle := vehicle_of(entries)):
        venue, lists = vehicle.venue.upper(), ["vehicles", *vehicle.waits_at]
        if vehicle.for_the_bus:
            lists.append(BUS)
        if vehicle.in_doubt:
            lists.append(DOUBT)
        if any(each.state is OccupantState.TREATMENT for each in vehicle.seats):
            lists.append(TREATMENT)
    sql.execute("DELETE FROM lists WHERE key = ?", (key,))
    rows = [(key, name, venue, entries[0].tick) for name in lists]
    sql.executemany("INSERT INTO lists VALUES (?, ?, ?, ?)", rows)


def _index_person(sql: sqlite3.Connection, key: str, entries: Sequence[RegistryEntry]) -> list[str]:
    """Update an evacuee's search words and the head counts, and return their lists."""
    person = evacuee_of(entries)
    venue = person.venues[-1].upper() if person.venues and not person.same_as else None
    rivals = (str(r.value) for name in ("name", "reading") for r in person.rivals.get(name, ()))
    words = "\n".join(map(searchable, (person.name or "", person.reading, person.phone, *rivals)))
    before = sql.execute("SELECT venue, present FROM people WHERE key = ?", (key,)).fetchone()
    sql.execute("REPLACE INTO people VALUES (?, ?, ?, ?)", (key, words, venue, person.present))
    # Take them off the count of where they were, and add them to that of where they are.
    for place, change in ((before, -1), ((venue, person.present), 1)):
        if place and place[0]:
            sql.execute(
                "INSERT INTO counts VALUES (?, ?, ?) "
                "ON CONFLICT DO UPDATE SET people = people + excluded.people",
                (*place, change),
            )
    return [DOUBT] if person.in_doubt else []
