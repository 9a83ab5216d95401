"""This module writes and reads what a street map draws.

The map is cut beforehand into the square tiles of the web's Mercator grid, at five levels of
detail. A view reads a few tiles by their keys, so it costs the same however large the extract is.

A tile is a JSON list of strokes. A stroke is `[kind, name, [x, y, dx, dy, …]]`: one line, or one
ring of an area. Its first point is counted from the north-west corner of the world, in steps of
which a tile has `STEPS` to a side, and each other point from the one before. A hole runs the other
way round than its area. A stroke may reach beyond its tile, and may be in the next tile too.
"""

import itertools
import json
import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from shirei.places.geo import Point
from shirei.places.index.database import Database

LEVELS = (7, 9, 11, 13, 15)  # a tile of the last is about 1 km wide
SURVEY_LEVEL = 13
STEPS = 4096
MOST_STROKES = 30_000  # in a tile; past that, buildings are left out first

_MARGIN = 64 / STEPS  # of a tile, so that a wide road just outside it is drawn too
_FEW_POINTS, _FEW_TILES = 48, 9  # a shape with no more is put into its tiles whole


class MapFeature(StrEnum):
    """These are the things that a map draws, from the bottom up."""

    GROUNDS = "grounds"  # of a school, a hospital or a factory
    PARK = "park"
    WATER = "water"
    COAST = "coast"
    STREAM = "stream"
    RIVER = "river"
    BUILDING = "building"
    PATH = "path"  # no vehicle can take it
    LANE = "lane"  # a driveway, an alley or a farm track
    STREET = "street"
    ROAD = "road"
    MAIN_ROAD = "main-road"
    HIGHWAY = "highway"  # a national road
    MOTORWAY = "motorway"
    TRAM = "tram"
    RAILWAY = "railway"


AREAS = frozenset({MapFeature.GROUNDS, MapFeature.PARK, MapFeature.WATER, MapFeature.BUILDING})
_FIRST_LEVEL = {
    **dict.fromkeys(MapFeature, 15),
    **dict.fromkeys(
        (MapFeature.GROUNDS, MapFeature.STREAM, MapFeature.STREET, MapFeature.TRAM), 13
    ),
    **dict.fromkeys((MapFeature.PARK, MapFeature.ROAD), 11),
    **dict.fromkeys((MapFeature.RIVER, MapFeature.MAIN_ROAD, MapFeature.RAILWAY), 9),
    **dict.fromkeys(
        (MapFeature.WATER, MapFeature.COAST, MapFeature.HIGHWAY, MapFeature.MOTORWAY), 7
    ),
}


class Shape(NamedTuple):
    """A shape is one line or area, with longitudes for x and latitudes for y."""

    feature: MapFeature
    name: str
    geometry: BaseGeometry


class Tile(NamedTuple):
    """A tile is one square of a level, counted from the north-west."""

    level: int
    x: int
    y: int

    def point_at(self, east: float, south: float) -> Point:
        """Return the point that lies these shares of the tile's side from its north-west corner."""
        x, y = (self.x + east) / 2**self.level, (self.y + south) / 2**self.level
        return Point(math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * y)))), 360 * x - 180)


class Stroke(NamedTuple):
    """A stroke is a line or a ring as it was read, with its points as `projected` gives them."""

    feature: MapFeature
    name: str
    points: NDArray[np.float64]


def projected(lons_and_lats: NDArray[np.float64]) -> NDArray[np.float64]:
    """Put points on the Mercator square, which runs from 0 to 1 eastwards and southwards."""
    lon, lat = lons_and_lats[:, 0], np.radians(lons_and_lats[:, 1])
    return np.column_stack((lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * math.pi)))


class StreetWriter:
    """This class adds the table of tiles to a database. Shapes may come in any order."""

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        sql.execute("CREATE TABLE tiles (level, x, y, strokes, PRIMARY KEY (level, x, y))")
        sql.execute("CREATE TEMP TABLE pieces (level, x, y, is_building, strokes)")

    def add(self, shapes: Sequence[Shape]) -> None:
        """Cut some shapes into tiles. Some thousands at a time are the quickest."""
        if not shapes:
            return
        geometries = shapely.transform(np.array([each.geometry for each in shapes]), projected)
        first_levels = np.array([_FIRST_LEVEL[each.feature] for each in shapes])
        is_area = np.array([each.feature in AREAS for each in shapes])
        west, north, east, south = shapely.bounds(geometries).T
        sizes = np.maximum(east - west, south - north)
        for level in LEVELS:
            # An area of a few pixels is only a speck, but a short line may join two long ones.
            is_seen = ~is_area | (sizes * 2**level > 1 / 200) | (level == LEVELS[-1])
            [shown] = np.nonzero((first_levels <= level) & is_seen)
            if len(shown):
                self._add_level(level, [shapes[at] for at in shown.tolist()], geometries[shown])

    def discard(self) -> None:
        """Forget all that has been added."""
        self._sql.execute("DELETE FROM pieces")

    def finish(self) -> None:
        """Gather each tile's pieces into one row."""
        rows = self._sql.execute(
            "SELECT level, x, y, strokes FROM pieces ORDER BY 1, 2, 3, is_building"
        )
        for tile, pieces in itertools.groupby(rows, lambda row: row[:3]):
            strokes = (stroke for row in pieces for stroke in row[3].split("\n"))
            text = f"[{','.join(itertools.islice(strokes, MOST_STROKES))}]"
            packed = zlib.compress(text.encode())
            self._sql.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (*tile, packed))
        self._sql.execute("DROP TABLE pieces")

    def _add_level(self, level: int, shapes: Sequence[Shape], geometries: NDArray[Any]) -> None:
        scaled = shapely.transform(geometries, lambda points: points * 2**level)
        tolerance = (1 if level == LEVELS[-1] else 2) / STEPS
        scaled = shapely.simplify(scaled, tolerance, preserve_topology=False)
        [kept] = np.nonzero(~shapely.is_empty(scaled))
        counts = shapely.get_num_coordinates(scaled[kept]).tolist()
        reaches = np.floor(shapely.bounds(scaled[kept]) + _MARGIN * np.array([-1, -1, 1, 1]))
        reaches = reaches.astype(int).tolist()
        pieces = [
            (shapes[at], *piece)
            for at, count, reach in zip(kept.tolist(), counts, reaches, strict=True)
            for piece in _pieces(scaled[at], count, *reach)
        ]
        tiles = defaultdict[tuple[int, int, bool], list[str]](list)
        for at, numbers in _numbers(np.array([piece[1] for piece in pieces], object)):
            (feature, name, _), _, columns, rows = pieces[at]
            quoted = json.dumps(name, ensure_ascii=False) if name else '""'
            stroke = f'["{feature.value}",{quoted},{str(numbers).replace(" ", "")}]'
            for x, y in itertools.product(columns, rows):
                tiles[x, y, feature is MapFeature.BUILDING].append(stroke)
        self._sql.executemany(
            "INSERT INTO pieces VALUES (?, ?, ?, ?, ?)",
            [(level, *key, "\n".join(strokes)) for key, strokes in tiles.items()],
        )


def _pieces(
    geometry: BaseGeometry, count: int, west: int, north: int, east: int, south: int
) -> Iterator[tuple[BaseGeometry, range, range]]:
    """Halve a shape of `count` points until each piece is small, and give each with its tiles."""
    columns, rows = range(west, east + 1), range(north, south + 1)
    tiles = len(columns) * len(rows)
    if tiles == 1 or (tiles <= _FEW_TILES and count <= _FEW_POINTS):
        yield geometry, columns, rows
        return
    if len(columns) > len(rows):
        half = (west + east) // 2
        halves = (west, north, half, south), (half + 1, north, east, south)
    else:
        half = (north + south) // 2
        halves = (west, north, east, half), (west, half + 1, east, south)
    for left, top, right, bottom in halves:
        box = left - _MARGIN, top - _MARGIN, right + 1 + _MARGIN, bottom + 1 + _MARGIN
        try:
            piece = shapely.clip_by_rect(geometry, *box)
        except shapely.errors.GEOSException:  # the quick way fails on a sliver
            piece = shapely.intersection(shapely.make_valid(geometry), shapely.box(*box))
        if left_over := int(shapely.get_num_coordinates(piece)):
            yield from _pieces(piece, left_over, left, top, right, bottom)


def _numbers(geometries: NDArray[Any]) -> Iterator[tuple[int, list[int]]]:
    """Give the numbers of each line and ring of some geometries, with its geometry's position."""
    parts, owners = shapely.get_parts(geometries, return_index=True)
    is_area = shapely.get_dimensions(parts) == 2
    rings, areas = shapely.get_rings(shapely.normalize(parts[is_area]), return_index=True)
    lines = np.concatenate((parts[~is_area], rings))
    owners = np.concatenate((owners[~is_area], owners[is_area][areas]))
    steps = np.rint(shapely.get_coordinates(lines) * STEPS).astype(int)
    firsts, moves = steps.ravel().tolist(), np.diff(steps, axis=0).ravel().tolist()
    start = 0
    for owner, count in zip(
        owners.tolist(), shapely.get_num_coordinates(lines).tolist(), strict=True
    ):
        if count > 1:
            yield owner, firsts[start : start + 2] + moves[start : start + 2 * count - 2]
        start += 2 * count


def surveyed(database: Database) -> list[tuple[int, int]]:
    """List the tiles of `SURVEY_LEVEL` that have anything to draw. The extract ends about there."""
    return database.query("SELECT x, y FROM tiles WHERE level = ?", SURVEY_LEVEL)


def surveyed_at(database: Database, point: Point) -> bool:
    """Say whether a point is in one of the tiles that `surveyed` lists."""
    x, y = (int(each * 2**SURVEY_LEVEL) for each in projected(np.array([point[::-1]]))[0])
    query = "SELECT 1 FROM tiles WHERE level = ? AND x = ? AND y = ?"
    return bool(database.query(query, SURVEY_LEVEL, x, y))


def tile_json(database: Database, tile: Tile) -> bytes:
    """Return a tile's strokes as JSON. One that is off the map, or damaged, has none."""
    rows = database.query("SELECT strokes FROM tiles WHERE level = ? AND x = ? AND y = ?", *tile)
    try:
        return zlib.decompress(rows[0][0]) if rows else b"[]"
    except zlib.error:
        database.is_damaged = True
        return b"[]"


def strokes_in(database: Database, level: int, box: Sequence[float]) -> list[Stroke]:
    """Return the strokes that reach into a box on the Mercator square: west, north, east, south."""
    west, north, east, south = (int(side * 2**level) for side in box)
    found: dict[tuple[str, str, tuple[int, ...]], None] = {}
    for x, y in itertools.product(range(west, east + 1), range(north, south + 1)):
        strokes = json.loads(tile_json(database, Tile(level, x, y)))
        found |= {(feature, name, tuple(numbers)): None for feature, name, numbers in strokes}
    size = STEPS * 2**level
    left, top, right, bottom = (side * size for side in box)
    seen = []
    for feature, name, numbers in found:
        xs, ys = (list(itertools.accumulate(numbers[axis::2])) for axis in (0, 1))
        if min(xs) < right and max(xs) > left and min(ys) < bottom and max(ys) > top:
            seen.append(Stroke(MapFeature(feature), name, np.array((xs, ys)).T / size))
    return seen
