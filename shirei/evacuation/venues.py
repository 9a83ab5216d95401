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


def _capacity(text: str) -> int | None:
    """Read a capacity, or return None for an area, a remark, or figures that cannot be told apart.

    Of 屋内1,200人／屋外3,000人, the first counts, unless there is no room indoors.
    """
    text = re.sub(r"(?<=\d),(?=\d{3})|\.0+$| ", "", cells.plain(text))
    if re.fullmatch(r"約?\d{1,9}", text):
        return int(text.removeprefix("約"))
    figures = re.findall(
        r"(屋内|屋外)?:?約?(?<![\d.,~〜-])(\d{1,9})[人名](?!あたり|当|につき|/\d)", text
    )
    by_place = {place: int(count) for place, count in figures}
    if not figures or len(by_place) < len(figures):
        return None
    return by_place.get("") or by_place.get("屋内") or by_place.get("屋外", 0)


def _venue(*row: FieldValue) -> dict[str, FieldValue]:
    """Name a row's cells. The national layout may give an address only in its parts."""
    venue = dict(zip(_FIELDS, row, strict=False))
    venue["address"] = venue["address"] or "".join(str(c) for c in row[len(_FIELDS) :] if c) or None
    return {name: cell for name, cell in venue.items() if cell is not None}


_FIELDS = ("id", "name", "address", "capacity", "lat", "lon", "kind")
_ADDRESS_PARTS = ("所在地_都道府県", "所在地_市区町村", "所在地_町字", "所在地_番地以下")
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
        Column(f"{h.ADDRESS} ~所在地_連結表記", cells.name, optional=True),
        Column("capacity 想定収容人数 収容人数", str, optional=True),
        Column(h.LAT, cells.latitude, optional=True),
        Column(h.LON, cells.longitude, optional=True),
        Column("kind 会場種別", cells.one_of(_KINDS), optional=True),
        *(Column(part, cells.name, optional=True) for part in _ADDRESS_PARTS),
    ),
    _venue,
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
        if written := str(row.pop("capacity", "")):
            if (capacity := _capacity(written)) is None:
                cause = message("evacuation.capacity-unread", cell=quoted(written))
                problems.warn(path.name, cause, number, "capacity")
            else:
                row["capacity"] = capacity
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
