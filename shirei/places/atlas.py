"""This module converts between addresses and coordinates, by all of a site's map data."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.addresses import Address, AddressKey, AreaIndex
from shirei.places.gazetteer import Gazetteer
from shirei.places.geo import KM_PER_DEGREE, Point, distance_km, middle
from shirei.places.houses import house_at
from shirei.places.known import House, Landmarks, Precision, Registry, Town
from shirei.places.municipalities import municipality_key
from shirei.places.town_grid import TownGrid

TOWN_REACH_KM = 1.5
# Simplified outlines cut off piers and shore lines.
SHORE_KM = 0.5
# A house names a point this far away. Within the second distance it overrules any outline.
HOUSE_REACH_M, AT_THE_HOUSE_M = 100, 30
# Only a town's middle is known, so a spot may lie in a town whose middle is not the nearest.
# That middle may be this many times as far as the nearest one, and this much more.
_TOWN_RATIO, _TOWN_MARGIN_KM = 2.0, 0.4
# Where towns are large, it may be farther still: as far as the town's own neighbours are.
_LARGE_TOWN_RATIO, _LARGE_TOWN_KM, _NEIGHBOURS = 5.0, 3.5, 4
_UNIT_CIRCLE = shapely.get_coordinates(shapely.Point(0, 0).buffer(1, quad_segs=12))


@dataclass(frozen=True, slots=True)
class Boundary:
    """A boundary is the outline of an area."""

    area: str
    shape: BaseGeometry


class Placement(NamedTuple):
    """A placement says where an address is, and how exactly.

    With no point, the precision says how much of the address is recognised.
    """

    point: Point | None
    precision: Precision


class Naming(NamedTuple):
    """A naming gives the address of a point, and says how exact that address is."""

    address: str | None
    precision: Precision
    is_inside: bool = False  # otherwise the point is only near what is named (付近)


class Atlas:
    """The atlas indexes a site's boundaries, towns and houses, by address and by coordinates.

    `towns` are those of the gazetteer, with the registry's among them.
    """

    def __init__(
        self,
        gazetteer: Gazetteer,
        landmarks: Landmarks,
        towns: Sequence[Town] = (),
        boundaries: Sequence[Boundary] = (),
        registry: Registry | None = None,
    ) -> None:
        self._gazetteer = gazetteer
        self.landmarks = landmarks
        self.boundaries = boundaries
        self.registry = registry
        self._outlines = shapely.STRtree([b.shape for b in boundaries])
        self._towns = TownGrid(towns)
        self._by_id = {town.id: town for town in towns if town.id}
        self._town_key = functools.lru_cache(4096)(gazetteer.key_of_town)
        self._points_in: defaultdict[AddressKey, list[Point]] = defaultdict(list)
        for (prefecture, name), listed in gazetteer.listed.items():
            if points := [town.point for town in listed if town.point]:
                self._points_in[AddressKey(prefecture, municipality_key(name))] += points
        self._municipalities = AreaIndex((key, key) for key in self._points_in)

    @functools.cached_property
    def _outline_keys(self) -> list[AddressKey]:
        return [self._gazetteer.key(each.area) for each in self.boundaries]

    @functools.cached_property
    def _middles(self) -> AreaIndex[Placement]:
        """Index the middle of each municipality that has towns, and of each boundary."""
        found = {
            key: Placement(middle(points), Precision.MUNICIPALITY)
            for key, points in self._points_in.items()
        }
        for boundary in sorted(self.boundaries, key=lambda b: -b.shape.area):
            address, inside = (
                self._gazetteer.parse(boundary.area),
                boundary.shape.point_on_surface(),
            )
            found.setdefault(address.key, Placement(Point(inside.y, inside.x), _level_of(address)))
        return AreaIndex(found.items())

    def warm_up(self) -> None:
        """Do now what the first call or keystroke would otherwise wait for."""
        self._gazetteer.warm_up()
        _ = self._outline_keys, self._middles

    def place(self, address: Address) -> Placement:
        """Find an address's house, or else the middle of the smallest known area around it."""
        if town := address.town:
            if self.registry and (house := house_at(self.registry, address)):
                return Placement(house.point, house.precision)
            if (point := town.point) and not town.twins:
                return Placement(point, Precision.TOWN)
        return self._middles.find(address.key) or Placement(None, _level_of(address))

    def name_of(self, point: Point, finest: Precision = Precision.HOUSE) -> Naming:
        """Name a point by its nearest house, else by its outline, else by the nearest town.

        A point that is itself vague is named no more exactly than `finest`.
        """
        house = self.registry.house_near(point, HOUSE_REACH_M) if self.registry else None
        town = self._by_id.get(house.town) if house else None
        is_at_it = house and 1000 * distance_km(point, house.point) <= AT_THE_HOUSE_M
        if house and town and is_at_it and finest is not Precision.MUNICIPALITY:
            return _by_house(town, house, finest, is_inside=house.precision is Precision.HOUSE)
        outline = self._outline_at(point)
        area = None if outline is None else self.boundaries[outline].area
        level = Precision.NONE if area is None else _level_of(self._gazetteer.parse(area))
        if area and finest is Precision.MUNICIPALITY:
            return Naming(area, level, is_inside=True)
        within = AddressKey("", "") if outline is None else self._outline_keys[outline]
        outlined = self._by_id.get(self.registry.outline_at(point) or 0) if self.registry else None
        around = self._town_key(outlined) if outlined else within
        if house and town and self._town_key(town).within(around):
            return _by_house(town, house, finest, is_inside=False)
        if outlined:
            return Naming(outlined.address, Precision.TOWN, is_inside=True)
        near = self._towns.nearest(point, TOWN_REACH_KM, lambda t: self._town_key(t).within(within))
        if near and level is not Precision.TOWN:
            return Naming(near.address, Precision.TOWN)
        return Naming(area, level, is_inside=bool(area))

    def could_be_at(self, text: str, centre: Point, radius_km: float) -> bool:
        """Say whether an address may lie in a circle. It may, unless the map rules that out.

        The boundaries near the circle are asked first. If they cannot tell, the address's town must
        not be much farther from the circle than the nearest town is.
        """
        address = self._gazetteer.parse(text)
        key = address.key if address.prefecture or address.municipality else AddressKey("", "")
        outlines = self._outlines_touching(centre, radius_km + SHORE_KM)
        if any(each.within(key) for each in outlines):
            return True
        around = [each for each in outlines if key.within(each)]
        if outlines and not around:
            return False
        area, towns = self._known_around(address)
        if around and (not towns or any(each.within(area) for each in around)):
            return True
        if not towns:
            if self._middles.find(key):
                return False
            town = self._towns.nearest(centre, TOWN_REACH_KM + radius_km)
            return town is None or self._town_key(town).within(key)
        nearest, nearest_km = self._towns.nearest(centre, 2 * TOWN_REACH_KM), 2 * TOWN_REACH_KM
        if nearest and nearest.point:
            nearest_km = distance_km(centre, nearest.point)
        own = min(towns, key=lambda point: distance_km(centre, point))
        km = distance_km(centre, own) - radius_km
        if km <= _TOWN_RATIO * nearest_km + _TOWN_MARGIN_KM:
            return True
        return km <= min(_LARGE_TOWN_RATIO * nearest_km, _LARGE_TOWN_KM) and self._reaches(own, km)

    def _known_around(self, address: Address) -> tuple[AddressKey, list[Point]]:
        """Return the smallest area around an address that has middles of towns, and those."""
        for part in reversed(address.town.lineage) if address.town else ():
            # A 字's one point says little of how far it reaches, so its whole town stands in.
            is_area = part.is_chome or not part.parent
            if is_area and (points := [p for each in part.descent() for p in each.points]):
                local = municipality_key(address.municipality) + part.key
                return AddressKey(address.prefecture, local), points
        area = self._municipalities.find(address.key)
        return (area, self._points_in[area]) if area else (address.key, [])

    def _reaches(self, town: Point, km: float) -> bool:
        """Say whether a town may stretch so far: it may, until it has passed a few neighbours."""
        around = (each for each in self._towns.each_around(town, km) if not each.koaza)
        return next(itertools.islice(around, _NEIGHBOURS, None), None) is None

    def area_at(self, point: Point) -> str | None:
        """Return the smallest boundary around a point, or one whose edge is a short walk away."""
        outline = self._outline_at(point)
        return None if outline is None else self.boundaries[outline].area

    def _outline_at(self, point: Point) -> int | None:
        if not self.boundaries:
            return None
        shape = shapely.Point(point.lon, point.lat)
        around = self._outlines.query(shape, predicate="intersects")
        if not len(around):
            around = self._outlines.query_nearest(shape, SHORE_KM / KM_PER_DEGREE)
        if len(around) > 1:
            return int(min(around, key=lambda index: self.boundaries[index].shape.area))
        return int(around[0]) if len(around) else None

    def town_near(self, point: Point) -> str | None:
        """Return the town whose middle is nearest, if one is near."""
        town = self._towns.nearest(point, TOWN_REACH_KM)
        return town.address if town else None

    def boundaries_around(self, centre: Point, radius_km: float) -> list[Boundary]:
        """List every boundary whose box a circle's box overlaps."""
        return [self.boundaries[at] for at in self._outlines.query(_circle(centre, radius_km))]

    def towns_around(self, centre: Point, radius_km: float) -> list[Town]:
        """List every town whose middle lies in a circle."""
        return list(self._towns.each_around(centre, radius_km))

    def places_touching(self, centre: Point, radius_km: float) -> set[AddressKey]:
        """Return every boundary that a circle overlaps and every town whose middle lies in it."""
        towns = map(self._town_key, self._towns.each_around(centre, radius_km))
        return {*self._outlines_touching(centre, radius_km), *towns}

    def _outlines_touching(self, centre: Point, radius_km: float) -> list[AddressKey]:
        if not self.boundaries:
            return []
        touched = self._outlines.query(_circle(centre, radius_km), predicate="intersects")
        return [self._outline_keys[index] for index in touched]


def _level_of(address: Address) -> Precision:
    if address.town:
        return Precision.TOWN
    return Precision.MUNICIPALITY if address.municipality else Precision.NONE


def _by_house(town: Town, house: House, finest: Precision, *, is_inside: bool) -> Naming:
    if finest.is_finer_than(Precision.BLOCK) and is_inside:
        number, precision = house.number, Precision.HOUSE
    elif finest.is_finer_than(Precision.BLOCK):
        number, precision = house.number, Precision.BLOCK
    else:
        return Naming(town.address, Precision.TOWN)
    gap = "-" if town.address[-1:].isdigit() else ""
    # Without its counter, lot 3-5 of a town that also has 丁目 would be read as in 3丁目.
    if house.is_lot:
        number = number.replace("-", "番地", 1) if "-" in number else f"{number}番地"
    elif not town.address.endswith(("丁目", "丁")) and number.count("-") < 2:
        number = f"{number.replace('-', '番')}号" if "-" in number else f"{number}番"
    return Naming(town.address + gap + number, precision, is_inside)


def _circle(centre: Point, radius_km: float) -> shapely.Polygon:
    north = radius_km / KM_PER_DEGREE
    east = north / math.cos(math.radians(centre.lat))
    return shapely.Polygon(_UNIT_CIRCLE * (east, north) + (centre.lon, centre.lat))
