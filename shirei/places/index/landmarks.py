"""This module writes and reads an index of landmarks.

A name is found by its runs of two and three characters. Those are filed by where the landmark is,
so a search reads outwards from the caller and stops when it has enough. It thus costs about the
same for 小学校 in a prefecture as in a village. SQLite's own text index would have to read every
match to find the nearest, and cannot look for two characters.
"""

import math
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from rapidfuzz import fuzz

from shirei.places.geo import KM_PER_DEGREE, Point, distance_km
from shirei.places.index.database import Database
from shirei.places.known import Landmark, LandmarkKind
from shirei.places.names import is_kana, kana_key, name_key, short_names
from shirei.places.parsing.house_numbers import first_numbers
from shirei.places.spelling import cleaned

_BANDS_A_DEGREE = 200  # a band of latitude is 556 m wide
_READ_WHOLE = 60  # a run that no more landmarks have than this is read at once
_FIRST_BOX_DEGREES, _WIDENING = 0.003, 3
_MOST_NAMESAKES = 20
_LONGEST_KEY = 40
_LIKE_ENOUGH = 70  # of 100
_COLUMNS = "l.name, l.lat, l.lon, l.kind, l.reading, l.address, l.detail, l.note"
# With ?1 and ?2 a latitude and a longitude, and ?3 the cosine of that latitude.
_NEAREST_FIRST = (
    "ORDER BY l.lat IS NULL, (l.lat - ?1) * (l.lat - ?1) + (l.lon - ?2) * (l.lon - ?2) * ?3 * ?3"
)
_SCHEMA = """
CREATE TABLE landmarks (id INTEGER PRIMARY KEY, name, lat, lon, kind, reading, address, detail,
    note, keys, band, numbers);
CREATE TABLE landmark_keys (key, id, PRIMARY KEY (key, id)) WITHOUT ROWID;
CREATE TABLE runs (run, band, lon, id, PRIMARY KEY (run, band, lon, id)) WITHOUT ROWID;
CREATE TABLE run_counts (run PRIMARY KEY, count, south, north, west, east) WITHOUT ROWID;
CREATE TEMP TABLE unsorted (run, band, lon, id);
"""
_FINISHING = """
INSERT INTO runs SELECT * FROM unsorted ORDER BY 1, 2, 3, 4;
DROP TABLE unsorted;
INSERT INTO run_counts SELECT run, count(*), min(nullif(band, 0)), max(band), min(nullif(lon, 0)),
    max(lon) FROM runs GROUP BY run;
CREATE INDEX landmarks_by_place ON landmarks (band, lon, kind, lat);
CREATE INDEX landmarks_by_numbers ON landmarks (numbers, lat) WHERE numbers != '';
"""


def write_landmarks(
    sql: sqlite3.Connection,
    landmarks: Iterable[Landmark],
    guess: Callable[[str], str] | None = None,
) -> int:
    """Add the tables of landmarks to a database, and count them.

    `guess` reads a name that has no reading. Its guess is searched, but never shown or spoken.
    """
    sql.executescript(_SCHEMA)
    id = 0
    for id, each in enumerate(landmarks, 1):
        keys = _keys_of(each, guess)
        lat, lon = each.point or (None, None)
        band = _band(lat) if lat else 0
        row = (each.name, lat, lon, each.kind.value, each.reading, each.address, each.detail)
        sql.execute(
            "INSERT INTO landmarks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (id, *row, each.note, " ".join(keys), band, first_numbers(each.address)),
        )
        sql.executemany("INSERT INTO landmark_keys VALUES (?, ?)", [(key, id) for key in keys])
        runs = {run for key in keys for size in (2, 3) for run in _runs(f"^{key}", size)}
        sql.executemany(
            "INSERT INTO unsorted VALUES (?, ?, ?, ?)", [(run, band, lon or 0, id) for run in runs]
        )
    sql.executescript(_FINISHING)
    return id


def _keys_of(landmark: Landmark, guess: Callable[[str], str] | None) -> list[str]:
    names = [landmark.name, *landmark.aliases, *short_names(landmark.name)]
    readings = [landmark.reading] if landmark.reading or not guess else map(guess, names)
    keys = [*map(name_key, names), *map(kana_key, readings)]
    return [key[:_LONGEST_KEY] for key in dict.fromkeys(keys) if key]


class LandmarkIndex:
    """This class finds landmarks in one or more databases. See `Landmarks` for its methods."""

    def __init__(self, databases: Sequence[Database]) -> None:
        self._databases = [
            each for each in databases if each.query("SELECT 1 FROM landmarks LIMIT 1")
        ]

    @property
    def is_empty(self) -> bool:
        return not self._databases

    def named(self, name: str, near: Point) -> list[Landmark]:
        keys = _sought_as(name)
        query = (
            f"SELECT {_COLUMNS} FROM landmarks l WHERE id IN (SELECT id FROM landmark_keys "
            f"WHERE key IN (?4, ?5)) {_NEAREST_FIRST} LIMIT {_MOST_NAMESAKES}"
        )
        return self._from_all(query, near, _MOST_NAMESAKES, keys[0], keys[-1])

    def matching(self, words: Sequence[str], near: Point, most: int) -> list[Landmark]:
        sought = [keys for keys in map(_sought_as, words) if keys[0]]
        spellings = dict.fromkeys(tuple(keys[at] for keys in sought) for at in (0, -1))
        rows = [
            row
            for database in self._databases
            for keys in spellings
            if keys
            for row in _containing(database, keys, near, most)
        ]
        return _nearest(rows, near, most)

    def resembling(self, name: str, near: Point, most: int) -> list[Landmark]:
        key, scores = _sought_as(name)[-1], dict[tuple[Any, ...], float]()
        for database in self._databases:
            # A mistake spoils the runs around it, so the rarest of the others are tried.
            for run, *_ in _rarest(database, list(_runs(key, 2)))[:2]:
                query = (
                    f"SELECT l.keys, {_COLUMNS} FROM runs JOIN landmarks l USING (id) "
                    f"WHERE run = ? LIMIT {_READ_WHOLE}"
                )
                for keys, *row in database.query(query, run):
                    scores[tuple(row)] = max(fuzz.ratio(key, each) for each in keys.split())
        best = max(scores.values(), default=0)
        alike = [row for row, score in scores.items() if score >= max(_LIKE_ENOUGH, best - 10)]
        return _nearest(alike, near, most)

    def around(
        self, point: Point, metres: float, most: int, kinds: Collection[LandmarkKind] = ()
    ) -> list[Landmark]:
        of_kind = f"AND kind IN ({', '.join(repr(each.value) for each in kinds)})" if kinds else ""
        degrees = metres / 1000 / KM_PER_DEGREE
        query = (
            f"SELECT {_COLUMNS} FROM landmarks l WHERE {_in_box(point, degrees, 'l')} "
            f"{of_kind} {_NEAREST_FIRST} LIMIT {most:d}"
        )
        found = self._from_all(query, point, most, degrees)
        return [
            each for each in found if each.point and 1000 * distance_km(point, each.point) <= metres
        ]

    def numbered(self, address: str, near: Point) -> list[Landmark]:
        numbers = first_numbers(address)
        query = (
            f"SELECT {_COLUMNS} FROM landmarks l WHERE numbers = ?4 AND numbers != '' "
            f"{_NEAREST_FIRST} LIMIT {_MOST_NAMESAKES}"
        )
        return self._from_all(query, near, _MOST_NAMESAKES, numbers) if numbers else []

    def _from_all(self, query: str, near: Point, most: int, *more: object) -> list[Landmark]:
        rows = [row for each in self._databases for row in each.query(query, *_origin(near), *more)]
        return _nearest(rows, near, most)


def _containing(database: Database, keys: Sequence[str], near: Point, most: int) -> list[Any]:
    """Return the nearest rows that hold all these keys. One character must start a name."""
    runs = {run for key in keys for run in _runs(key, min(3, max(2, len(key))))}
    runs = runs or {f"^{keys[0]}"}
    counted = _rarest(database, list(runs))
    if len(counted) < len(runs):
        return []
    run, count, south, north, west, east = counted[0]
    held = "".join(f" AND instr(l.keys, ?{6 + at})" for at in range(len(keys)))

    def read(where: str, degrees: float) -> list[Any]:
        query = (
            f"SELECT {_COLUMNS} FROM runs r JOIN landmarks l USING (id) WHERE r.run = ?5 "
            f"AND {where}{held} {_NEAREST_FIRST} LIMIT {most:d}"
        )
        return database.query(query, *_origin(near), degrees, run, *keys)

    if count > _READ_WHOLE and north:
        # The first box would hold about twice as many as are wanted, if they were evenly spread.
        height = (north - south + 1) / _BANDS_A_DEGREE
        degrees = max(_FIRST_BOX_DEGREES, math.sqrt(height * (east - west) * most / count / 2))
        while degrees < max(height, east - west) / 2:
            rows = read(_in_box(near, degrees, "r"), degrees)
            if len(rows) == most:
                farthest = distance_km(near, Point(*rows[-1][1:3])) / KM_PER_DEGREE
                # One in a corner of the box may be farther than another just outside it.
                return rows if farthest <= degrees else read(_in_box(near, farthest, "r"), farthest)
            degrees *= _WIDENING
    return read("?4 = 0", 0)


def _rarest(database: Database, runs: Sequence[str]) -> list[Any]:
    """Return the counts of those of some runs that any landmark has, the rarest first."""
    marks = ", ".join("?" * len(runs))
    return database.query(f"SELECT * FROM run_counts WHERE run IN ({marks}) ORDER BY count", *runs)


def _in_box(centre: Point, degrees: float, table: str) -> str:
    """Write the condition for a box around a point, whose half height is also given as ?4."""
    bands = range(_band(centre.lat - degrees), _band(centre.lat + degrees) + 1)
    return (
        f"{table}.band IN ({','.join(map(str, bands))}) "
        f"AND {table}.lon BETWEEN ?2 - ?4 / ?3 AND ?2 + ?4 / ?3"
    )


def _sought_as(text: str) -> list[str]:
    """Return the key of a text as a name and then, if it is all kana, as a reading."""
    keys = [name_key(text), *([kana_key(text)] if is_kana(cleaned(text)) else ())]
    return [key[:_LONGEST_KEY] for key in keys]


def _runs(key: str, size: int) -> Iterator[str]:
    return (key[at : at + size] for at in range(len(key) - size + 1))


def _band(lat: float) -> int:
    return int(lat * _BANDS_A_DEGREE)


def _origin(point: Point) -> tuple[float, float, float]:
    return point.lat, point.lon, math.cos(math.radians(point.lat))


def _nearest(rows: Iterable[Any], near: Point, most: int) -> list[Landmark]:
    found = [
        Landmark(name, None if lat is None else Point(lat, lon), LandmarkKind(kind), *texts)
        for name, lat, lon, kind, *texts in dict.fromkeys(rows)
    ]
    found.sort(key=lambda each: distance_km(near, each.point) if each.point else math.inf)
    return found[:most]
