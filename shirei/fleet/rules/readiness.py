"""This module works out what a station could send now, and which stations a change has touched."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from shirei.fleet.rules.arrivals import Situation, Whence, start_of
from shirei.fleet.rules.duty import staff_at, state_of
from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.proposal import Crewing
from shirei.fleet.rules.roster import Roster, UnitState
from shirei.fleet.rules.statuses import Activity
from shirei.kinds import UnitType
from shirei.places.geo import Point
from shirei.routing.availability import FreeUnits, StationReport
from shirei.values import differing

UNCREWED = "uncrewed"
# A vehicle that has just left a patient's home must not show the region which house that was.
_ROUGH_DEGREES = 0.005


class StationReadiness(NamedTuple):
    """A station's readiness says what it could send now, by its part of the roster."""

    report: StationReport  # for the regional map
    units: Mapping[str, str]  # each one's state, or UNCREWED for one that is free but has no crew
    free: Sequence[Unit]  # those that go by road, and could with the others of their type
    can_send: bool  # one of its vehicles could leave the station itself now


def readiness_of(fleet: Fleet, roster: Roster, station: str) -> StationReadiness:
    """Work out one station, from its own vehicles and people alone."""
    units, crewing = fleet.units_at(station), Crewing(fleet, roster)
    states: dict[str, str] = {unit.id: roster.unit(unit.id).state for unit in units}
    for unit in units:
        if states[unit.id] == UnitState.AVAILABLE and not crewing.can_crew([unit]):
            states[unit.id] = UNCREWED
    able = sorted((e for e in units if states[e.id] == UnitState.AVAILABLE), key=lambda e: e.crew)
    by_type: dict[tuple[UnitType, ...], list[Unit]] = {}
    for unit in able:
        if unit.type.counts_as and not unit.type.off_road:
            by_type.setdefault(unit.type.counts_as, []).append(unit)
    staff = staff_at(fleet, roster, station)
    report = StationReport(
        id=station,
        name=fleet.stations[station].name,
        point=fleet.stations[station].point,
        crewed_units=len(_at_once(crewing, able)),
        vehicles=Counter(roster.unit(unit.id).state.value for unit in units),
        crew=Counter(state_of(fleet, roster, each).value for each in staff),
        reported_at=roster.station(station).reported_at,
    )
    free = [unit for alike in by_type.values() for unit in _at_once(crewing, alike)]
    can_send = any(roster.unit(unit.id).activity is Activity.AT_STATION for unit in able)
    return StationReadiness(report, states, free, can_send)


def free_units(situation: Situation, units: Iterable[Unit]) -> tuple[FreeUnits, ...]:
    """Count some free units by type and rough place, for the regional map."""
    counts: Counter[tuple[tuple[UnitType, ...], Point, float]] = Counter()
    for unit in units:
        start = start_of(situation, unit)
        point = _rough(start.point) if start.whence is Whence.POSITION else start.point
        counts[unit.type.counts_as, point, start.delay_seconds] += 1
    return tuple(
        FreeUnits(types=types, point=point, count=count, delay_seconds=delay)
        for (types, point, delay), count in counts.items()
    )


def stations_changed(fleet: Fleet, before: Roster, after: Roster) -> set[str]:
    """Return the stations whose readiness may differ between two rosters."""
    if before.day != after.day:
        return set(fleet.stations)
    changed = differing(before.people, after.people)
    units = [fleet.units.get(id) for id in differing(before.units, after.units)]
    people = [fleet.people.get(id) for id in changed]
    stations = {each.station for each in units if each} | {each.station for each in people if each}
    lent_to = {each.loans[id] for each in (before, after) for id in changed if id in each.loans}
    return stations | lent_to | set(differing(before.stations, after.stations))


def _at_once(crewing: Crewing, units: Sequence[Unit]) -> list[Unit]:
    """Return as many of some units, which each have a crew, as could leave together."""
    going: list[Unit] = []
    for unit in units:
        rivals = [each for each in going if crewing.pool(each) == crewing.pool(unit)]
        if not rivals or crewing.can_crew([*rivals, unit]):
            going.append(unit)
    return going


def _rough(point: Point) -> Point:
    return Point(*(round(round(each / _ROUGH_DEGREES) * _ROUGH_DEGREES, 3) for each in point))
