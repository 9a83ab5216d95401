"""Find in an OpenStreetMap extract its fire stations, and where the municipalities lie.

The file is read three times: for what is tagged, for the ways of those relations, and for the
nodes of those ways. That needs little memory however large the extract is.
"""

import contextlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely
from shapely.geometry.base import BaseGeometry

from shirei.messages import message
from shirei.places.geo import Point, in_japan, middle
from shirei.site.map_data.osm import too_large
from shirei.site.schemas import cells
from shirei.site.starting.stations import Facility

_SEATS = ("city", "town", "village")
_ADDRESS_TAGS = ("addr:province", "addr:county", "addr:city", "addr:suburb", "addr:quarter")


class Survey(NamedTuple):
    """A survey holds what a new site needs to know of an extract."""

    box: BaseGeometry | None  # around all that was found
    stations: list[Facility]
    seats: list[Facility]  # of the municipalities
    outlines: list[tuple[str, BaseGeometry]]  # by name, of the wanted areas that are there whole


def is_extract(head: bytes) -> bool:
    """Say whether a file that starts so is in OpenStreetMap's PBF format."""
    return head[6:15] == b"OSMHeader"


def survey(path: Path, is_wanted: Callable[[str], bool]) -> Survey:
    """Look through an extract. `is_wanted` says by its name whether an area's outline is needed."""
    if refusal := too_large(path):
        raise ValueError(refusal)
    try:
        return _survey(osmium.io.File(str(path), "pbf"), is_wanted)
    except (RuntimeError, UnicodeDecodeError) as error:
        raise ValueError(message("site.extract-damaged", cause=str(error))) from None


def _survey(file: Any, is_wanted: Callable[[str], bool]) -> Survey:
    tags = [("amenity", "fire_station"), ("boundary", "administrative")]
    wanted = osmium.filter.TagFilter(*tags, *(("place", each) for each in _SEATS))
    found: list[tuple[dict[str, str], list[int], list[int]]] = []  # each with its nodes and ways
    each: Any
    for each in osmium.FileProcessor(file).with_filter(wanted):
        said = dict(each.tags)
        if "boundary" in said and not (each.is_relation() and is_wanted(said.get("name", ""))):
            continue
        if each.is_relation():
            found.append((said, [], [part.ref for part in each.members if part.type == "w"]))
        else:
            found.append((said, [each.id], []) if each.is_node() else (said, [], [each.id]))
    way_ids = {id for _, _, ids in found for id in ids}
    ways = {w.id: [node.ref for node in w.nodes] for w in _by_id(file, osmium.osm.WAY, way_ids)}
    node_ids = {id for ids in (*ways.values(), *(ids for _, ids, _ in found)) for id in ids}
    nodes = {
        node.id: Point(node.lat, node.lon)
        for node in _by_id(file, osmium.osm.NODE, node_ids)
        if node.location.valid()
    }
    result = Survey(_box(file, nodes.values()), [], [], [])
    for said, own_nodes, own_ways in found:
        lines = [[nodes.get(id) for id in ways.get(way, [0])] for way in own_ways]
        points = [nodes.get(id) for id in own_nodes] + [point for line in lines for point in line]
        known = [point for point in points if point and in_japan(point)]
        if "boundary" in said:
            if known and len(known) == len(points):
                result.outlines.extend((said["name"], area) for area in _enclosed_by(lines))
        elif known:
            listed = result.stations if said.get("amenity") == "fire_station" else result.seats
            with contextlib.suppress(ValueError):  # a name that no table could hold
                listed.append(_facility(said, middle(known)))
    return result


def _by_id(file: Any, entity: Any, ids: set[int]) -> Iterator[Any]:
    """Yield the nodes or ways that have some ids. One that was never uploaded has an id below 0."""
    if kept := {id for id in ids if id > 0}:
        yield from osmium.FileProcessor(file, entity).with_filter(osmium.filter.IdFilter(kept))


def _box(file: Any, points: Collection[Point]) -> BaseGeometry | None:
    """Return the box that the file's header gives, or else the one around some of its points."""
    box = osmium.FileProcessor(file).header.box()
    if box.valid():
        low, high = box.bottom_left, box.top_right
        return shapely.box(low.lon, low.lat, high.lon, high.lat)
    return shapely.MultiPoint([(lon, lat) for lat, lon in points]).envelope if points else None


def _enclosed_by(lines: list[list[Point | None]]) -> list[BaseGeometry]:
    drawn = [[(point.lon, point.lat) for point in line if point] for line in lines]
    area = shapely.build_area(shapely.MultiLineString([each for each in drawn if len(each) > 1]))
    return [] if area.is_empty else [area]


def _facility(tags: dict[str, str], point: Point) -> Facility:
    name = cells.name(tags.get("name:ja") or tags.get("name", ""))
    address = tags.get("addr:full") or "".join(tags.get(each, "") for each in _ADDRESS_TAGS)
    return Facility(name, point, cells.text(address), cells.text(tags.get("operator", "")))
