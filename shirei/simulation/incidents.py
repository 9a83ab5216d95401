"""This module defines a call as the simulation meets it, and draws what is not known of one."""

import heapq
import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from shirei.errors import NotFoundError
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.places.geo import Point, distance_km
from shirei.places.known import Landmark, LandmarkKind
from shirei.routing.locate import Location
from shirei.simulation.assumptions import Assumptions, varied
from shirei.site.folder import Site
from shirei.tables.problems import quoted
from shirei.values import JAPAN

DAY_SECONDS = 86_400
OURS = ""  # stands for the id of our own headquarters, which another site may name otherwise
_HOSPITAL_WORDS = ("病院", "医療センター")  # a clinic is a landmark of the same kind
_HOSPITAL_METRES, _MOST_HOSPITALS = 150_000, 20_000
_SAME_HOSPITAL_KM = 0.15


class DaySpan(NamedTuple):
    """A span is some whole days, in Japan time."""

    first: date
    days: int

    @property
    def last(self) -> date:
        return self.first + timedelta(days=self.days - 1)

    @property
    def start(self) -> datetime:
        return datetime.combine(self.first, time(), JAPAN)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(days=self.days)


class Stay(NamedTuple):
    """A stay is what keeps a case's units once they have arrived."""

    scene_seconds: float
    has_patient: bool = False
    hospital_seconds: float = 0
    hospital: Point | None = None


@dataclass(frozen=True, slots=True)
class Incident:
    """An incident is one case, from the moment at which it could be ordered."""

    at: float  # seconds from the start of the span
    type: CaseType
    location: Location  # it has a point
    stay: Stay
    luck: int = 0  # seeds its turnouts and drives, so that every side has the same
    subtype: str = ""
    scale: int = 1
    owner: str = OURS  # the headquarters whose case it is
    recorded_seconds: float | None = None  # in which its first unit really arrived

    @property
    def point(self) -> Point:
        assert self.location.point is not None
        return self.location.point


class Stays:
    """This class draws the stays of cases, with a hospital for each."""

    def __init__(self, assumptions: Assumptions, hospitals: Sequence[Point]) -> None:
        self.hospitals = hospitals
        self._assumptions = assumptions
        self._work = assumptions.work
        self._nearest: dict[Point, list[Point]] = {}

    def draw(self, chance: random.Random, kind: CaseType, place: Point) -> Stay:
        """Draw one stay. It takes as much of `chance` whatever the assumptions are."""
        assumed, work = self._assumptions, self._work[kind]
        if place not in self._nearest:
            self._nearest[place] = heapq.nsmallest(
                assumed.nearest_hospitals, self.hospitals, key=lambda e: distance_km(place, e)
            )
        near, which = self._nearest[place], chance.random()
        return Stay(
            60 * work.scene_minutes * varied(chance, assumed.stay_spread),
            chance.random() < work.patient_share,
            60 * assumed.hospital_minutes * varied(chance, assumed.stay_spread),
            near[int(which * len(near))] if near else None,
        )


def hospitals_of(site: Site, names: Sequence[str] = ()) -> list[Point]:
    """Return the landmarks that have these names, or with none given, all the site's hospitals."""
    landmarks, seat = site.places.landmarks, site.region.headquarters[site.own].point
    found: list[Landmark] = []
    for name in names:
        named = [each for each in landmarks.named(name, seat) if each.point]
        if not named:
            raise NotFoundError(message("cli.sim-no-hospital", name=quoted(name)))
        # A bus stop is often named for the hospital that it serves.
        found.append(min(named, key=lambda each: each.kind is not LandmarkKind.HOSPITAL))
    if not names:
        found = landmarks.around(seat, _HOSPITAL_METRES, _MOST_HOSPITALS, [LandmarkKind.HOSPITAL])
        found = [each for each in found if any(w in each.name for w in _HOSPITAL_WORDS)] or found
    points: list[Point] = []
    for point in (each.point for each in found if each.point):
        if all(distance_km(point, other) > _SAME_HOSPITAL_KM for other in points):
            points.append(point)
    return points
