"""This module lays out the sheet's map: the streets around a case's place, or else a sketch.

It asks only for what is in its frame, so it costs the same on a site of any size.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from shirei.cases.sheet.lettering import HEIGHT, WIDTH, Lettering, LineName, Mark
from shirei.fleet.rules.fleet import Station
from shirei.places.geo import KM_PER_DEGREE, Point, distance_km
from shirei.places.index.streets import LEVELS, MapFeature, projected, strokes_in, surveyed_at
from shirei.places.known import Landmark, LandmarkKind, Precision
from shirei.routing.locate import Location
from shirei.site.folder import Site

# These are in km, from the middle to the top edge.
_STREET_REACHES = {
    Precision.SPOT: 0.17,
    Precision.HOUSE: 0.17,
    Precision.BLOCK: 0.25,
    Precision.TOWN: 0.7,
}
_LEAST_SKETCH_REACH, _FACILITY_REACH, _LANDMARK_REACH, _TOWN_REACH = 0.7, 0.35, 5, 15
_MARGIN = 1.25
_EDGE = 14  # pixels
_BARS_KM = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_MOST_OF_A_GROUP, _MOST_TOWNS = 40, 60
_WELL_KNOWN = (
    *(LandmarkKind.STATION, LandmarkKind.HOSPITAL, LandmarkKind.SCHOOL, LandmarkKind.CROSSING),
    *(LandmarkKind.BRIDGE, LandmarkKind.PARK, LandmarkKind.POLICE, LandmarkKind.SHELTER),
)
_LESS_KNOWN = (LandmarkKind.BUS_STOP, LandmarkKind.FIRE_STATION, LandmarkKind.OTHER)
# A road is drawn this many metres wide. The last is named first, and drawn on top.
_ROAD_WIDTHS = {
    MapFeature.LANE: 3,
    MapFeature.STREET: 5.5,
    MapFeature.ROAD: 8,
    MapFeature.MAIN_ROAD: 11,
    MapFeature.HIGHWAY: 13,
    MapFeature.MOTORWAY: 13,
}
_PLACE_WORDS = {
    **dict.fromkeys(Precision, ("vague", "この地域のどこか")),
    **dict.fromkeys((Precision.SPOT, Precision.HOUSE), ("exact", "現場")),
    Precision.BLOCK: ("block", "この街区のどこか"),
    Precision.TOWN: ("vague", "この町のどこか"),
}


class Sketch(NamedTuple):
    """A sketch holds what the sheet's template draws, in pixels. Paths are SVG path data."""

    outlines: list[str]
    features: dict[MapFeature, str]  # a path for each, if there are streets
    road_widths: dict[MapFeature, float]
    line_names: list[LineName]
    marks: list[Mark]
    radius: float
    bar: float
    bar_km: float


class _Frame:
    """A frame puts the ground around a place onto the sheet."""

    def __init__(self, place: Point, reach_km: float) -> None:
        self.place = place
        self.per_km = HEIGHT / 2 / reach_km
        self.corner_km = math.hypot(WIDTH, HEIGHT) / 2 / self.per_km
        # This is the width of the whole Mercator square.
        self.size = self.per_km * 360 * KM_PER_DEGREE * math.cos(math.radians(place.lat))
        half = np.array([WIDTH, HEIGHT]) / 2 / self.size
        middle = projected(np.array([place[::-1]]))[0]
        self._corner = middle - half
        self.box = [*(middle - half), *(middle + half)]

    def pixels(self, on_the_square: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray((on_the_square - self._corner) * self.size)

    def mark(self, kind: str, point: Point, label: str, letter: str = "") -> Mark:
        x, y = self.pixels(projected(np.array([point[::-1]])))[0].round(1).tolist()
        return Mark(kind, x, y, label, letter)


def sketch(
    site: Site,
    location: Location,
    place: Point,
    stations: Sequence[str],
    facilities: Sequence[Landmark],
) -> Sketch:
    """Lay out a map that is centred on the place. Facilities are numbered as they are given."""
    going = [site.fleet.stations[id] for id in stations]
    frame = _Frame(place, _reach_km(site, location, place, going, facilities))
    look, words = _PLACE_WORDS[location.precision]
    if location.radius_m and look != "exact":  # a wide fix keeps to no block or town
        look, words = "vague", f"誤差 {location.radius_m:.0f} m"
    elif location.unknown_town and look == "exact" and not location.radius_m:
        look, words = "vague", "要確認"
    lettering = Lettering()
    lettering.add_all(
        [
            frame.mark(f"place {look}", place, words),
            *(
                frame.mark("facility", each.point, "", str(number))
                for number, each in enumerate(facilities, 1)
                if each.point
            ),
            *(_station(frame, each) for each in going),
        ]
    )
    lettering.add_with_room(_landmarks(site, frame, _WELL_KNOWN))
    lines = _streets(site, frame)
    for feature in reversed(MapFeature):
        lettering.name_lines([(name, line) for name, line in lines.get(feature, ()) if name])
    lettering.add_with_room(_landmarks(site, frame, _LESS_KNOWN))
    lettering.add_with_room(_towns(site, frame))
    bar_km = max((km for km in _BARS_KM if km * frame.per_km <= WIDTH / 4), default=_BARS_KM[0])
    return Sketch(
        _outlines(site, frame),
        {feature: "".join(_path(line) for _, line in each) for feature, each in lines.items()},
        {
            road: round(metres * (frame.per_km / 1000) ** 0.8, 1)
            for road, metres in _ROAD_WIDTHS.items()
            if road in lines
        },
        lettering.line_names,
        lettering.marks,
        round((location.radius_m or 0) / 1000 * frame.per_km, 1),
        round(bar_km * frame.per_km, 1),
        bar_km,
    )


def _reach_km(
    site: Site,
    location: Location,
    place: Point,
    going: Sequence[Station],
    facilities: Sequence[Landmark],
) -> float:
    """Choose the scale: close enough for the streets, or else wide enough for the stations."""
    close = _STREET_REACHES.get(location.precision)
    if close and site.streets and surveyed_at(site.streets, place):
        away = [distance_km(place, each.point) for each in facilities if each.point]
        least, away = close, [km for km in away if km <= _FACILITY_REACH]
    else:
        least, away = _LEAST_SKETCH_REACH, [distance_km(place, each.point) for each in going]
    return max(least, _MARGIN * max([(location.radius_m or 0) / 1000, *away]))


def _station(frame: _Frame, station: Station) -> Mark:
    """Mark a station. One beyond the frame is put at the edge, in its direction."""
    mark = frame.mark("station", station.point, station.name)
    right, down = mark.x - WIDTH / 2, mark.y - HEIGHT / 2
    beyond = max(abs(right) / (WIDTH / 2 - _EDGE), abs(down) / (HEIGHT / 2 - _EDGE))
    if beyond <= 1:
        return mark
    return mark._replace(
        kind="station beyond",
        x=round(WIDTH / 2 + right / beyond, 1),
        y=round(HEIGHT / 2 + down / beyond, 1),
        label=f"至 {station.name} {distance_km(frame.place, station.point):.1f} km",
        degrees=round(math.degrees(math.atan2(down, right))),
    )


def _landmarks(site: Site, frame: _Frame, kinds: Sequence[LandmarkKind]) -> Iterator[Mark]:
    metres = 1000 * min(frame.corner_km, _LANDMARK_REACH)
    for each in site.region.atlas.landmarks.around(frame.place, metres, _MOST_OF_A_GROUP, kinds):
        if each.point:
            yield frame.mark("landmark", each.point, each.name)


def _towns(site: Site, frame: _Frame) -> Iterator[Mark]:
    """Give the towns in the frame, and then the neighbourhoods that the extract names."""
    around = site.region.atlas.towns_around(frame.place, min(frame.corner_km, _TOWN_REACH))
    towns = sorted((distance_km(frame.place, t.point), t.name, t.point) for t in around if t.point)
    yield from (frame.mark("town", point, name) for _, name, point in towns[:_MOST_TOWNS])
    yield from (m._replace(kind="town") for m in _landmarks(site, frame, [LandmarkKind.LOCALITY]))


def _streets(site: Site, frame: _Frame) -> dict[MapFeature, list[tuple[str, NDArray[np.float64]]]]:
    """Return the named lines and the rings of each feature, in as much detail as will print."""
    found = defaultdict(list)
    level = max((each for each in LEVELS if frame.size / 2**each >= 400), default=None)
    if site.streets and level:
        for feature, name, points in strokes_in(site.streets, level, frame.box):
            found[feature].append((name, frame.pixels(points)))
    return dict(found)


def _outlines(site: Site, frame: _Frame) -> list[str]:
    north = frame.corner_km / KM_PER_DEGREE
    east = north / math.cos(math.radians(frame.place.lat))
    lat, lon = frame.place
    box = lon - east, lat - north, lon + east, lat + north
    near = site.region.atlas.boundaries_around(frame.place, frame.corner_km)
    edges = (shapely.clip_by_rect(each.shape.boundary, *box) for each in near)
    return [
        _path(frame.pixels(projected(shapely.get_coordinates(line))))
        for edge in edges
        for line in shapely.get_parts(shapely.simplify(edge, 0.5 / frame.per_km / KM_PER_DEGREE))
    ]


def _path(pixels: NDArray[np.float64]) -> str:
    return "M" + "L".join(f"{x:.1f},{y:.1f}" for x, y in pixels.tolist())
