"""This module defines points on the earth, and measures the distances between them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


class Point(NamedTuple):
    """A point is a latitude and a longitude, in degrees."""

    lat: float
    lon: float


def rounded(point: Point) -> Point:
    """Return a point to six decimal places, which is about 10 cm."""
    return Point(round(point.lat, 6), round(point.lon, 6))


def distance_km(a: Point, b: Point) -> float:
    """Return the distance over the earth's surface."""
    lat_a, lat_b = math.radians(a.lat), math.radians(b.lat)
    north = math.sin((lat_b - lat_a) / 2)
    east = math.sin(math.radians(b.lon - a.lon) / 2)
    chord = north**2 + math.cos(lat_a) * math.cos(lat_b) * east**2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(chord)))


Vector = tuple[float, float, float]


def in_space(point: Point) -> Vector:
    """Return a point as x, y and z, in km from the earth's centre.

    `math.dist` of two is quicker than `distance_km`, and puts places in the same order.
    """
    lat, lon = math.radians(point.lat), math.radians(point.lon)
    flat = EARTH_RADIUS_KM * math.cos(lat)
    return flat * math.cos(lon), flat * math.sin(lon), EARTH_RADIUS_KM * math.sin(lat)


def over_the_surface(straight_km: float) -> float:
    """Turn the length of a straight line through the earth into the distance over it."""
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, straight_km / (2 * EARTH_RADIUS_KM)))


def middle(points: Sequence[Point]) -> Point:
    """Return the mean of some points that are near each other."""
    return Point(sum(p.lat for p in points) / len(points), sum(p.lon for p in points) / len(points))


def in_japan(point: Point) -> bool:
    """Say whether a point is in the box around Japan's islands and the seas that 118 covers."""
    return 17 <= point.lat <= 49 and 120 <= point.lon <= 160
