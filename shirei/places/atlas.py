"""This module converts between addresses and coordinates, by a site's boundaries and towns."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.addresses import AddressKey, AreaIndex, Gazetteer
from shirei.places.geo import KM_PER_DEGREE, Point, distance_km, middle
from shirei.places.known import Town
from shirei.places.spelling import fold

TOWN_REACH_KM = 1.5
# Simplified outlines cut off piers and shore lines.
SHORE_KM = 0.5
# Only a town's middle is known, so a spot may lie in a town whose middle is not the nearest.
# That middle may be this many times as far as the nearest one, and this much more.
_TOWN_RATIO, _TOWN_MARGIN_KM = 2.0, 0.4
# Where towns are large, it may be farther still: as far as the town's own neighbours are.
_LARGE_TOWN_RATIO, _LARGE_TOWN_KM, _NEIGHBOURS = 5.0, 3.5, 4


@dataclass(frozen=True, slots=True)
class Boundary:
    """A boundary is the outline of an area."""

    area: str
    shape: BaseGeometry


class Atlas:
    """The atlas indexes a site's boundaries and towns, both by address and by coordinates."""

    def __init__(
        self, gazetteer: Gazetteer, towns: Sequence[Town] = (), boundaries: Sequence[Boundary] = ()
    ) -> None:
        self._gazetteer = gazetteer
        self.boundaries = boundaries
        self._outlines = shapely.STRtree([b.shape for b in boundaries])
        self._towns = [(t.address, gazetteer.key(t.address), t.point) for t in towns if t.point]
        self._town_points = shapely.STRtree([_shape(point) for _, _, point in self._towns])

        spots: defaultdict[AddressKey, list[Point]] = defaultdict(list)
        self._cities_of_town: defaultdict[str, set[str]] = defaultdict(set)
        for address, key, point in self._towns:
            prefecture, city, name = gazetteer.split(address)
            self._cities_of_town[_town_of(name)].add(prefecture + city)
            whole_town = key._replace(local=re.sub(r"\d+-$", "", key.local))
            for area in {key, whole_town, gazetteer.key(prefecture + city) if city else key}:
                spots[area].append(point)
        self._towns_in = AreaIndex((key, (key, points)) for key, points in spots.items())
        for boundary in sorted(boundaries, key=lambda b: -b.shape.area):
            inside = boundary.shape.representative_point()
            spots.setdefault(gazetteer.key(boundary.area), [Point(inside.y, inside.x)])
        self._middles = AreaIndex((key, middle(points)) for key, points in spots.items())

    def point_of(self, address: AddressKey) -> Point | None:
        """Return the middle of the smallest known area around an address."""
        return self._middles.find(address)

    def in_full(self, address: str) -> str | None:
        """Add the city or ward that a caller left out of an address.

        Return None unless exactly one known town fits.
        """
        prefecture, city, rest = self._gazetteer.split(address)
        given = self._gazetteer.key(prefecture + city)
        cities = self._cities_of_town.get(_town_of(rest), ())
        found = [each for each in cities if self._gazetteer.key(each).within(given)]
        if len(found) != 1:
            return None
        return address if found[0] == prefecture + city else found[0] + rest

    def could_be_at(self, address: str, centre: Point, radius_km: float) -> bool:
        """Say whether an address may lie in a circle. It may, unless the map rules that out.

        The boundaries near the circle are asked first. If they cannot tell, the address's town must
        not be much farther from the circle than the nearest town is.
        """
        if not self._gazetteer.split(address).municipality:
            address = address if self._gazetteer.split(address).prefecture else ""
        key = self._gazetteer.key(address)
        near = self._outlines.query(_circle(centre, radius_km + SHORE_KM), predicate="intersects")
        outlines = [self._gazetteer.key(self.boundaries[index].area) for index in near]
        if any(each.within(key) for each in outlines):
            return True
        around = [each for each in outlines if key.within(each)]
        if outlines and not around:
            return False
        area, towns = self._towns_in.find(key) or (key, [])
        nearest = self._town_points.nearest(_shape(centre)) if self._towns else None
        if around and (not towns or any(each.within(area) for each in around)):
            return True
        if not towns:
            is_drawn = self.point_of(key) is not None
            if is_drawn or nearest is None:
                return not is_drawn
            _, town, point = self._towns[nearest]
            return town.within(key) or distance_km(centre, point) > TOWN_REACH_KM + radius_km
        assert nearest is not None
        nearest_km = min(distance_km(centre, self._towns[nearest][2]), 2 * TOWN_REACH_KM)
        own = min(towns, key=lambda point: distance_km(centre, point))
        large = min(_LARGE_TOWN_RATIO * nearest_km, self._reach_km(own))
        allowed = max(_TOWN_RATIO * nearest_km + _TOWN_MARGIN_KM, large)
        return distance_km(centre, own) - radius_km <= allowed

    def _reach_km(self, town: Point) -> float:
        """Estimate how far a town may stretch, by the distance to its neighbours' middles."""
        around = self._towns_around(town, _LARGE_TOWN_KM)
        distances = sorted(distance_km(town, point) for _, _, point in around)
        return distances[_NEIGHBOURS] if len(distances) > _NEIGHBOURS else _LARGE_TOWN_KM

    def area_at(self, point: Point) -> str | None:
        """Return the smallest boundary around a point, or one whose edge is a short walk away."""
        around = self._outlines.query(_shape(point), predicate="intersects")
        if not len(around):
            around = self._outlines.query_nearest(_shape(point), SHORE_KM / KM_PER_DEGREE)
        found = [self.boundaries[index] for index in around]
        return min(found, key=lambda b: b.shape.area).area if found else None

    def town_near(self, point: Point, area: str | None) -> str | None:
        """Return the town whose middle is nearest, among those of `area` if that is known."""
        within = self._gazetteer.key(area or "")
        towns = [t for t in self._towns_around(point, TOWN_REACH_KM) if t[1].within(within)]
        return min(towns, key=lambda t: distance_km(point, t[2]))[0] if towns else None

    def places_touching(self, centre: Point, radius_km: float) -> list[str]:
        """List every boundary that a circle overlaps and every town whose middle lies in it."""
        touched = self._outlines.query(_circle(centre, radius_km), predicate="intersects")
        areas = [self.boundaries[index].area for index in sorted(touched)]
        return areas + [address for address, _, _ in self._towns_around(centre, radius_km)]

    def _towns_around(self, centre: Point, radius_km: float) -> list[tuple[str, AddressKey, Point]]:
        found = self._town_points.query(_circle(centre, radius_km), predicate="intersects")
        return [self._towns[index] for index in sorted(found)]


def _shape(point: Point) -> shapely.Point:
    return shapely.Point(point.lon, point.lat)


def _town_of(rest: str) -> str:
    """Return what comes before the block numbers. In Hokkaido a name has numbers of its own."""
    return re.split(r"\d+(?![\d条線])", fold(rest), maxsplit=1)[0]


def _circle(centre: Point, radius_km: float) -> shapely.Polygon:
    north = radius_km / KM_PER_DEGREE
    east = north / math.cos(math.radians(centre.lat))
    angles = [step * math.tau / 48 for step in range(48)]
    return shapely.Polygon(
        [(centre.lon + east * math.cos(a), centre.lat + north * math.sin(a)) for a in angles]
    )
