"""This module works out where each vehicle would start from, and when it would be at a place."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from shirei.fleet.rules.fleet import Fleet, Unit, stations_by_nearness
from shirei.fleet.rules.roster import Roster
from shirei.fleet.rules.statuses import Activity
from shirei.places.geo import Point, distance_km
from shirei.places.known import Precision
from shirei.places.travel import Basis, StraightLines, Travel
from shirei.routing.locate import Location
from shirei.routing.region import Region

AT_STATION_KM = 0.2
_UNREPORTED_KM = 15  # further than this from its station, a position is less likely than its status
# With no position, a vehicle that has been free on the road for this long may well be home.
MAY_BE_HOME = timedelta(minutes=30)
# How far from its point a place may lie, in metres.
_SLACK = {Precision.TOWN: 1000.0, Precision.MUNICIPALITY: 5000.0}
_MOST_SLACK = 5000.0
_SECONDS_A_RANK = 120  # between stations that only their addresses put in order


class Whence(StrEnum):
    """This says where a vehicle would start from."""

    STATION = "station"
    POSITION = "position"  # its latest fix
    POST = "post"  # another station, where it stands by
    UNKNOWN = "unknown"  # it is out, and has no fix that can be trusted


class Start(NamedTuple):
    """A start is the point from which a vehicle would set out, and how long after its order."""

    point: Point
    delay_seconds: float
    whence: Whence
    on_the_road: bool  # its crew is surely not at its station, so no page is played there
    at_post: str | None = None  # another station where its crew may be, which is paged instead


class Arrival(NamedTuple):
    """An arrival says when a vehicle would be at a place."""

    start: Start
    rank: float | None  # seconds, or a guess that only puts units in order; None with no road
    seconds: float | None  # from the order; None where it would be a guess


class Destination(NamedTuple):
    """A destination is a place as travel needs it."""

    point: Point | None
    slack_metres: float = 0
    stations: Sequence[str] = ()  # the nearest first, for a place with no point


@dataclass(frozen=True)
class Situation:
    """The situation is all that is known of our vehicles at one moment."""

    fleet: Fleet
    roster: Roster
    now: datetime
    travel: Travel = field(default_factory=StraightLines)
    fixes: Mapping[str, Point] = field(default_factory=dict)  # only those that can be trusted
    turnout_seconds: float = 60
    unlocated_seconds: float = 300
    straight: StraightLines = field(default_factory=StraightLines)


def destination_of(fleet: Fleet, region: Region, location: Location) -> Destination:
    """Return a location as a destination."""
    if location.point is None:
        return Destination(None, 0, [e.id for e in stations_by_nearness(fleet, region, location)])
    slack = max(location.radius_m or 0, _SLACK.get(location.precision, 0))
    return Destination(location.point, min(slack, _MOST_SLACK))


def start_of(situation: Situation, unit: Unit) -> Start:
    """Return where a vehicle would start from. A trusted position goes before its status."""
    status, fix = situation.roster.unit(unit.id), situation.fixes.get(unit.id)
    activity, home = status.activity, situation.fleet.stations[unit.station].point
    if start := _start_at_post(situation, unit):
        return start
    is_out = activity is not Activity.AT_STATION and (
        activity is not Activity.ORDERED or status.sent_from_the_road
    )
    km = distance_km(fix, home) if fix else 0
    if fix and km > AT_STATION_KM and (is_out or km < _UNREPORTED_KM):
        return Start(fix, 0 if is_out else situation.turnout_seconds, Whence.POSITION, is_out)
    if fix or not is_out:
        return Start(home, situation.turnout_seconds, Whence.STATION, False)
    # A status that nobody reported was brought about by an order, or by the end of a case.
    may_be_home = status.by is None or situation.now - (status.since or situation.now) > MAY_BE_HOME
    delay = situation.turnout_seconds + situation.unlocated_seconds
    return Start(home, delay, Whence.UNKNOWN, not may_be_home)


def _start_at_post(situation: Situation, unit: Unit) -> Start | None:
    """Return the start of a vehicle on a cover move, unless a position shows it to be elsewhere.

    A crew that waits at any station has the ordinary turnout time.
    """
    status, fix = situation.roster.unit(unit.id), situation.fixes.get(unit.id)
    post, turnout, to_go = status.post, situation.turnout_seconds, 0.0
    if post and post.station in situation.fleet.stations:
        ids, told_at = [post.station, post.left], post.told_at or status.since or situation.now
        if not fix and (post.is_untold or (situation.now - told_at).total_seconds() < turnout):
            ids.reverse()  # it has had no time to leave
    elif status.sent_from_post and status.activity is Activity.ORDERED:
        ids = [status.sent_from_post]
    else:
        return None
    listed = (situation.fleet.stations.get(id or "") for id in ids)
    near = (e for e in listed if e and (not fix or distance_km(fix, e.point) <= AT_STATION_KM))
    station = next(near, None)
    if station is None:
        return None
    if post and not fix and station.id == post.station:
        # In whole minutes, so that the regional map does not change with every look.
        minutes = math.ceil((post.due_at - situation.now).total_seconds() / 60)
        to_go = min(60 * minutes, situation.unlocated_seconds)
    other = None if station.id == unit.station else station.id
    if to_go > 0:
        return Start(station.point, turnout + to_go, Whence.UNKNOWN, False, other)
    return Start(station.point, turnout, Whence.POST if other else Whence.STATION, False, other)


def arrivals_at(
    situation: Situation, destination: Destination, units: Iterable[Unit]
) -> tuple[Basis, dict[str, Arrival]]:
    """Return when each of some vehicles would be at a place, and what those times rest on."""
    fleet, place = situation.fleet, destination.point
    starts = {unit.id: start_of(situation, unit) for unit in units}
    if place is None:
        order = {id: _SECONDS_A_RANK * n for n, id in enumerate(destination.stations)}
        # With no point to measure to, a vehicle's position says only that it is out.
        out = situation.turnout_seconds + situation.unlocated_seconds
        delays = {
            id: out if e.whence is Whence.POSITION else e.delay_seconds for id, e in starts.items()
        }
        return Basis.NO_POINT, {
            id: Arrival(start, order[start.at_post or fleet.units[id].station] + delays[id], None)
            for id, start in starts.items()
        }
    points = list(dict.fromkeys(start.point for start in starts.values()))
    basis, times = situation.travel.times_to(place, points, destination.slack_metres)
    if basis is Basis.NO_ROAD and has_road(fleet, situation.travel, destination):
        basis = Basis.ROADS  # from a station that has no such unit free
    driving, arrivals = dict(zip(points, times, strict=True)), {}
    for id, start in starts.items():
        if fleet.units[id].type.off_road:
            arrivals[id] = by_straight_line(situation, start, place)
        elif (seconds := driving[start.point]) is None:
            arrivals[id] = Arrival(start, None, None)
        else:
            seconds += start.delay_seconds
            arrivals[id] = Arrival(start, seconds, None if basis is Basis.OFF_THE_MAP else seconds)
    # A position from which no road leads, such as one at sea, must not hide a free unit.
    adrift = [
        id for id, e in arrivals.items() if e.rank is None and e.start.whence is Whence.POSITION
    ]
    if adrift and basis is Basis.ROADS:
        unlocated = replace(situation, fixes={})
        arrivals |= arrivals_at(unlocated, destination, (fleet.units[id] for id in adrift))[1]
    return basis, arrivals


def has_road(fleet: Fleet, travel: Travel, destination: Destination) -> bool:
    """Return whether a road may lead to a place from any of our stations."""
    if destination.point is None:
        return True
    stations = [each.point for each in fleet.stations.values()]
    times = travel.times_to(destination.point, stations, destination.slack_metres)
    return times.basis is not Basis.NO_ROAD


def by_straight_line(situation: Situation, start: Start, place: Point) -> Arrival:
    """Rank a vehicle for which no road gives a time."""
    return Arrival(
        start, start.delay_seconds + situation.straight.seconds(start.point, place), None
    )
