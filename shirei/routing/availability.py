"""What a headquarters reports of itself, and whether that lets it respond to one caller."""

import functools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple, Protocol

from shirei.places.geo import Point, Vector, in_space
from shirei.values import Value


class Lines(Value):
    capacity: int
    in_use: int  # ringing at a desk, talking, or waiting for one
    desks: int
    desks_up: int
    trunks: int = 0
    trunks_up: int = 0


class StationReport(Value):
    id: str
    name: str = ""
    point: Point
    crewed_units: int  # how many could leave now
    vehicles: dict[str, int] = {}  # by state
    crew: dict[str, int] = {}  # by state
    reported_at: datetime | None = None


class AvailabilityReport(Value):
    """One entry of the regional map. It holds counts alone, nothing personal."""

    format: Literal[1] = 1
    closed: bool = False
    lines: Lines | None = None  # None: cut off from its Asterisk
    stations: tuple[StationReport, ...] | None = None  # None: cut off from its store


class Ability(StrEnum):
    AVAILABLE = "available"
    UNKNOWN = "unknown"
    UNABLE = "unable"


class Verdict(NamedTuple):
    ability: Ability
    why: str


Judge = Callable[[str, Point | None], Verdict]


def supposing(unavailable: Collection[str]) -> Judge:
    """For a dry run: all but the named headquarters are available."""
    return lambda headquarters, _: (
        Verdict(Ability.UNABLE, "named as unavailable")
        if headquarters in unavailable
        else Verdict(Ability.AVAILABLE, "")
    )


class Standing(NamedTuple):
    """What a report says whoever the caller is, worked out before any call comes."""

    verdict: Verdict
    crewed: tuple[Vector, ...] = ()  # stations; none if the place makes no difference


def standing_of(report: AvailabilityReport) -> Standing:
    lines, stations = report.lines, report.stations
    crewed = tuple(in_space(each.point) for each in stations or () if each.crewed_units)
    if report.closed:
        return Standing(Verdict(Ability.UNABLE, "closed by hand"))
    if lines and not lines.desks_up:
        return Standing(Verdict(Ability.UNABLE, "no desk phone is reachable"))
    if lines and lines.in_use >= lines.capacity:
        busy = f"every line is busy ({lines.in_use} of {lines.capacity})"
        return Standing(Verdict(Ability.UNABLE, busy))
    # A headquarters that lists no units is judged on its lines alone.
    if stations and not crewed:
        return Standing(Verdict(Ability.UNABLE, "no unit has both a vehicle and a crew"))
    if lines is None or stations is None:
        blind = f"it cannot see its {'units' if lines else 'lines'}"
        return Standing(Verdict(Ability.UNKNOWN, blind), crewed)
    return Standing(Verdict(Ability.AVAILABLE, ""), crewed)


class Sighting(Value):
    report: AvailabilityReport
    age_seconds: float

    @property
    def standing(self) -> Standing:
        return standing_of(self.report)


class Seen(Protocol):
    @property
    def standing(self) -> Standing: ...

    @property
    def age_seconds(self) -> float: ...


@dataclass(frozen=True, slots=True)
class MapView:
    """The regional map as one headquarters sees it at one moment."""

    sighting: Callable[[str], Seen | None]
    unreachable: Collection[str]  # peers that our Asterisk gets no reply from
    reach_km: float
    stale_seconds: float

    def __call__(self, headquarters: str, caller: Point | None) -> Verdict:
        if headquarters in self.unreachable:
            return Verdict(Ability.UNABLE, "its SIP trunk does not reply")
        seen = self.sighting(headquarters)
        if seen is None:
            return Verdict(Ability.UNKNOWN, "it is not on the map")
        if seen.age_seconds > self.stale_seconds:
            return Verdict(Ability.UNKNOWN, f"its last report is {seen.age_seconds:.0f} s old")
        return _for_caller(seen.standing, caller, self.reach_km)


def assess(report: AvailabilityReport, caller: Point | None, reach_km: float) -> Verdict:
    return _for_caller(standing_of(report), caller, reach_km)


def _for_caller(standing: Standing, caller: Point | None, reach_km: float) -> Verdict:
    if caller and standing.crewed:
        distance, beyond = _reach(caller, reach_km)
        if min(map(distance, standing.crewed)) > reach_km:
            return beyond
    return standing.verdict


@functools.lru_cache(maxsize=1)  # one call asks about every headquarters in turn
def _reach(caller: Point, km: float) -> tuple[Callable[[Vector], float], Verdict]:
    """A straight line of 20 km is a centimetre shorter than the way over the surface."""
    beyond = Verdict(Ability.UNABLE, f"no crewed unit is within {km:g} km")
    return functools.partial(math.dist, in_space(caller)), beyond


class MapSnapshot(Value):
    """A `MapView`'s facts, for a dry run in another process."""

    headquarters: Mapping[str, Sighting]
    unreachable: tuple[str, ...]
    stale_seconds: float
