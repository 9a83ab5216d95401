"""This module says how long a drive takes before chance has its say, and where a vehicle is."""

import bisect
import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from shirei.fleet.rules.arrivals import Destination
from shirei.places.geo import Point, distance_km
from shirei.places.travel import Basis, StraightLines
from shirei.site.folder import Site

_MOST_KEPT = 50_000


class Track(NamedTuple):
    """A track is a way, with the distance along it to each of its points."""

    seconds: float
    points: Sequence[Point]
    kms: Sequence[float]

    def point_at(self, share: float) -> Point:
        """Return where a vehicle is once it has driven some share of the way, at an even speed."""
        km = max(0, share) * self.kms[-1]
        after = bisect.bisect_right(self.kms, km)
        if after == len(self.kms):
            return self.points[-1]
        start, end = self.points[after - 1 : after + 1]
        part = (km - self.kms[after - 1]) / (self.kms[after] - self.kms[after - 1])
        return Point(*(a + part * (b - a) for a, b in zip(start, end, strict=True)))


class TrueTravel:
    """This class drives on one site's roads, whatever the rule that sends the vehicles believes."""

    def __init__(self, site: Site) -> None:
        self.travel = site.travel
        self.straight = StraightLines(site.settings.vehicles.kmh)
        self.track = functools.lru_cache(_MOST_KEPT)(self._track)
        self.seconds = functools.lru_cache(_MOST_KEPT)(self._seconds)

    def to_scene(self, start: Point, scene: Destination) -> tuple[Basis, float | None]:
        """Return the time of a drive to a case, None if no road leads there, and its basis."""
        assert scene.point is not None
        basis, [seconds] = self.travel.times_to(scene.point, [start], scene.slack_metres)
        return basis, seconds

    def _seconds(self, start: Point, place: Point, off_road: bool) -> float:
        """Return the time of a drive that is made somehow, even if no road is known."""
        seconds = None if off_road else self.travel.times_to(place, [start]).seconds[0]
        return self.straight.seconds(start, place) if seconds is None else seconds

    def _track(self, start: Point, place: Point, off_road: bool) -> Track:
        by_road = None if off_road else self.travel.way(start, place)
        way = by_road or self.straight.way(start, place)
        steps = map(distance_km, way.points, way.points[1:])
        return Track(way.seconds, way.points, list(itertools.accumulate(steps, initial=0)))
