"""This module lists the venues with their head counts, and loads a published list of shelters."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

from shirei.evacuation.database import RegistryTransaction, VenueDatabase
from shirei.evacuation.folder import VenueKind, venue_id
from shirei.evacuation.rules.entries import FieldValue, RivalValue, changes, values_of
from shirei.messages import Message, message, message_of
from shirei.site.schemas import cells
from shirei.site.schemas import headers as h
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems, RefusedFilesError, quoted
from shirei.tables.table import Column, Table
from shirei.values import Value

_KINDS = {
    VenueKind.INDOOR: "indoor 屋内退避",
    VenueKind.INSPECTION: "inspection 検査場",
    VenueKind.WAYPOINT: "waypoint 経由所",
    VenueKind.SHELTER: "shelter 避難所",
    VenueKind.HEADQUARTERS: "headquarters 本部",
}


class VenueCount(Value):
    """A venue's count says how many evacuees are there, and how old that figure is."""

    id: str
    name: str
    kind: str
    address: str
    capacity: int | None
    present: int
    departed: int  # and not yet seen anywhere else
    age_seconds: float | None  # None: never heard from
    laptops: int  # more than one may have issued the same ids
    rivals: dict[str, list[RivalValue]]


def _capacity(cell: str) -> int | None:
    """Read a capacity. Some lists give an area or a remark instead, which counts as none."""
    found = re.fullmatch(r"約?(\d[\d,]{0,9})(?:\.0+)? ?[人名]?", cells.plain(cell))
    return int(found[1].replace(",", "")) if found else None


_FIELDS = ("id", "name", "address", "capacity", "lat", "lon", "kind")
SHELTERS: Table[dict[str, FieldValue]] = Table(
    "venues",
    "会場",
    (
        Column(
            "venue 会場ID NO ~id ~#property",
            lambda cell: venue_id(cells.label(cell)),
            optional=True,
        ),
        Column(f"{h.NAME} 施設名 施設・場所名 避難所名", cells.name),
        Column(h.ADDRESS, cells.name, optional=True),
        Column("capacity 想定収容人数 収容人数", _capacity, optional=True),
        Column(h.LAT, cells.latitude, optional=True),
        Column(h.LON, cells.longitude, optional=True),
        Column("kind 会場種別", cells.one_of(_KINDS), optional=True),
    ),
    lambda *row: {name: cell for name, cell in zip(_FIELDS, row, strict=True) if cell is not None},
)


def load_shelters(
    database: VenueDatabase, path: Path, prefix: str, by: str
) -> tuple[list[str], list[Message]]:
    """Load every row of a list of shelters or none, and return the ids and any warnings.

    A row that has no id is given its row number as one.
    """
    problems, rows = Problems(), dict[str, tuple[str, dict[str, FieldValue]]]()
    for number, row in read_table(path, SHELTERS, problems):
        try:
            id = venue_id(f"{prefix}{row.pop('id', number)}")
        except ValueError as error:
            problems.error(path.name, message_of(error), number, "venue")
            continue
        if rows.setdefault(id.upper(), (id, row))[1] != row:
            own = f"{id[:24]}-{number}"
            rows[own.upper()] = own, row
            cause = message("evacuation.venue-id-repeated", id=quoted(id), own=own)
            problems.warn(path.name, cause, number, "venue")
    with database.writing() as records:
        for id, row in rows.values():
            entries = records.entries(f"@{id}")
            now = values_of(entries)
            if (
                any(e.kind == "listed" and e.fact("list") != path.stem for e in entries[-1:])
                and now.text("name") != row["name"]
            ):
                problems.error(
                    path.name,
                    message("evacuation.venue-in-other-list", id=id, name=now.text("name")),
                )
            wanted = {k: v for k, v in row.items() if now.shown.get(k) != v or k in now.rivals}
            if wanted:
                records.write(
                    f"@{id}", "listed", by, facts={"list": path.stem}, **changes(wanted, now, None)
                )
        if problems.errors:
            raise RefusedFilesError(problems.errors)
    return [id for id, _ in rows.values()], problems.warnings


def name_of(records: RegistryTransaction, venue: str) -> str:
    """Return a venue's name, or its id if no name is known."""
    return values_of(records.entries(f"@{venue}")).text("name") or venue


def venue_counts(records: RegistryTransaction) -> Iterator[VenueCount]:
    """Yield every venue that is listed, has been heard of, or ends somebody's route."""
    counts = {(v, p): n for v, p, n in records.sql.execute("SELECT * FROM counts")}
    now = time.time()
    heard = dict(records.sql.execute("SELECT * FROM heard")) | {records.venue.upper(): now}
    # The subject of a venue's entries begins with @, which sorts just before A.
    listed = records.sql.execute("SELECT DISTINCT key FROM entries WHERE key > '@' AND key < 'A'")
    for key in sorted({key[1:] for (key,) in listed} | {v for (v, _), n in counts.items() if n}):
        entries = records.entries(f"@{key}")
        values = values_of(entries)
        id = entries[0].subject[1:] if entries else key
        yield VenueCount(
            id=id,
            name=values.text("name") or id,
            kind=values.text("kind") or (VenueKind.SHELTER if entries else ""),
            address=values.text("address"),
            capacity=int(values.text("capacity") or 0) or None,
            present=counts.get((key, 1), 0),
            departed=counts.get((key, 0), 0),
            age_seconds=round(max(0, now - heard[key]), 1) if key in heard else None,
            laptops=sum(each.kind == "opened" for each in entries),
            rivals=values.rivals,
        )
