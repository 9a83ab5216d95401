"""Check that somebody answers for every place, and that coordinates agree with addresses."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import shapely
from shapely.ops import nearest_points

from shirei.messages import message, word
from shirei.places.addresses import AddressKey
from shirei.places.geo import Point, distance_km
from shirei.places.index.landmarks import LandmarkIndex
from shirei.places.spelling import cleaned
from shirei.routing.region import Region, Service
from shirei.site.files import BOUNDARIES
from shirei.site.folder import Site, SiteDraft
from shirei.site.map_data.names import SAMPLE_EXTRACT, MapData, map_data_of
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.site.schemas.device_schema import SENSORS
from shirei.tables.problems import quoted

FAR_KM = 50
# Without boundaries, a point this near its own town may be on either side of a border.
BORDER_KM = 3
MAX_GAPS_NAMED = 5
_EXTRACT_KM = 10


class Mention(NamedTuple):
    """A mention is an address that some table has, with its place in that table."""

    file: str
    row: int | None
    column: str
    address: str
    point: Point | None = None
    key: AddressKey | None = None  # if it is known without reading the address


def review_coverage(site: Site, reader: Reader) -> None:
    """Warn of uncovered places, misplaced coordinates, and headquarters with no area."""
    if reader.is_broken(region_schema.AREAS) or reader.is_broken(region_schema.HEADQUARTERS):
        return
    region = site.region
    _review_idle_headquarters(region, reader)
    _review_map_data(site, reader)
    if not region.jurisdictions:
        return
    gaps = _Gaps(region)
    nearest: dict[str, float] = {}  # by headquarters, how far its nearest known place is
    for place in _places(site, reader):
        key = place.key or region.gazetteer.key(place.address)
        for service, areas in region.jurisdictions.items():
            found = areas.find(key)
            if found is None:
                gaps.add(service, place)
            elif place.point and nearest.get(found.headquarters, math.inf) > FAR_KM:
                id = found.headquarters
                km = distance_km(place.point, region.headquarters[id].point)
                nearest[id] = min(km, nearest.get(id, km))
        if place.point and place.column == "address":
            _review_position(region, reader, place, key, place.point)
    gaps.report(reader)
    _review_remoteness(region, reader, nearest)


def _places(site: Site, reader: Reader) -> Iterator[Mention]:
    file = reader.file(region_schema.SUBSCRIBERS)
    for row, each in SiteDraft(site, reader).subscribers:
        yield Mention(file, row, "address", each.address, each.point)
    for row, sensor in reader.listed(SENSORS):
        yield Mention(
            reader.file(SENSORS), row, "address", sensor.owner.address, sensor.owner.point
        )
    for row, (_, area) in reader.listed(region_schema.PREFIXES):
        yield Mention(reader.file(region_schema.PREFIXES), row, "area", area)
    for row, town in reader.listed(region_schema.TOWNS):
        key = site.region.gazetteer.key_of_town(town)
        yield Mention(reader.file(region_schema.TOWNS), row, "town", town.address, town.point, key)
    for boundary in site.region.atlas.boundaries:
        yield Mention(reader.file(BOUNDARIES), None, "", boundary.area)


def _review_map_data(site: Site, reader: Reader) -> None:
    """Warn of an extract or a registry that is of some other part of the country."""
    own, gazetteer = site.region.headquarters.get(site.own), site.region.gazetteer
    elsewhere = []
    if own and site.streets:
        named = LandmarkIndex([site.streets])
        points = [own.point, *(each.point for each in site.fleet.stations.values())]
        is_near = any(named.around(point, 1000 * _EXTRACT_KM, 1) for point in points)
        elsewhere += [MapData.OSM] * (not is_near and not named.is_empty)
    registered = [place for place, towns in gazetteer.listed.items() if any(t.id for t in towns)]
    if registered and gazetteer.has_own and not any(map(gazetteer.is_ours, registered)):
        elsewhere.append(MapData.REGISTRY)
    names = [path.name for table, paths in reader.files.items() if table for path in paths]
    for kind in elsewhere:
        files = [name for name in names if map_data_of(name) is kind and name != SAMPLE_EXTRACT]
        for file in files[:1]:
            reader.problems.warn(file, message("site.map-data-elsewhere"))


def _review_idle_headquarters(region: Region, reader: Reader) -> None:
    served = {row.headquarters for _, row in reader.listed(region_schema.AREAS)}
    of_service = Counter(each.service for each in region.headquarters.values())
    for each, _ in reader.rows(region_schema.HEADQUARTERS):
        if each.id not in served and (served or of_service[each.service] > 1):
            reader.warn(
                message(
                    "site.headquarters-without-area",
                    id=each.id,
                    file=reader.file(region_schema.AREAS),
                ),
                "id",
            )


def _review_position(
    region: Region, reader: Reader, place: Mention, key: AddressKey, point: Point
) -> None:
    """Warn if a row's coordinates lie in another headquarters' area, or far from its address."""
    middle = region.atlas.place(region.gazetteer.parse(place.address)).point
    km = distance_km(point, middle) if middle else None
    there = region.atlas.area_at(point)
    if not there and (km is None or km > BORDER_KM):
        there = region.atlas.town_near(point)
    other = region.gazetteer.key(there) if there else None
    if there and other is not None and not key.within(other):
        for areas in region.jurisdictions.values():
            by_address, by_point = areas.find(key), areas.find(other)
            if by_address and by_point and by_address.headquarters != by_point.headquarters:
                reader.problems.warn(
                    place.file,
                    message(
                        "site.position-in-other-area",
                        by_address=by_address.headquarters,
                        area=there,
                        by_point=by_point.headquarters,
                    ),
                    place.row,
                    "lat",
                )
                return
    if km and km > FAR_KM:
        text = message("site.position-far-from-address", km=km)
        reader.problems.warn(place.file, text, place.row, "lat")


def _review_remoteness(region: Region, reader: Reader, nearest: dict[str, float]) -> None:
    """Warn of a headquarters that is far from every known place in its own areas."""
    for boundary in region.atlas.boundaries:
        for service in region.jurisdictions:
            if found := region.jurisdiction(service, boundary.area):
                seat = region.headquarters[found.headquarters].point
                edge, _ = nearest_points(boundary.shape, shapely.Point(seat.lon, seat.lat))
                km = distance_km(seat, Point(edge.y, edge.x))
                nearest[found.headquarters] = min(km, nearest.get(found.headquarters, km))
    for each, _ in reader.rows(region_schema.HEADQUARTERS):
        km = nearest.get(each.id, 0)
        if km > FAR_KM:
            reader.warn(
                message("site.headquarters-far-from-areas", id=each.id, km=km),
                "lat",
            )


class _Gaps:
    """This class collects and reports the places that no area covers.

    They are counted by municipality, because a national file has thousands.
    """

    def __init__(self, region: Region) -> None:
        self._gazetteer = region.gazetteer
        self._counts: dict[tuple[str, Service], Counter[str]] = {}
        self._first: dict[tuple[str, Service, str], Mention] = {}

    def add(self, service: Service, place: Mention) -> None:
        municipality = "".join(self._gazetteer.municipality_at_start(cleaned(place.address))[1])
        self._counts.setdefault((place.file, service), Counter())[municipality] += 1
        self._first.setdefault((place.file, service, municipality), place)

    def report(self, reader: Reader) -> None:
        areas = reader.file(region_schema.AREAS)
        for (file, service), counts in self._counts.items():
            many = len(counts) > MAX_GAPS_NAMED
            for municipality, count in list(counts.items())[: 1 if many else None]:
                place = self._first[file, service, municipality]
                others = (counts.total() if many else count) - 1
                if others:
                    text = message(
                        "site.places-uncovered",
                        service=word("service", service),
                        address=quoted(place.address),
                        others=others,
                        file=areas,
                    )
                else:
                    text = message(
                        "site.place-uncovered",
                        service=word("service", service),
                        address=quoted(place.address),
                        file=areas,
                    )
                reader.problems.warn(file, text, place.row, place.column)
