"""This module writes and reads an index of towns, houses and town outlines.

Each house is filed twice: by its town and number, and by where it is. The second filing is in
narrow bands of latitude, each sorted by longitude, so the nearest house is found in a few short
reads. Coordinates are stored as whole numbers, which halves the size of the index.

Every start reads all the towns, so they are one row of JSON, in which each text is kept once. That
loads in half the time of a row for each.
"""

import functools
import json
import math
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum

import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.geo import KM_PER_DEGREE, Point, rounded
from shirei.places.index.database import Database
from shirei.places.known import House, Precision, Town

UNITS_A_DEGREE = 10**7  # a unit is about a centimetre
_UNITS_A_METRE = UNITS_A_DEGREE / KM_PER_DEGREE / 1000
_BAND = 2500  # units of latitude, or 28 m
_FIRST_REACH_METRES, _WIDENING = 14, 3
_LONGEST_REACH_METRES = 10_000
_WIDEST_BLOCK = 200_000  # units, or about 2 km
_OUTLINES_KEPT = 64


class Marking(IntEnum):
    """A numbered point's marking says what it marks. Of two with one number, the lower is used."""

    HOUSE = 0
    FORMER_LOT = 1  # a lot where addresses are by 住居表示
    BLOCK = 2
    PART_OF_BLOCK = 3  # a further point of a block that has several
    DERIVED = 4  # the middle of the houses of a block, or of the parts of a lot


_PRECISIONS = (Precision.HOUSE, Precision.HOUSE, Precision.BLOCK, Precision.BLOCK, Precision.BLOCK)
_SCHEMA = """
CREATE TABLE towns (texts, columns);
CREATE TABLE houses (town, number, is_lot, lat, lon, marking, PRIMARY KEY (town, number, is_lot))
    WITHOUT ROWID;
CREATE TABLE spots (marking, band, lon, lat, town, number, is_lot,
    PRIMARY KEY (marking, band, lon, lat)) WITHOUT ROWID;
CREATE TABLE outlines (id INTEGER PRIMARY KEY, town, area, shape);
CREATE VIRTUAL TABLE outline_boxes USING rtree (id, south, north, west, east);
CREATE TEMP TABLE numbered (town, number, is_lot, lat, lon, marking);
"""
# A lot's number is no address in a town that has houses, so it names no point there.
_FILING = f"""
INSERT OR IGNORE INTO houses SELECT * FROM numbered ORDER BY town, number, is_lot, marking;
INSERT OR IGNORE INTO spots
    SELECT iif(marking < {Marking.BLOCK}, {Marking.HOUSE}, {Marking.BLOCK}), lat / {_BAND},
        lon, lat, town, number, is_lot
    FROM numbered WHERE marking != {Marking.FORMER_LOT}
        OR town NOT IN (SELECT DISTINCT town FROM houses WHERE NOT is_lot)
    ORDER BY 1, 2, 3, 4, is_lot, length(number);
DROP TABLE numbered;
"""
# The parts of a lot may lie kilometres apart. Their middle would then be no place at all.
_DERIVING = f"""
INSERT OR IGNORE INTO houses
    SELECT town, {{parent}} AS parent, is_lot, sum(lat) / count(*), sum(lon) / count(*),
        {Marking.DERIVED}
    FROM houses WHERE number LIKE '{{pattern}}' AND marking != {Marking.DERIVED}
    GROUP BY town, parent, is_lot
    HAVING max(max(lat) - min(lat), max(lon) - min(lon)) <= {_WIDEST_BLOCK}
"""
_FIRST_DASH = "instr(number, '-')"
_SECOND_DASH = f"{_FIRST_DASH} + instr(substr(number, {_FIRST_DASH} + 1), '-')"
_PARENTS = {
    "%-%": f"substr(number, 1, {_FIRST_DASH} - 1)",
    "%-%-%": f"substr(number, 1, {_SECOND_DASH} - 1)",
}

# A town's id, a number, whether it is a lot, a latitude and a longitude in units, and a marking.
NumberedRow = tuple[int, str, bool, int, int, int]


class HouseWriter:
    """This class fills an empty database. Add the houses, call `file_houses`, and add the towns."""

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        sql.executescript(_SCHEMA)

    def add_rows(self, rows: Iterable[NumberedRow]) -> None:
        """Add numbered points in the form in which they are stored."""
        self._sql.executemany("INSERT INTO numbered VALUES (?, ?, ?, ?, ?, ?)", rows)

    def add_selected(self, query: str, *arguments: object) -> int:
        """Add the rows of a query, each as a `NumberedRow`, and count them."""
        return self._sql.execute(f"INSERT INTO numbered {query}", arguments).rowcount

    def add_outline(self, town: int, shape: BaseGeometry) -> None:
        """Add a town's outline, or one piece of it."""
        row = (town, shape.area, shape.wkb)
        id = self._sql.execute("INSERT INTO outlines VALUES (NULL, ?, ?, ?)", row).lastrowid
        west, south, east, north = shape.bounds
        self._sql.execute(
            "INSERT INTO outline_boxes VALUES (?, ?, ?, ?, ?)", (id, south, north, west, east)
        )

    def file_houses(self) -> int:
        """Sort the houses, give each block and parent lot a point, and count what was added."""
        self._sql.executescript(_FILING)
        [(count,)] = self._sql.execute("SELECT count(*) FROM houses")
        for pattern, parent in _PARENTS.items():
            self._sql.execute(_DERIVING.format(parent=parent, pattern=pattern))
        return int(count)

    def middles(self) -> Iterator[tuple[int, Point]]:
        """Yield the id of each town that has houses, with the middle of them."""
        query = "SELECT town, avg(lat), avg(lon) FROM houses WHERE marking != ? GROUP BY town"
        for town, lat, lon in self._sql.execute(query, (Marking.DERIVED.value,)):
            yield town, rounded(Point(lat / UNITS_A_DEGREE, lon / UNITS_A_DEGREE))

    def add_towns(self, towns: Iterable[Town]) -> int:
        """Add towns under their own ids, and count them."""
        texts: dict[str, int] = {}
        rows = []
        for town in towns:
            names = (town.city, town.name, town.prefecture, town.reading)
            places = (
                texts.setdefault(t, len(texts)) for t in (*names, town.koaza, town.koaza_reading)
            )
            rows.append((town.id, *(in_units(town.point) if town.point else (0, 0)), *places))
        if rows:
            both = (
                json.dumps(each, ensure_ascii=False)
                for each in ([*texts], [*zip(*rows, strict=True)])
            )
            self._sql.execute("INSERT INTO towns VALUES (?, ?)", [*both])
        return len(rows)


def in_units(point: Point) -> tuple[int, int]:
    """Return a latitude and a longitude as they are stored."""
    return round(point.lat * UNITS_A_DEGREE), round(point.lon * UNITS_A_DEGREE)


class HouseIndex:
    """This class answers from an index on disk. See `Registry` for its methods."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._markings = [
            each.value
            for each in (Marking.HOUSE, Marking.BLOCK)
            if database.query("SELECT 1 FROM spots WHERE marking = ? LIMIT 1", each.value)
        ]
        self._has_outlines = bool(database.query("SELECT 1 FROM outlines LIMIT 1"))
        self._shape = functools.lru_cache(_OUTLINES_KEPT)(functools.partial(_shape, database))

    def towns(self) -> Sequence[Town]:
        try:
            return [
                town for row in self._database.query("SELECT * FROM towns") for town in _towns(*row)
            ]
        except (ValueError, LookupError, TypeError, sqlite3.OperationalError):
            self._database.is_damaged = True
            return []

    def houses(self, towns: Collection[int], numbers: Collection[str]) -> list[House]:
        query = _by_number(len(towns), len(numbers))
        return [_house(*row) for row in self._database.query(query, *towns, *numbers)]

    def house_near(self, point: Point, metres: float) -> House | None:
        for marking in self._markings:
            if found := self._nearest(marking, point, min(metres, _LONGEST_REACH_METRES)):
                return found
        return None

    def outline_at(self, point: Point) -> int | None:
        if not self._has_outlines:
            return None
        query = (
            "SELECT id, town FROM outline_boxes JOIN outlines USING (id) "
            "WHERE south <= ?1 AND north >= ?1 AND west <= ?2 AND east >= ?2 ORDER BY area"
        )
        for id, town in self._database.query(query, *point):
            if shapely.intersects_xy(self._shape(id), point.lon, point.lat):
                return int(town)
        return None

    def _nearest(self, marking: int, point: Point, metres: float) -> House | None:
        """Search ever larger boxes, so that the cost is the same in a city as among fields."""
        lat, lon = in_units(point)
        narrowing = math.cos(math.radians(point.lat))
        limit = metres * _UNITS_A_METRE
        reach = min(limit, _FIRST_REACH_METRES * _UNITS_A_METRE)
        while True:
            bands = range(int(lat - reach) // _BAND, int(lat + reach) // _BAND + 1)
            [(squared, *row)] = self._database.query(
                _by_place(len(bands)), marking, lat, lon, narrowing, reach / narrowing, *bands
            ) or [(None,)]
            if squared is not None and squared <= reach * reach:
                return _house(*row)
            if reach >= limit:
                return None
            # One in a corner of the box may be farther than another just outside it.
            reach = min(limit, reach * _WIDENING if squared is None else math.sqrt(squared) + 1)


def _towns(texts: str, columns: str) -> Iterator[Town]:
    ids, lats, lons, *places = json.loads(columns)
    text_at = json.loads(texts).__getitem__
    cities, names, prefectures, readings, *koaza = (map(text_at, each) for each in places)
    points = [
        Point(lat / UNITS_A_DEGREE, lon / UNITS_A_DEGREE) if lat else None
        for lat, lon in zip(lats, lons, strict=True)
    ]
    return map(Town, cities, names, prefectures, readings, points, *koaza, ids)


@functools.lru_cache(256)
def _by_number(towns: int, numbers: int) -> str:
    return f"SELECT * FROM houses WHERE town IN ({_marks(towns)}) AND number IN ({_marks(numbers)})"


@functools.lru_cache(256)
def _by_place(bands: int) -> str:
    """Write the query for the nearest spot in a box. SQLite takes the rest from the least row."""
    return (
        "SELECT min((lat - ?2) * (lat - ?2) + (lon - ?3) * (lon - ?3) * ?4 * ?4), "
        "town, number, is_lot, lat, lon, marking FROM spots "
        f"WHERE marking = ?1 AND lon BETWEEN ?3 - ?5 AND ?3 + ?5 AND band IN ({_marks(bands)})"
    )


def _marks(count: int) -> str:
    return ",".join("?" * count)


def _house(town: int, number: str, is_lot: int, lat: int, lon: int, marking: int) -> House:
    point = Point(lat / UNITS_A_DEGREE, lon / UNITS_A_DEGREE)
    return House(town, number, point, _PRECISIONS[marking], bool(is_lot))


def _shape(database: Database, id: int) -> BaseGeometry:
    """Load an outline. One that the disk has damaged holds no point."""
    rows = database.query("SELECT shape FROM outlines WHERE id = ?", id)
    shape: BaseGeometry | None = shapely.from_wkb(rows[0][0] if rows else None, on_invalid="ignore")
    if shape is None:
        return shapely.Polygon()
    shapely.prepare(shape)
    return shape
