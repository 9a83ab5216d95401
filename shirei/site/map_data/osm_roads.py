"""Make the road graph from an extract's ways, barriers and restrictions.

`osm_driving` reads the tags. `osm_fragments` joins what was cut off, and `osm_turns` bans turns.
"""

import cmath
import math
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import osmium
import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.geo import Point, in_japan
from shirei.places.index.roads import (
    BACKWARDS,
    FORWARDS,
    GAP,
    METRES_PER_DEGREE,
    UNITS_PER_DEGREE,
    Array,
    Plane,
    RoadGraph,
    ranges,
    segments_of,
)
from shirei.places.roads.hierarchy import contraction_order
from shirei.site.map_data.osm_driving import driving_of, is_blocking, restriction_of
from shirei.site.map_data.osm_features import names_in
from shirei.site.map_data.osm_fragments import MappedRoads, Waters, connection_flags, gaps
from shirei.site.map_data.osm_turns import Restriction, Turns

GAP_KMH, GAP_SECONDS = 15, 30

_WIDEST = 2 * UNITS_PER_DEGREE  # a road that is any wider is a mistake
_EDGE_METRES = 100
_GROUND_METRES = 1000  # the side of the squares in which the extract's ground is counted
_BLANK_METRES = 5000  # a blank up to twice as wide is mountains or a bay, and not the map's end
_BEYOND_METRES, _TREND_METRES = 2_000_000, 5000


class Scenery(NamedTuple):
    """This is what an extract has beside its roads, with longitudes for x and latitudes for y."""

    waters: Waters
    drawn: Array  # a point of each thing on the map
    box: BaseGeometry | None  # to which its header says that it was clipped


class _Stretches(NamedTuple):
    firsts: Array  # the positions of their first and last nodes, among all that were collected
    lasts: Array
    ends: Array
    lines: Array  # the line that each is part of


class RoadCollector:
    """This class is given an extract's objects one by one, and then makes the graph."""

    def __init__(self) -> None:
        # These are by node of a line. A line is a way, or a part of one that clipping has left.
        self._ids, self._lons, self._lats = array("q"), array("i"), array("i")
        self._lines: list[tuple[int, int, int, int, int]] = []  # size, way, km/h, flags, name
        self._names = {"": 0}
        self._barriers: list[int] = []
        self._cut: list[int] = []  # the nodes beside which one is missing
        self._restrictions: list[Restriction] = []

    def add_node(self, id: int, tags: Mapping[str, str]) -> None:
        """Note a node, if it is a barrier."""
        if is_blocking(tags):
            self._barriers.append(id)

    def add_relation(self, relation: osmium.osm.Relation, tags: Mapping[str, str]) -> None:
        """Note a relation, if it restricts turns."""
        kind = restriction_of(tags)
        if kind:
            ids = defaultdict[str, list[int]](list)
            for member in relation.members:
                ids[f"{member.role} {member.type}"].append(member.ref)
            via = next(iter(ids["via n"]), None)
            rule = Restriction(kind == "only", ids["from w"], via, ids["via w"], ids["to w"])
            self._restrictions.append(rule)

    def add_way(self, way: osmium.osm.Way, tags: Mapping[str, str]) -> None:
        """Note a way, if it can be driven. Nothing is joined across a missing node."""
        driving = driving_of(tags)
        if driving is None:
            return
        name = next(iter(names_in(tags.get("name") or tags.get("name:ja", ""))), "")
        facts = (way.id, *driving, self._names.setdefault(name, len(self._names)))
        lines: list[list[tuple[int, int, int]]] = [[]]
        for node in way.nodes:
            location = node.location
            if not location.valid():
                lines.append([])
            elif not lines[-1] or lines[-1][-1][0] != node.ref:
                lines[-1].append((node.ref, location.x, location.y))
        for number, line in enumerate(lines):
            if len(line) < 2:
                continue
            ids, lons, lats = zip(*line, strict=True)
            corner = Point(min(lats) / UNITS_PER_DEGREE, min(lons) / UNITS_PER_DEGREE)
            width = max(max(lons) - min(lons), max(lats) - min(lats))
            if in_japan(corner) and width < _WIDEST:
                self._cut += [ids[0]] * (number > 0) + [ids[-1]] * (number < len(lines) - 1)
                self._ids.extend(ids)
                self._lons.extend(lons)
                self._lats.extend(lats)
                self._lines.append((len(ids), *facts))

    def graph(self, around: Scenery) -> RoadGraph | None:
        """Make the graph, or return None if there is no road."""
        ids, lats, lons = np.array(self._ids), np.array(self._lats), np.array(self._lons)
        if not self._lines or not (np.ptp(lats) or np.ptp(lons)):
            return None
        plane = Plane(*(float(np.median(each)) / UNITS_PER_DEGREE for each in (lats, lons)))
        spots = plane.spots(lats / UNITS_PER_DEGREE, lons / UNITS_PER_DEGREE)
        sizes, *facts = np.array(self._lines).T
        firsts, lasts, ends, lines = self._stretches(ids, sizes)
        ways, kmh, flags, names = (each[lines] for each in facts)
        nodes = np.zeros(ends.max() + 1, int)  # the position of a node of each junction
        nodes[ends] = np.column_stack((firsts, lasts))

        waters = Waters(*(_on_plane(plane, each) for each in around.waters))
        [box] = _on_plane(plane, [around.box]) if around.box else [None]
        is_cut = np.isin(ids[nodes], self._cut)
        if box:
            inner = box.buffer(-_EDGE_METRES)
            is_cut |= ~shapely.contains_xy(inner, spots[nodes].real, spots[nodes].imag)
        counts = lasts - firsts + 1
        points, owners = ranges(firsts, counts), np.arange(len(ends)).repeat(counts)
        shapes = np.asarray(
            shapely.linestrings(spots[points].real, spots[points].imag, indices=owners)
        )
        joined = gaps(MappedRoads(ends, flags, shapes, spots[nodes], is_cut), waters)
        ends = np.concatenate((ends, joined))
        kmh, flags, names = (
            np.concatenate((each, np.full(len(joined), value)))
            for each, value in ((kmh, GAP_KMH), (flags, FORWARDS | BACKWARDS | GAP), (names, 0))
        )
        points = np.concatenate((points, nodes[joined].ravel()))
        first_point = np.cumsum(np.concatenate(([0], counts, np.full(len(joined), 2))))

        arcs = self._turns(ends, flags, ways, ids[nodes]).arcs()
        flags |= connection_flags(ends, flags, arcs)
        metres = _lengths(lats[points], lons[points], first_point)
        seconds = metres * 3.6 / kmh + GAP_SECONDS * (flags & GAP > 0)
        order = contraction_order(arcs.tails, arcs.heads, spots[nodes[arcs.junctions]])
        segments = segments_of(spots[points], first_point, flags)
        drawn = plane.spots(around.drawn[:, 1], around.drawn[:, 0])
        mapped = _ground(np.concatenate((segments["starts"], drawn)))
        coast = shapely.line_merge(shapely.GeometryCollection(waters.coast), directed=True)
        return RoadGraph(
            middle=np.array(plane),
            flags=flags.astype(np.uint8),
            metres=metres.astype(np.float32),
            millis=np.maximum(1, np.rint(1000 * seconds)).astype(np.int32),
            ends=ends.astype(np.int32).ravel(),
            first_point=first_point.astype(np.int32),
            name_number=names.astype(np.int32),
            lats=lats[points],
            lons=lons[points],
            names=_as_array("\n".join(self._names).encode()),
            first_arc=np.searchsorted(arcs.runs, np.arange(2 * len(ends) + 1)).astype(np.int32),
            tails=arcs.tails.astype(np.int32),
            heads=arcs.heads.astype(np.int32),
            order=order,
            further=arcs.junctions[len(nodes) :].astype(np.int32),
            **segments,
            coast=_as_array(coast.wkb),
            coast_beyond=_as_array(_coast_beyond(coast).wkb),
            mapped=_as_array((mapped.intersection(box) if box else mapped).wkb),
        )

    def _stretches(self, ids: Array, sizes: Array) -> _Stretches:
        """Cut the lines where they meet. At a barrier, each side gets a junction of its own."""
        lines = np.repeat(np.arange(len(sizes)), sizes)
        _, numbers, uses = np.unique(ids, return_inverse=True, return_counts=True)
        is_barrier = np.isin(ids, self._barriers)
        is_junction = (uses[numbers] > 1) | is_barrier
        is_junction[np.cumsum(sizes) - 1] = is_junction[np.cumsum(sizes) - sizes] = True
        [at] = np.nonzero(is_junction)
        pairs = np.column_stack((at[:-1], at[1:]))[lines[at[:-1]] == lines[at[1:]]]
        unshared = len(uses) + np.arange(pairs.size).reshape(-1, 2)
        _, ends = np.unique(
            np.where(is_barrier[pairs], unshared, numbers[pairs]), return_inverse=True
        )
        return _Stretches(pairs[:, 0], pairs[:, 1], ends.reshape(-1, 2), lines[pairs[:, 0]])

    def _turns(self, ends: Array, flags: Array, ways: Array, node_ids: Array) -> Turns:
        rules = self._restrictions
        named = [way for r in rules for way in (*r.from_ways, *r.via_ways, *r.to_ways)]
        stretches = defaultdict[int, list[int]](list)
        for stretch in np.flatnonzero(np.isin(ways, named)).tolist():
            stretches[int(ways[stretch])].append(stretch)
        vias = np.flatnonzero(np.isin(node_ids, [rule.via_node or 0 for rule in rules]))
        junctions = dict(zip(node_ids[vias].tolist(), vias.tolist(), strict=True))
        turns = Turns(ends, flags)
        for rule in rules:
            turns.restrict(rule, stretches, junctions.get(rule.via_node))
        return turns


def _on_plane(plane: Plane, geometries: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    return list(shapely.transform(np.array(geometries, object), plane.of_lons_and_lats))


def _as_array(content: bytes) -> Array:
    return np.frombuffer(content, np.uint8)


def _lengths(lats: Array, lons: Array, first_point: Array) -> Array:
    """Measure each stretch at its own latitude, for the plane is true only near its middle."""
    lats, lons = lats / UNITS_PER_DEGREE, lons / UNITS_PER_DEGREE
    steps = np.hypot(np.diff(lats), np.diff(lons) * np.cos(np.radians(lats[1:])))
    steps[first_point[1:-1] - 1] = 0
    return np.asarray(METRES_PER_DEGREE * np.add.reduceat(steps, first_point[:-1]))


def _ground(spots: Array) -> BaseGeometry:
    """Return the area in which some spots lie, with its holes and narrow inlets filled."""
    corners = _GROUND_METRES * np.unique(
        np.floor(spots.real / _GROUND_METRES) + 1j * np.floor(spots.imag / _GROUND_METRES)
    )
    x, y = corners.real, corners.imag
    area = shapely.union_all(shapely.box(x, y, x + _GROUND_METRES, y + _GROUND_METRES))
    grown = shapely.get_parts(area.buffer(_BLANK_METRES, join_style="mitre"))
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(grown)))
    return filled.buffer(-_BLANK_METRES, join_style="mitre")


def _coast_beyond(coast: BaseGeometry) -> BaseGeometry:
    """Continue each loose end of the coast, bent half a right angle towards the sea.

    The real coast may curve, so only what lies well out from its trend is taken for sea.
    """
    rays = []
    for line in shapely.get_parts(coast):
        if line.is_closed or line.length < _TREND_METRES / 5:
            continue
        # The sea is on the right of a coastline.
        for way_out, bend in ((line, -1), (line.reverse(), 1)):
            before = way_out.interpolate(max(0, line.length - _TREND_METRES))
            end = complex(*way_out.coords[-1])
            angle = cmath.phase(end - complex(before.x, before.y)) + bend * math.pi / 4
            far = end + cmath.rect(_BEYOND_METRES, angle)
            rays.append([(end.real, end.imag), (far.real, far.imag)])
    return shapely.MultiLineString(rays)
