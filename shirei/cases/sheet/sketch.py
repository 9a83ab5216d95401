"""This module sketches a map of a case's place, from the site's outlines, towns and landmarks."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import shapely

from shirei.places.geo import KM_PER_DEGREE, Point, distance_km
from shirei.site.folder import Site

WIDTH, HEIGHT = 720, 400
_LEAST_KM = 0.7  # from the middle to the top edge
_MARGIN = 1.25
_BARS_KM = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_LETTER, _LINE = 12, 17


class Mark(NamedTuple):
    """A mark is a labelled point on the sketch."""

    kind: str  # place, station, landmark or town
    x: float
    y: float
    label: str


class Sketch(NamedTuple):
    """A sketch holds what the sheet's template draws, in pixels."""

    outlines: list[str]  # SVG path data
    marks: list[Mark]
    radius: float
    bar: float
    bar_km: float


def sketch(site: Site, place: Point, radius_m: float | None, stations: Sequence[str]) -> Sketch:
    """Lay out a map that is centred on the place, and wide enough for the stations that go."""
    going = [site.fleet.stations[id] for id in stations]
    reach = [(radius_m or 0) / 1000, *(distance_km(place, each.point) for each in going)]
    per_km = HEIGHT / 2 / max(_LEAST_KM, _MARGIN * max(reach))
    north = per_km * KM_PER_DEGREE
    east = north * math.cos(math.radians(place.lat))

    def at(lat: float, lon: float) -> tuple[float, float]:
        x, y = WIDTH / 2 + (lon - place.lon) * east, HEIGHT / 2 - (lat - place.lat) * north
        return round(x, 1), round(y, 1)

    wide, high = WIDTH / 2 / east, HEIGHT / 2 / north
    frame = (place.lon - wide, place.lat - high, place.lon + wide, place.lat + high)
    edges = (shapely.clip_by_rect(b.shape.boundary, *frame) for b in site.region.atlas.boundaries)
    outlines = [
        "M" + "L".join("{},{}".format(*at(lat, lon)) for lon, lat in shapely.get_coordinates(line))
        for edge in edges
        for line in shapely.get_parts(shapely.simplify(edge, 0.5 / north))
    ]
    towns = sorted(
        (t for t in site.towns if t.point), key=lambda t: distance_km(place, t.point or place)
    )
    landmarks = site.region.atlas.landmarks.around(place, 1000 * WIDTH / 2 / per_km, 50)
    marks = [
        Mark("place", *at(*place), "現場"),
        *(Mark("station", *at(*each.point), each.name) for each in going),
        *(Mark("landmark", *at(*e.point), e.name) for e in landmarks if e.point and e.name),
        *(Mark("town", *at(*town.point), town.name) for town in towns if town.point),
    ]
    bar_km = max((km for km in _BARS_KM if km * per_km <= WIDTH / 4), default=_BARS_KM[0])
    radius = round((radius_m or 0) / 1000 * per_km, 1)
    return Sketch(outlines, _legible(marks), radius, round(bar_km * per_km, 1), bar_km)


def _legible(marks: Iterable[Mark]) -> list[Mark]:
    """Keep the place and the stations, and then whatever has room for its name."""
    kept: list[Mark] = []
    for mark in marks:
        inside = (
            0 < mark.x < WIDTH - _LETTER * (len(mark.label) + 1) and _LINE < mark.y < HEIGHT - _LINE
        )
        if mark.kind in ("place", "station") or (
            inside and not any(_overlap(mark, k) for k in kept)
        ):
            kept.append(mark)
    return kept


def _overlap(one: Mark, other: Mark) -> bool:
    left, right = sorted((one, other), key=lambda mark: mark.x)
    return abs(one.y - other.y) < _LINE and right.x - left.x < _LETTER * (len(left.label) + 2)
