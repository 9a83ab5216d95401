"""This module finds a centre and a radius for an area that is not a circle.

The centre is the area's centre of gravity, because it decides which headquarters is rung. The
radius reaches the farthest corner, so the circle never claims more than the area did.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from shirei.places.geo import KM_PER_DEGREE, Point, distance_km

_ARC_STEPS = 72


class Circle(NamedTuple):
    """A circle is a centre on the ground, with a radius in metres."""

    centre: Point
    radius_m: float


def circle_around(corners: Sequence[Point]) -> Circle:
    """Cover a polygon. One that crosses itself or has no area is taken by its convex hull."""
    places = [(corner.lon, corner.lat) for corner in corners]
    area = shapely.MultiPoint(places).convex_hull
    if area.area and (polygon := shapely.Polygon(places)).is_valid:
        area = polygon
    centre = Point(round(area.centroid.y, 6), round(area.centroid.x, 6))
    farthest = max(distance_km(centre, corner) for corner in corners)
    return Circle(centre, math.ceil(1000 * farthest))


def arc_band(
    mast: Point, inner_m: float, outer_m: float, start: float, opening: float
) -> list[Point]:
    """Return the outline of a part of a ring. Angles are in degrees, clockwise from north."""
    bearings = [start + opening * step / _ARC_STEPS for step in range(_ARC_STEPS + 1)]
    outer = [_towards(mast, bearing, outer_m) for bearing in bearings]
    return outer + [_towards(mast, bearing, inner_m) for bearing in reversed(bearings)]


def _towards(origin: Point, bearing: float, metres: float) -> Point:
    degrees = metres / 1000 / KM_PER_DEGREE
    north = degrees * math.cos(math.radians(bearing))
    east = degrees * math.sin(math.radians(bearing)) / math.cos(math.radians(origin.lat))
    return Point(origin.lat + north, origin.lon + east)
