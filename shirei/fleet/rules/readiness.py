"""This module works out what a station could send now, and which stations a change has touched."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from shirei.fleet.rules.crews import seat_crews
from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.roster import Roster, UnitState, on_duty
from shirei.routing.availability import StationReport
from shirei.values import differing

UNCREWED = "uncrewed"


class StationReadiness(NamedTuple):
    """A station's readiness says what it could send now, by its part of the roster."""

    report: StationReport  # for the regional map
    units: Mapping[str, str]  # each one's state, or UNCREWED for one that is free but has no crew

    @property
    def can_send(self) -> bool:
        """Return whether any of the station's vehicles could leave now."""
        return UnitState.AVAILABLE in self.units.values()


def readiness_of(fleet: Fleet, roster: Roster, station: str) -> StationReadiness:
    """Work out one station, from its own vehicles and people alone."""
    units, present = fleet.units_at(station), on_duty(fleet, roster, station)

    def can_crew(*together: Unit) -> bool:
        return not fleet.people or seat_crews(together, present) is not None

    states: dict[str, str] = {unit.id: roster.unit(unit.id).state for unit in units}
    at_once: list[Unit] = []
    for unit in sorted(units, key=lambda unit: unit.crew):
        if states[unit.id] != UnitState.AVAILABLE:
            continue
        if can_crew(*at_once, unit):
            at_once.append(unit)
        elif not can_crew(unit):
            states[unit.id] = UNCREWED
    report = StationReport(
        id=station,
        name=fleet.stations[station].name,
        point=fleet.stations[station].point,
        crewed_units=len(at_once),
        vehicles=Counter(roster.unit(unit.id).state.value for unit in units),
        crew=Counter(roster.person(each.id).state.value for each in fleet.people_at(station)),
        reported_at=roster.station(station).reported_at,
    )
    return StationReadiness(report, states)


def stations_changed(fleet: Fleet, before: Roster, after: Roster) -> set[str]:
    """Return the stations whose readiness may differ between two rosters."""
    units = (fleet.units.get(id) for id in differing(before.units, after.units))
    people = (fleet.people.get(id) for id in differing(before.people, after.people))
    stations = {each.station for each in units if each} | {each.station for each in people if each}
    return stations | set(differing(before.stations, after.stations))
