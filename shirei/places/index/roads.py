"""This module writes and reads the road graph, which is a set of arrays.

A *stretch* is a road between two neighbouring junctions. A *run* is a stretch in one direction:
number `2 * stretch` goes as it is drawn, and the next number goes back. An *arc* joins two
*vertices* by one run. Most junctions are one vertex. One with a banned turn has a further vertex
for each way of arriving that matters, so a run may have several arcs.

For finding the nearest road, stretches are cut into short *segments* on a flat `Plane`, and those
are sorted by the square of a grid that holds their middle.
"""

import dataclasses
import math
import sqlite3
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shirei.places.geo import KM_PER_DEGREE, Point
from shirei.places.index.database import Database

Array = NDArray[Any]

# These are the bits of a stretch's flags.
FORWARDS, BACKWARDS = 1, 2  # it may be driven in that direction
MOTORWAY, TUNNEL = 4, 8
GAP = 16  # it is no road, but joins a fragment to the rest
NO_WAY_IN, NO_WAY_OUT = 32, 64  # one-way streets cut it off from the roads around it
MAINLAND = 128  # it belongs to the largest network

METRES_PER_DEGREE = 1000 * KM_PER_DEGREE
UNITS_PER_DEGREE = 10**7
SQUARE_METRES = 48  # the side of the grid's squares, and the length of the longest segment
SQUARES_IN_A_ROW = 2**20
PATCH_METRES = 250  # the side of a square that one sample stands for


class Plane(NamedTuple):
    """A plane gives a point as a complex number: metres east of its middle, and north."""

    lat: float
    lon: float

    @property
    def metres_east(self) -> float:
        """Return the length of a degree of longitude."""
        return METRES_PER_DEGREE * math.cos(math.radians(self.lat))

    def spots(self, lat: Any, lon: Any) -> Any:
        """Put a point, or arrays of them, on the plane."""
        return (lon - self.lon) * self.metres_east + (lat - self.lat) * (METRES_PER_DEGREE * 1j)

    def point(self, spot: complex) -> Point:
        """Return the point that a spot on the plane stands for."""
        lat, lon = spot.imag / METRES_PER_DEGREE, spot.real / self.metres_east
        return Point(round(self.lat + lat, 7), round(self.lon + lon, 7))

    def of_lons_and_lats(self, coordinates: Array) -> Array:
        """Put a geometry's coordinates on the plane, as x and y."""
        spots = self.spots(coordinates[:, 1], coordinates[:, 0])
        return np.column_stack((spots.real, spots.imag))


@dataclass(frozen=True)
class RoadGraph:
    """A road graph holds all that finding a way needs."""

    middle: Array  # of the plane
    # These are by stretch. `first_point` has one more entry, for the end of the last.
    flags: Array
    metres: Array
    millis: Array  # the time that it takes
    ends: Array  # two junctions for each
    first_point: Array
    name_number: Array
    lats: Array  # of the stretches' points, in `UNITS_PER_DEGREE`
    lons: Array
    names: Array  # UTF-8, with a name on each line
    # The arcs are sorted by run. A run's first arc is for one who has passed no banned turn.
    first_arc: Array
    tails: Array
    heads: Array
    order: Array  # in which the vertices are contracted
    further: Array  # the junction of each vertex that is no plain junction; those come last
    # These are by segment.
    squares: Array
    starts: Array
    vectors: Array
    stretches: Array
    shares: Array  # how much of its stretch lies before it
    spans: Array  # how much of its stretch it is
    samples: Array  # one segment of an ordinary road for each patch that has any
    # These are geometries on the plane, as WKB.
    coast: Array
    coast_beyond: Array  # a guess at where it goes on
    mapped: Array  # the ground that the extract covers

    @property
    def plane(self) -> Plane:
        return Plane(*self.middle.tolist())

    @property
    def runs(self) -> Array:
        """Return the run of each arc."""
        return np.repeat(np.arange(len(self.first_arc) - 1), np.diff(self.first_arc))

    def vertices_at(self, junction: int) -> list[int]:
        """List the vertices of a junction."""
        plain = len(self.order) - len(self.further)
        return [junction, *(plain + np.flatnonzero(self.further == junction)).tolist()]

    def line(self, stretch: int) -> list[Point]:
        """Return the points of a stretch."""
        span = slice(*self.first_point[stretch : stretch + 2].tolist())
        lats, lons = ((each[span] / UNITS_PER_DEGREE).tolist() for each in (self.lats, self.lons))
        return list(map(Point, lats, lons))

    def name(self, stretch: int) -> str:
        """Return the name of a stretch's road, which is empty if it has none."""
        return str(self.names.tobytes().split(b"\n")[self.name_number[stretch]].decode())


def square_of(spots: Array, side: float = SQUARE_METRES) -> Array:
    """Number the squares of a grid that hold some spots. The numbers of a row are consecutive."""
    rows, columns = np.floor(spots.imag / side), np.floor(spots.real / side)
    return np.asarray(rows.astype(np.int64) * SQUARES_IN_A_ROW + columns.astype(np.int64))


def ranges(firsts: Array, counts: Array) -> Array:
    """Return the numbers of several ranges, one range after another."""
    ends = np.cumsum(counts)
    return np.asarray(np.repeat(firsts - ends + counts, counts) + np.arange(counts.sum()))


def least_of_each(groups: Array, values: Array) -> Array:
    """Return the position of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, groups))
    return np.asarray(order[np.unique(groups[order], return_index=True)[1]])


def networks_of(ends: Array, count: int) -> Array:
    """Label each of `count` junctions, so that those that stretches join have one label."""
    labels = np.arange(count)
    while (apart := labels[ends[:, 0]] != labels[ends[:, 1]]).any():
        pairs = labels[ends[apart]]
        np.minimum.at(labels, pairs.max(axis=1), pairs.min(axis=1))
        while ((shorter := labels[labels]) != labels).any():
            labels = shorter
    return labels


def segments_of(spots: Array, first_point: Array, flags: Array) -> dict[str, Array]:
    """Cut the stretches into segments, and return the graph's arrays of those."""
    owners = np.repeat(np.arange(len(flags)), np.diff(first_point))
    vectors = np.diff(spots)
    lengths = np.abs(vectors) * (owners[1:] == owners[:-1])
    passed = np.concatenate(([0], np.cumsum(lengths)))
    totals = passed[first_point[1:] - 1] - passed[first_point[:-1]]
    counts = np.ceil(lengths / SQUARE_METRES).astype(int) * (flags[owners[:-1]] & GAP == 0)
    at = np.repeat(np.arange(len(counts)), counts)
    nth, stretches = ranges(np.zeros_like(counts), counts), owners[at]
    vectors, lengths = vectors[at] / counts[at], lengths[at] / counts[at]
    starts = spots[at] + nth * vectors
    before = passed[at] - passed[first_point[stretches]] + nth * lengths
    squares = square_of(starts + vectors / 2)
    order = np.argsort(squares, kind="stable")
    found = {
        "squares": squares,
        "starts": starts.astype(np.complex64),
        "vectors": vectors.astype(np.complex64),
        "stretches": stretches.astype(np.int32),
        "shares": (before / totals[stretches]).astype(np.float32),
        "spans": (lengths / totals[stretches]).astype(np.float32),
    }
    found = {name: each[order] for name, each in found.items()}
    is_odd = flags[found["stretches"]] & (MOTORWAY | TUNNEL | NO_WAY_IN | NO_WAY_OUT)
    [ordinary] = np.nonzero(is_odd == 0)
    patches = found["starts"][ordinary] / PATCH_METRES
    off_middle = np.hypot(patches.real % 1 - 0.5, patches.imag % 1 - 0.5)
    return found | {"samples": ordinary[least_of_each(square_of(patches, 1), off_middle)]}


def write_roads(sql: sqlite3.Connection, graph: RoadGraph | None) -> None:
    """Add the table of the graph to a database. With no graph it is empty."""
    sql.execute("CREATE TABLE roads (name, type, content)")
    for name, array in vars(graph).items() if graph else ():
        sql.execute("INSERT INTO roads VALUES (?, ?, ?)", (name, array.dtype.str, array.tobytes()))


def read_roads(database: Database) -> RoadGraph | None:
    """Read the graph, or return None if there is none or the disk has damaged it."""
    rows = database.query("SELECT name, type, content FROM roads")
    if len(rows) != len(dataclasses.fields(RoadGraph)):
        return None
    return RoadGraph(**{name: np.frombuffer(content, type) for name, type, content in rows})
