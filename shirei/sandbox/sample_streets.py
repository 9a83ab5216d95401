"""This module makes up the sample region's streets, as an OpenStreetMap extract.

Each town is a small grid, and straight roads join their middles. No real street is like them.
"""

import functools
import itertools
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from shirei.places.geo import KM_PER_DEGREE, Point
from shirei.site.map_data.names import SAMPLE_EXTRACT

FILE = SAMPLE_EXTRACT

# The middles are those of towns.csv. Each grid is turned by some degrees.
_TOWNS = {
    "南町": (35.526, 139.698, 25),
    "戸手": (35.545, 139.692, 40),
    "小杉町": (35.577, 139.657, 12),
    "木月": (35.563, 139.654, 12),
    "綱島西": (35.538, 139.629, 5),
    "生麦": (35.495, 139.670, 35),
    "溝口": (35.603, 139.612, -25),
    "登戸": (35.621, 139.563, -20),
    "日吉": (35.554, 139.648, 20),
    "大豆戸町": (35.514, 139.626, -10),
    "矢向": (35.533, 139.680, 30),
    "鶴見中央": (35.508, 139.682, 35),
}
_BLOCK_METRES = 130
_BLOCKS_OUT = {**dict.fromkeys(_TOWNS, 2), "小杉町": 5, "登戸": 5}  # from the middle to an edge
_MAIN_ROADS = {
    "見本街道": ("南町", "戸手", "小杉町", "溝口", "登戸"),
    "見本縦貫道": ("小杉町", "木月", "日吉", "大豆戸町"),
    "見本海岸通り": ("戸手", "矢向", "鶴見中央"),
}
_RIVER = (
    *((35.640, 139.545), (35.629, 139.569), (35.616, 139.600), (35.606, 139.632)),
    *((35.587, 139.659), (35.577, 139.671), (35.556, 139.697), (35.537, 139.725)),
)
_RAILWAY = (
    *((35.630, 139.548), (35.6245, 139.5575), (35.610, 139.570), (35.596, 139.610)),
    *((35.571, 139.650), (35.568, 139.664), (35.539, 139.690), (35.520, 139.712)),
)
# These are by town, in blocks east and north of its middle.
_SUBSCRIBERS = {"小杉町": (0, -2), **dict.fromkeys(("木月", "登戸", "大豆戸町", "矢向"), (0, 0))}
_NAMED = (
    ("小杉町", 4, 3, {"highway": "traffic_signals", "name": "見本四つ角"}),
    ("小杉町", 0, 5, {"highway": "bus_stop", "name": "見本団地前"}),
    ("登戸", 4.5, -3.5, {"amenity": "hospital", "name": "見本記念病院"}),
)


class _Drawing:
    """This class collects nodes and ways. Ways that pass one point share its node."""

    def __init__(self) -> None:
        self._nodes: dict[str, int] = {}
        self._tags: dict[int, str] = {}
        self._ways: list[str] = []

    def node(self, point: Sequence[float], tags: Mapping[str, str] | None = None) -> int:
        id = self._nodes.setdefault(f"x{point[1]:.6f} y{point[0]:.6f}", len(self._nodes) + 1)
        if tags:
            self._tags[id] = _written(tags)
        return id

    def way(self, points: Iterable[Sequence[float]], **tags: str) -> None:
        nodes = ",".join(f"n{self.node(point)}" for point in points)
        self._ways.append(f"w{len(self._ways) + 1} T{_written(tags)} N{nodes}\n")

    def text(self) -> str:
        """Return it all in osmium's format OPL."""
        nodes = (f"n{id} T{self._tags.get(id, '')} {at}\n" for at, id in self._nodes.items())
        return "".join((*nodes, *self._ways))


@functools.cache
def sample_extract() -> bytes:
    """Return the content of the extract, which is always the same."""
    import osmium  # every command imports this module, and few need the extract

    header = osmium.io.Header()
    header.set("generator", "Shirei's made-up sample")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE)
        file = osmium.io.File(str(path), "pbf,add_metadata=false")
        with osmium.SimpleWriter(file, header=header) as writer:
            source = osmium.io.FileBuffer(_drawing().text().encode(), "opl")
            with osmium.io.Reader(source) as reader:
                osmium.apply(reader, writer)
        return path.read_bytes()


def _drawing() -> _Drawing:
    drawing = _Drawing()
    for town, out in _BLOCKS_OUT.items():
        steps = range(-out, out + 1)
        for line in steps:
            tags = {"highway": "residential"}
            if line == -2:
                tags = {"highway": "tertiary", "name": f"見本{town}通り"}
            drawing.way((_at(town, step, line) for step in steps), **tags)
            drawing.way((_at(town, line, step) for step in steps), highway="residential")
    for name, towns in _MAIN_ROADS.items():
        drawing.way(_through(towns), highway="primary", name=name)
    drawing.way(_RIVER, waterway="river", name="見本川")
    banks = [(lat + 0.0006, lon + 0.0006) for lat, lon in _RIVER]
    banks += [(lat - 0.0006, lon - 0.0006) for lat, lon in reversed(_RIVER)]
    drawing.way([*banks, banks[0]], natural="water", water="river")
    drawing.way(_RAILWAY, railway="rail", name="見本線")
    drawing.node(_RAILWAY[1], {"railway": "station", "name": "登戸", "name:ja-Hira": "のぼりと"})
    drawing.way(_plot("小杉町", -1.92, -2.92, 0.84), leisure="park")
    for town, east, north, tags in _NAMED:
        drawing.node(_at(town, east, north), tags)
    for town, (east, north) in _SUBSCRIBERS.items():
        _draw_neighbourhood(drawing, town, east, north)
    return drawing


def _draw_neighbourhood(drawing: _Drawing, town: str, east: int, north: int) -> None:
    """Put hydrants, a cistern, an AED and some houses around a corner."""
    hydrant = {"emergency": "fire_hydrant", "fire_hydrant:type": "underground"}
    aed = {"emergency": "defibrillator", "defibrillator:location": "見本集会所の玄関"}
    for right, up, tags in (
        (0.04, 0.5, hydrant | {"fire_hydrant:diameter": "150"}),
        (-0.96, 0.04, hydrant | {"fire_hydrant:diameter": "100"}),
        (0.8, -0.2, {"emergency": "water_tank", "water_tank:volume": "40000"}),
        (0.3, 0.7, aed),
    ):
        drawing.node(_at(town, east + right, north + up), tags)
    if town == "小杉町":
        for right, up in itertools.product((-0.88, -0.46, 0.12, 0.56), (0.14, 0.58)):
            drawing.way(_plot(town, east + right, north + up, 0.3), building="yes")


def _through(towns: Sequence[str]) -> list[Point]:
    """Lead a road through some towns' middles. Within a grid it keeps to the streets."""
    points = []
    for town, following in itertools.pairwise(towns):
        points += [*_way_out(town, following), *reversed(_way_out(following, town))]
    return [point for point, _ in itertools.groupby(points)]


def _way_out(town: str, towards: str) -> list[Point]:
    out, goal = _BLOCKS_OUT[town], _at(towards, 0, 0)
    east, north = min(
        ((1, 0), (0, 1), (-1, 0), (0, -1)), key=lambda way: math.dist(_at(town, *way), goal)
    )
    return [_at(town, east * step, north * step) for step in range(out + 1)]


def _plot(town: str, east: float, north: float, side: float) -> list[Point]:
    corners = ((0, 0), (side, 0), (side, side), (0, side), (0, 0))
    return [_at(town, east + right, north + up) for right, up in corners]


def _at(town: str, east: float, north: float) -> Point:
    """Return the point that is some blocks from a town's middle, along its grid."""
    lat, lon, degrees = _TOWNS[town]
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    block = _BLOCK_METRES / 1000 / KM_PER_DEGREE
    across = block * (east * cos - north * sin) / math.cos(math.radians(lat))
    return Point(lat + block * (east * sin + north * cos), lon + across)


def _written(tags: Mapping[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in tags.items())
