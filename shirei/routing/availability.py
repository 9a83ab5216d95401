"""What a headquarters reports of itself, and whether that lets it respond to one caller."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple

from shirei.places.geo import Point, distance_km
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


class Report(Value):
    """One entry of the regional map. It holds counts alone, nothing personal."""

    format: Literal[1] = 1
    closed: bool = False
    lines: Lines | None = None  # None: cut off from its Asterisk
    stations: tuple[StationReport, ...] | None = None  # None: cut off from its store


class Sighting(Value):
    report: Report
    age_seconds: float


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


@dataclass(frozen=True, slots=True)
class MapView:
    """The regional map as one headquarters sees it at one moment."""

    sighting: Callable[[str], Sighting | None]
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
        return assess(seen.report, caller, self.reach_km)


def assess(report: Report, caller: Point | None, reach_km: float) -> Verdict:
    lines, stations = report.lines, report.stations
    if report.closed:
        return Verdict(Ability.UNABLE, "closed by hand")
    if lines and not lines.desks_up:
        return Verdict(Ability.UNABLE, "no desk phone is reachable")
    if lines and lines.in_use >= lines.capacity:
        return Verdict(Ability.UNABLE, f"every line is busy ({lines.in_use} of {lines.capacity})")
    # A headquarters that lists no units is judged on its lines alone.
    if stations:
        ready = [station for station in stations if station.crewed_units]
        if not ready:
            return Verdict(Ability.UNABLE, "no unit has both a vehicle and a crew")
        if caller and all(distance_km(caller, s.point) > reach_km for s in ready):
            return Verdict(Ability.UNABLE, f"no crewed unit is within {reach_km:g} km")
    if lines is None or stations is None:
        return Verdict(Ability.UNKNOWN, f"it cannot see its {'units' if lines else 'lines'}")
    return Verdict(Ability.AVAILABLE, "")


class MapSnapshot(Value):
    """A `MapView`'s facts, for a dry run in another process."""

    headquarters: Mapping[str, Sighting]
    unreachable: tuple[str, ...]
    stale_seconds: float
