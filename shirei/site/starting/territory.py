"""Work out which municipalities a typed area means, and whether a place lies in them."""

import difflib
import functools
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.places import postal
from shirei.places.geo import Point, distance_km
from shirei.places.municipalities import Municipality, in_two_parts, names_of
from shirei.places.spelling import cleaned, fold
from shirei.tables.problems import quoted

NEIGHBOURHOOD_DEGREES = 0.05  # about 5 km
_SHORE_DEGREES = 0.005  # simplified outlines cut off piers
_MOST_CANDIDATES = 12


def area_named(typed: str) -> Municipality:
    """Return the municipality, ward, county or prefecture that a text names.

    A prefecture has an empty name. A text that names several, or none, raises ShireiError.
    """
    areas, key = _areas_by_name(), fold(cleaned(typed[:100]).replace(" ", ""))
    if len(found := areas.get(key, set())) == 1:
        return next(iter(found))
    if found:
        raise ShireiError(message("site.area-ambiguous", area=quoted(typed), areas=_listed(found)))
    names = [name for name in areas if name[:-1] == key or key.startswith(name)]
    names = [name for name in names if len(name) == max(map(len, names))]
    names = names or difflib.get_close_matches(key, areas, 5, cutoff=0.6)
    if similar := {each for name in names for each in areas[name]}:
        raise ShireiError(message("site.area-misspelt", area=quoted(typed), areas=_listed(similar)))
    raise ShireiError(message("site.area-unknown", area=quoted(typed)))


def _listed(areas: set[Municipality]) -> list[str]:
    return sorted(map("".join, areas))[:_MOST_CANDIDATES]


@functools.cache
def _areas_by_name() -> dict[str, set[Municipality]]:
    named: defaultdict[str, set[Municipality]] = defaultdict(set)
    for prefecture, name in postal.municipalities():
        named[fold(prefecture)].add(Municipality(prefecture, ""))
        spellings = {name: name}
        if parts := in_two_parts(name):
            above, own = parts
            spellings |= {above: above, own: name}
        for spelling, in_full in spellings.items():
            for written in (spelling, prefecture + spelling):
                named[fold(written)].add(Municipality(prefecture, in_full))
    return dict(named)


class Territory:
    """A territory is a new site's areas, with what the files have shown of where they lie."""

    def __init__(self, areas: Sequence[Municipality]) -> None:
        self.areas = list(dict.fromkeys(areas))
        self.names = ["".join(each) for each in self.areas]
        self.prefectures = {each.prefecture for each in self.areas}
        self.municipality_of = functools.lru_cache(4096)(self._municipality_of)
        self._outlines: list[BaseGeometry] = []
        self._undrawn = self.names  # the areas that have no outline
        self._points: list[tuple[Point, bool]] = []  # each with whether it is ours
        self._tree: shapely.STRtree | None = None

    def _municipality_of(self, text: str) -> Municipality | None:
        """Return the municipality that an address or a name starts with. Of namesakes, ours."""
        text = cleaned(text)
        named = next(names_of(postal.municipalities()).at_start(text))
        if named.is_stem or not named.namesakes:
            return None
        place = max(named.namesakes, key=lambda each: (False, None, True).index(self._has(each)))
        # 朝日町1-2 and 朝日町出張所 may be in one of our own towns, and not in that municipality.
        is_plain = named.prefecture or named.end == len(text) or re.search("[市郡]", named.name)
        return place if is_plain or self._has(place) else None

    def covers(self, text: str) -> bool | None:
        """Say whether an address or a name is of the territory, or None if it does not tell."""
        place = self.municipality_of(text)
        return None if place is None else self._has(place)

    def _has(self, place: Municipality) -> bool | None:
        names = [fold(each.name) for each in self.areas if each.prefecture == place.prefecture]
        if any(fold(place.name).startswith(name) for name in names):
            return True
        # The name of a city does not say which of its wards is meant.
        return None if any(name.startswith(fold(place.name)) for name in names) else False

    def add_outline(self, name: str, outline: BaseGeometry) -> None:
        """Note the outline of one of the areas, or of a part of one."""
        place = "".join(self.municipality_of(name) or name)
        self._undrawn = [each for each in self._undrawn if not fold(place).startswith(fold(each))]
        self._outlines.append(outline)
        self._tree = None

    def add_point(self, point: Point, is_ours: bool) -> None:
        """Note a place that is known to be in the territory, or outside it."""
        self._points.append((point, is_ours))
        self._tree = None

    @property
    def own_shapes(self) -> list[BaseGeometry]:
        """Return every outline and point that is known to be of the territory."""
        return self._outlines + [_shape(point) for point, is_ours in self._points if is_ours]

    @property
    def middle(self) -> Point | None:
        """Return a known place near the territory's middle, or None if none is known."""
        points = [point for point, is_ours in self._points if is_ours]
        if not points and self._outlines:
            inside = max(self._outlines, key=lambda each: each.area).representative_point()
            return Point(inside.y, inside.x)
        if not points:
            return None
        median = Point(*map(statistics.median, zip(*points, strict=True)))
        return min(points, key=lambda each: distance_km(each, median))

    def is_near(self, place: Point | BaseGeometry) -> bool:
        """Say whether a point or a shape is in the territory or its neighbourhood."""
        if self._tree is None:
            self._tree = shapely.STRtree(self.own_shapes)
        shape = _shape(place) if isinstance(place, Point) else place
        return bool(len(self._tree.query_nearest(shape, NEIGHBOURHOOD_DEGREES)))

    def holds(self, point: Point, address: str, name: str) -> bool:
        """Say whether a place is in the territory, by the surest sign that there is.

        That is its address, then the outlines, then its name, and at last the nearest known place.
        """
        if (by_address := self.covers(address)) is not None:
            return by_address
        if any(each.contains(_shape(point)) for each in self._outlines):
            return True
        if not self._undrawn and min(_shape(point).distance(self._outlines)) > _SHORE_DEGREES:
            return False
        if (by_name := self.covers(name)) is not None:
            return by_name
        if not self._points:
            return False
        _, is_ours = min(self._points, key=lambda each: distance_km(point, each[0]))
        return is_ours and self.is_near(point)


def _shape(point: Point) -> shapely.Point:
    return shapely.Point(point.lon, point.lat)
