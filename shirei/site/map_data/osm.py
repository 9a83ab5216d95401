"""Read an OpenStreetMap extract into a street map, an index of named places and a road graph.

The file is read twice. The first reading finds the relations that make one area of several ways,
and shows quickly if the file is cut short. The second takes the nodes and the ways. An extract is
usually clipped, so any way may lack some of its nodes, and any relation some of its ways.

`osm_features` says what the map draws for some tags, and `osm_places` what a caller would call it.
`osm_sea` finds the sea from the coast, and `osm_roads` makes the graph.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import osmium
import shapely
from shapely.geometry.base import BaseGeometry

from shirei.messages import Message, message
from shirei.places.geo import KM_PER_DEGREE, Point, in_japan
from shirei.places.index.landmarks import write_landmarks
from shirei.places.index.roads import RoadGraph, write_roads
from shirei.places.index.streets import AREAS, MapFeature, Shape, StreetWriter
from shirei.site.map_data.guessing import reading_guesser
from shirei.site.map_data.indexes import Building
from shirei.site.map_data.names import JUNCTIONS, SAMPLE_EXTRACT
from shirei.site.map_data.osm_features import ROADS, feature_of, label_of
from shirei.site.map_data.osm_fragments import Waters
from shirei.site.map_data.osm_places import NAMING_KEYS, NamedPlaces, may_be_place
from shirei.site.map_data.osm_roads import RoadCollector, Scenery
from shirei.site.map_data.osm_sea import sea_beside
from shirei.site.map_data.outlines import point_inside

MOST_MEGABYTES = 300
STREETS, NAMED_PLACES = "streets", "named places"

_WIDEST_DEGREES = 2  # a way or an area that is any wider is a mistake, or the sea
_AT_ONCE = 5000
_BYTES_A_WAY = 40  # roughly; osmium does not say how far it has read
_READ, _CUT = 0.7, 0.8  # the shares of the work that are done after each step
_GROUPS = ("multipolygon", "bridge", "building", "site")
_WATERS = (MapFeature.WATER, MapFeature.RIVER)
_EVERY_NTH = 3  # of the points that are drawn, to tell what ground the extract covers
_HEADER = b"\x0a\x09OSMHeader"  # after the four bytes that give its length


class _Relation(NamedTuple):
    tags: Mapping[str, str]
    ways: Sequence[int]


def fill(building: Building) -> dict[str, int]:
    """Write the index of the one extract. If that is refused, the tables are left empty."""
    path, streets = building.files[0], StreetWriter(building.sql)
    extract = _Extract(streets)
    refusal = _refusal(building.files) or extract.read(path, building.progress)
    if refusal:
        building.problems.error(path.name, refusal)
        streets.discard()
        extract = _Extract(streets)
    elif not extract.roads:
        building.problems.warn(path.name, message("site.extract-without-streets"))
    streets.finish()
    # People edit the sample into their own site, where its made-up streets would mislead.
    graph = None if refusal or path.name == SAMPLE_EXTRACT else extract.graph(path)
    write_roads(building.sql, graph)
    junctions = {JUNCTIONS: len(graph.order) - len(graph.further)} if graph else {}
    places = extract.places.merged()

    def each_place() -> Iterator[Any]:
        for done, place in enumerate(places):
            building.progress(_CUT + (1 - _CUT) * done / len(places))
            yield place

    count = write_landmarks(
        building.sql, each_place(), reading_guesser(building) if places else None
    )
    return {STREETS: extract.roads, NAMED_PLACES: count, **junctions}


def too_large(path: Path) -> Message | None:
    """Return the refusal of an extract that is past the limit, or None if it is within it."""
    megabytes = math.ceil(path.stat().st_size / 10**6)
    if megabytes > MOST_MEGABYTES:
        return message("site.extract-too-large", size=megabytes, limit=MOST_MEGABYTES)
    return None


def _refusal(files: Sequence[Path]) -> Message | None:
    """Say what is wrong with the files, as far as that shows without reading them through."""
    if len(files) > 1:
        return message("site.two-extracts", file=files[1].name)
    if refusal := too_large(files[0]):
        return refusal
    if not files[0].stat().st_size:
        return message("site.extract-empty")
    with files[0].open("rb") as file:
        return None if _HEADER in file.read(64) else message("site.not-an-extract")


class _Extract:
    """This class sorts an extract's objects into what is drawn, named and driven on."""

    def __init__(self, streets: StreetWriter) -> None:
        self.places = NamedPlaces()
        self.roads = 0
        self._streets = streets
        self._has_shapes = False
        self._members: dict[int, list[BaseGeometry]] = {}  # the ways that relations are made of
        # Ways of one name are joined before they are cut, so that there is room to label them.
        self._named_lines = defaultdict[tuple[MapFeature, str], list[BaseGeometry]](list)
        self._coast: list[BaseGeometry] = []
        self._driven = RoadCollector()
        self._inland_waters: list[BaseGeometry] = []
        self._drawn = [np.empty((0, 2))]  # a rough point of all that is drawn

    def read(self, path: Path, progress: Callable[[float], None]) -> Message | None:
        """Read a file, and return why it is refused, if it is."""
        expected = 1 + path.stat().st_size / _BYTES_A_WAY
        try:
            relations = _relations(path, self._driven)
            self._members = {id: [] for relation in relations for id in relation.ways}
            ways = self._ways(path)
            for done in itertools.count(_AT_ONCE, _AT_ONCE):
                batch = list(itertools.islice(ways, _AT_ONCE))
                if not batch:
                    break
                self._draw(self._shapes(batch))
                progress(_READ * math.tanh(1.5 * done / expected))
        except (RuntimeError, UnicodeDecodeError, osmium.InvalidLocationError) as error:
            return message("site.extract-damaged", cause=str(error).replace(";", ","))
        progress(_READ)
        self._draw([shape for each in relations for shape in self._assembled(each)])
        self._streets.add([Shape(MapFeature.WATER, "", each) for each in sea_beside(self._coast)])
        self._draw(
            [
                Shape(feature, name, shapely.line_merge(_joined(lines)))
                for (feature, name), lines in self._named_lines.items()
            ]
        )
        return None if self._has_shapes or self.places else message("site.extract-of-nothing")

    def graph(self, path: Path) -> RoadGraph | None:
        """Make the road graph of the file that has been read."""
        header = _objects(path, osmium.osm.NOTHING).header.box()
        box = None
        if header.valid() and header.size():
            low, high = header.bottom_left, header.top_right
            box = shapely.box(low.lon, low.lat, high.lon, high.lat)
        waters = Waters(self._coast, self._inland_waters)
        return self._driven.graph(Scenery(waters, np.concatenate(self._drawn), box))

    def _draw(self, shapes: Sequence[Shape]) -> None:
        self._inland_waters += [each.geometry for each in shapes if each.feature in _WATERS]
        points = shapely.get_coordinates([each.geometry for each in shapes])
        self._drawn.append(points[::_EVERY_NTH].copy())
        self._has_shapes |= bool(shapes)
        self._streets.add(shapes)

    def _ways(self, path: Path) -> Iterator[tuple[int, dict[str, str], Sequence[str | bytes]]]:
        """Name the nodes, and give the id, tags and lines of each way that matters."""
        named = osmium.filter.KeyFilter(*NAMING_KEYS, "barrier")
        named.enable_for(osmium.osm.NODE)
        factory = osmium.geom.WKBFactory()
        objects = _objects(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for each in objects.with_filter(named):
            tags = dict(each.tags)
            if isinstance(each, osmium.osm.Node):
                self._driven.add_node(each.id, tags)
                if tags.keys().isdisjoint(NAMING_KEYS):
                    continue
                if each.location.valid() and in_japan(point := Point(each.lat, each.lon)):
                    self.places.add(tags, point)
            elif isinstance(each, osmium.osm.Way) and (tags or each.id in self._members):
                self._driven.add_way(each, tags)
                try:
                    yield each.id, tags, [factory.create_linestring(each)]
                except (osmium.InvalidLocationError, RuntimeError):
                    yield each.id, tags, [*_stretches(each)]

    def _shapes(self, ways: Sequence[tuple[int, dict[str, str], Any]]) -> list[Shape]:
        """Name some ways, and return the shapes of those that can be drawn at once."""
        flat = [(id, tags, line) for id, tags, lines in ways for line in lines]
        lines = shapely.from_wkb(np.array([each[-1] for each in flat], object))
        bounds, closed = shapely.bounds(lines).tolist(), shapely.is_closed(lines).tolist()
        shapes, rings, roads = [], [], set()
        for (id, tags, _), line, box, is_ring in zip(flat, lines, bounds, closed, strict=True):
            if not _is_plausible(*box):
                continue
            if id in self._members:
                self._members[id].append(line)
            feature = feature_of(tags, is_ring)
            if may_be_place(tags):
                self._name(tags, _area_of([line]) if is_ring else line)
            if feature in ROADS:
                roads.add(id)
            if feature is MapFeature.COAST:
                self._coast.append(line)
            if feature in AREAS:
                rings.append((feature, line))
            elif feature and (name := label_of(feature, tags)):
                self._named_lines[feature, name].append(line)
            elif feature:
                shapes.append(Shape(feature, "", line))
        self.roads += len(roads)
        return shapes + _filled(rings)

    def _assembled(self, relation: _Relation) -> Iterator[Shape]:
        """Name a relation, and give its area if enough of its ways are there to enclose one."""
        lines = [line for id in relation.ways for line in self._members[id]]
        if not lines or not _is_plausible(*shapely.total_bounds(lines)):
            return
        feature, is_named = feature_of(relation.tags, True), may_be_place(relation.tags)
        area = _area_of(lines)
        if is_named:
            self._name(relation.tags, area)
        if feature and feature in AREAS and area.area:
            yield Shape(feature, "", area)

    def _name(self, tags: Mapping[str, str], geometry: BaseGeometry) -> None:
        """Add a place at a point inside its area, or halfway along its line."""
        if geometry.area:
            point = point_inside(geometry)
        else:
            halfway = geometry.interpolate(0.5, normalized=True)
            point = Point(halfway.y, halfway.x)
        west, south, east, north = geometry.bounds
        metres = 1000 * KM_PER_DEGREE * max(east - west, north - south)
        self.places.add(tags, point, metres)


def _objects(path: Path, kinds: Any) -> osmium.FileProcessor:
    return osmium.FileProcessor(osmium.io.File(str(path.absolute()), "pbf"), kinds)


def _relations(path: Path, driven: RoadCollector) -> list[_Relation]:
    """Return the relations that are an area to draw or a place to name, and note restrictions."""
    found = []
    for each in _objects(path, osmium.osm.RELATION):
        assert isinstance(each, osmium.osm.Relation)
        tags = dict(each.tags)
        driven.add_relation(each, tags)
        if tags.get("type") in _GROUPS and (feature_of(tags, True) in AREAS or may_be_place(tags)):
            ways = dict.fromkeys(member.ref for member in each.members if member.type == "w")
            found.append(_Relation(tags, list(ways)))
    return found


def _stretches(way: osmium.osm.Way) -> Iterator[bytes]:
    """Give the stretches of a way whose nodes are there. No line is drawn across a gap."""
    for is_there, nodes in itertools.groupby(way.nodes, lambda node: node.location.valid()):
        points = [(node.lon, node.lat) for node in nodes] if is_there else []
        if len(set(points)) > 1:
            yield shapely.LineString(points).wkb


def _is_plausible(west: float, south: float, east: float, north: float) -> bool:
    return max(east - west, north - south) < _WIDEST_DEGREES and in_japan(Point(south, west))


def _area_of(lines: Sequence[BaseGeometry]) -> BaseGeometry:
    """Return the area that some lines enclose, with its holes, or else the lines themselves."""
    noded = shapely.union_all(lines)
    area = shapely.build_area(noded)
    return area if area.area else _joined(lines)


def _joined(lines: Sequence[BaseGeometry]) -> BaseGeometry:
    return cast(BaseGeometry, shapely.multilinestrings(lines))


def _filled(rings: Sequence[tuple[Any, BaseGeometry]]) -> list[Shape]:
    """Turn closed lines into areas, all at once. One that goes out and back encloses nothing."""
    counts = shapely.get_num_coordinates(np.array([line for _, line in rings], object))
    rings = [ring for ring, count in zip(rings, counts, strict=True) if count > 3]
    if not rings:
        return []
    points, owners = shapely.get_coordinates([line for _, line in rings], return_index=True)
    areas = np.asarray(shapely.polygons(shapely.linearrings(points, indices=owners)))
    return [Shape(feature, "", area) for (feature, _), area in zip(rings, areas, strict=True)]
