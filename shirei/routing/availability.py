"""This module judges from a headquarters' own report whether it can respond to one caller."""

import functools
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple, Protocol

from shirei.messages import NOTHING, Message, message, word
from shirei.places.geo import Point, Vector, in_space
from shirei.values import Stored, Value


class Lines(Stored):
    """These counts give the state of a headquarters' desk phones and trunks."""

    capacity: int
    in_use: int  # ringing at a desk, talking, or waiting for one
    desks: int
    desks_up: int
    trunks: int = 0
    trunks_up: int = 0


class StationReport(Stored):
    """A station's report counts what it could send out."""

    id: str
    name: str = ""
    point: Point
    crewed_units: int  # how many could leave now
    vehicles: dict[str, int] = {}  # by state
    crew: dict[str, int] = {}  # by state
    reported_at: datetime | None = None


class FreeUnits(Stored):
    """These are alike units that could go now, from a station or from roughly where they are."""

    types: tuple[str, ...]  # the standard types that each counts as
    point: Point
    count: int = 1
    delay_seconds: float = 0  # from an order until they would be under way from there


class AvailabilityReport(Stored):
    """This report is one entry of the regional map. It holds counts alone, nothing personal."""

    format: Literal[1] = 1
    closed: bool = False
    lines: Lines | None = None  # None: cut off from its Asterisk
    stations: tuple[StationReport, ...] | None = None  # None: cut off from its store
    # The first release sends none of the rest, and passes over it.
    free: tuple[FreeUnits, ...] | None = None
    able_with: tuple[str, ...] = ()  # the types that it needs free, to count as able for a caller
    lends: bool = True
    automatic_aid: tuple[str, ...] = ()  # the peers with which it has agreed to that


class Ability(StrEnum):
    """An ability says whether a headquarters can respond, and so in which tier it is rung."""

    AVAILABLE = "available"
    UNKNOWN = "unknown"
    UNABLE = "unable"


class Verdict(NamedTuple):
    """A verdict gives a headquarters' ability to respond to one caller, with the reason."""

    ability: Ability
    why: Message  # empty for one that is available
    swamped: bool = False  # a long queue of callers waits for its desks


SWAMPED_CALLERS = 10
_AVAILABLE = Verdict(Ability.AVAILABLE, NOTHING)

# A judge is given a headquarters' id and the caller's point, if that is known.
Judge = Callable[[str, Point | None], Verdict]


def supposing(unavailable: Collection[str]) -> Judge:
    """Return a judge for a dry run, to which all but the named headquarters are available."""

    def judge(headquarters: str, _caller: Point | None) -> Verdict:
        if headquarters in unavailable:
            return Verdict(Ability.UNABLE, message("routing.named-unavailable"))
        return _AVAILABLE

    return judge


class Standing(NamedTuple):
    """A standing is what a report means for any caller, worked out before a call comes."""

    verdict: Verdict
    crewed: tuple[Vector, ...] = ()  # stations; none if the place makes no difference
    needed: tuple[tuple[str, tuple[Vector, ...]], ...] = ()  # where each type that it needs is free


def standing_of(report: AvailabilityReport) -> Standing:
    """Judge a report as far as that can be done without knowing where the caller is."""
    lines, stations = report.lines, report.stations
    free = report.free or ()
    points = [each.point for each in stations or () if each.crewed_units]
    crewed = tuple(map(in_space, dict.fromkeys([*points, *(each.point for each in free)])))
    needed = tuple(
        (kind, tuple(in_space(each.point) for each in free if kind in each.types))
        for kind in (report.able_with if stations else ())
    )
    if report.closed:
        return Standing(Verdict(Ability.UNABLE, message("routing.closed")))
    if lines and not lines.desks_up:
        return Standing(Verdict(Ability.UNABLE, message("routing.no-desk")))
    if lines and lines.in_use >= lines.capacity:
        busy = message("routing.busy", in_use=lines.in_use, capacity=lines.capacity)
        swamped = lines.in_use >= lines.capacity + SWAMPED_CALLERS
        return Standing(Verdict(Ability.UNABLE, busy, swamped))
    # A headquarters that lists no units is judged on its lines alone.
    if stations and not crewed:
        return Standing(Verdict(Ability.UNABLE, message("routing.no-crew")))
    for kind in (kind for kind, places in needed if not places):
        none_free = message("routing.none-free", type=word("unit-type", kind))
        return Standing(Verdict(Ability.UNABLE, none_free))
    if lines is None:
        return Standing(Verdict(Ability.UNKNOWN, message("routing.lines-unseen")), crewed, needed)
    if stations is None:
        return Standing(Verdict(Ability.UNKNOWN, message("routing.units-unseen")), crewed)
    return Standing(_AVAILABLE, crewed, needed)


class Sighting(Value):
    """A sighting is a headquarters' latest report, with its age."""

    report: AvailabilityReport
    age_seconds: float

    @property
    def standing(self) -> Standing:
        """Return what the report means, whoever the caller is."""
        return standing_of(self.report)


class AnySighting(Protocol):
    """This protocol says what a `MapView` needs of a map entry."""

    @property
    def standing(self) -> Standing: ...

    @property
    def age_seconds(self) -> float: ...


@dataclass(frozen=True, slots=True)
class MapView:
    """This view is the regional map as one headquarters sees it at one moment.

    It serves as a `Judge`.
    """

    sighting: Callable[[str], AnySighting | None]
    unreachable: Collection[str]  # peers that our Asterisk gets no reply from
    reach_km: float
    stale_seconds: float

    def __call__(self, headquarters: str, caller: Point | None) -> Verdict:
        if headquarters in self.unreachable:
            return _trunk_down()
        seen = self.sighting(headquarters)
        if seen is None:
            return _not_on_map()
        if seen.age_seconds > self.stale_seconds:
            return _stale(round(seen.age_seconds))
        return _for_caller(seen.standing, caller, self.reach_km)


# One call may get these three verdicts for hundreds of headquarters, so each is worded only once.
@functools.cache
def _trunk_down() -> Verdict:
    return Verdict(Ability.UNABLE, message("routing.trunk-down"))


@functools.cache
def _not_on_map() -> Verdict:
    return Verdict(Ability.UNKNOWN, message("routing.not-on-map"))


@functools.lru_cache(maxsize=4096)
def _stale(seconds: int) -> Verdict:
    return Verdict(Ability.UNKNOWN, message("routing.stale", seconds=seconds))


def assess(report: AvailabilityReport, caller: Point | None, reach_km: float) -> Verdict:
    """Judge whether the headquarters that made a report can respond to a caller."""
    return _for_caller(standing_of(report), caller, reach_km)


def _for_caller(standing: Standing, caller: Point | None, reach_km: float) -> Verdict:
    """Return the standing verdict, unless the units that count are all too far from the caller."""
    if caller and standing.crewed:
        distance, beyond = _reach(caller, reach_km)
        if min(map(distance, standing.crewed)) > reach_km:
            return beyond
        for kind, places in standing.needed:
            if min(map(distance, places)) > reach_km:
                return _none_near(kind, reach_km)
    return standing.verdict


@functools.lru_cache(maxsize=1)  # one call asks about every headquarters in turn
def _reach(caller: Point, km: float) -> tuple[Callable[[Vector], float], Verdict]:
    """Return a function that measures from the caller, and the verdict for being too far.

    It measures straight lines. One of 20 km is a centimetre shorter than the way over the surface.
    """
    return functools.partial(math.dist, in_space(caller)), _too_far(km)


@functools.lru_cache(maxsize=1)
def _too_far(km: float) -> Verdict:
    return Verdict(Ability.UNABLE, message("routing.too-far", km=km))


@functools.lru_cache(maxsize=64)
def _none_near(kind: str, km: float) -> Verdict:
    return Verdict(
        Ability.UNABLE, message("routing.none-near", type=word("unit-type", kind), km=km)
    )
