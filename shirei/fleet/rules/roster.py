"""What each vehicle and person is doing now."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from enum import StrEnum

from shirei.errors import NotFoundError
from shirei.fleet.rules.crews import Crew, seat_crews
from shirei.fleet.rules.fleet import Fleet, Person, Unit
from shirei.routing.availability import StationReport
from shirei.values import Value


class UnitState(StrEnum):
    AVAILABLE = "available"
    DISPATCHED = "dispatched"
    OUT_OF_SERVICE = "out-of-service"


class CrewState(StrEnum):
    ON_DUTY = "on-duty"
    OFF = "off"
    ABSENT = "absent"
    DISPATCHED = "dispatched"


class Assignment(Value):
    case: str
    people: tuple[str, ...] = ()


class Roster(Value):
    """Until something else is reported, a vehicle is available and a person on duty."""

    closed: bool = False
    units: dict[str, UnitState] = {}
    people: dict[str, CrewState] = {}
    assignments: dict[str, Assignment] = {}  # by unit
    radio_groups: dict[str, dict[int, str]] = {}  # channel, group, case
    last_groups: dict[str, int] = {}  # by channel, the one given out last
    tuned: dict[str, tuple[int, ...]] = {}  # by vehicle radio, each group that it may be on
    reported_at: dict[str, datetime] = {}  # by station

    def unit_state(self, unit: str) -> UnitState:
        return self.units.get(unit, UnitState.AVAILABLE)

    def crew_state(self, person: str) -> CrewState:
        return self.people.get(person, CrewState.ON_DUTY)

    def units_on(self, case: str) -> list[str]:
        return [unit for unit, assignment in self.assignments.items() if assignment.case == case]


def on_duty(fleet: Fleet, roster: Roster, station: str) -> list[Person]:
    return [
        person
        for person in fleet.people.values()
        if person.station == station and roster.crew_state(person.id) is CrewState.ON_DUTY
    ]


def why_not_ready(fleet: Fleet, roster: Roster, unit: Unit) -> str | None:
    if (state := roster.unit_state(unit.id)) is not UnitState.AVAILABLE:
        return f"{unit.id} is {state}"
    present = on_duty(fleet, roster, unit.station)
    if fleet.people and seat_crews([unit], present) is None:
        with_whom = f" with a {' and a '.join(unit.needs)}" if unit.needs else ""
        return f"{unit.id} needs a crew of {unit.crew}{with_whom}, and {len(present)} are on duty"
    return None


def assign(roster: Roster, unit: Unit, crew: Crew, case: str, now: datetime) -> Roster:
    people = tuple(seat.person for seat in crew)
    return roster.model_copy(
        update={
            "units": {**roster.units, unit.id: UnitState.DISPATCHED},
            "people": {**roster.people, **dict.fromkeys(people, CrewState.DISPATCHED)},
            "assignments": {**roster.assignments, unit.id: Assignment(case=case, people=people)},
            "reported_at": {**roster.reported_at, unit.station: now},
        }
    )


def release(roster: Roster, units: Iterable[str]) -> Roster:
    """Bring units back, and their crews with them."""
    back = {unit: roster.assignments[unit] for unit in units if unit in roster.assignments}
    crews = [person for assignment in back.values() for person in assignment.people]
    return roster.model_copy(
        update={
            "units": {**roster.units, **dict.fromkeys(back, UnitState.AVAILABLE)},
            "people": {**roster.people, **dict.fromkeys(crews, CrewState.ON_DUTY)},
            "assignments": {u: a for u, a in roster.assignments.items() if u not in back},
        }
    )


def apply_report(
    fleet: Fleet,
    roster: Roster,
    station: str,
    units: Mapping[str, UnitState],
    people: Mapping[str, CrewState],
    now: datetime,
) -> Roster:
    """A station's own word on its vehicles and people. It applies whole or not at all."""
    if station not in fleet.stations:
        raise NotFoundError(f"we have no station {station!r} in stations.csv")
    for table, named, listed in (("units", units, fleet.units), ("crews", people, fleet.people)):
        for name in named:
            if name not in listed or listed[name].station != station:
                raise NotFoundError(f"{table}.csv has no {name!r} at station {station}")
    roster = release(roster, [u for u, state in units.items() if state is not UnitState.DISPATCHED])
    left = {person for person, state in people.items() if state is not CrewState.DISPATCHED}
    assignments = {
        unit: Assignment(case=a.case, people=tuple(p for p in a.people if p not in left))
        for unit, a in roster.assignments.items()
    }
    return roster.model_copy(
        update={
            "units": {**roster.units, **units},
            "people": {**roster.people, **people},
            "assignments": assignments,
            "reported_at": {**roster.reported_at, station: now},
        }
    )


def station_reports(fleet: Fleet, roster: Roster) -> tuple[StationReport, ...]:
    """One for each station that has a vehicle."""
    reports = []
    for station in fleet.stations.values():
        units = [unit for unit in fleet.units.values() if unit.station == station.id]
        people = [person for person in fleet.people.values() if person.station == station.id]
        if units:
            reports.append(
                StationReport(
                    id=station.id,
                    name=station.name,
                    point=station.point,
                    crewed_units=_crewed_at_once(fleet, roster, station.id, units),
                    vehicles=Counter(roster.unit_state(unit.id).value for unit in units),
                    crew=Counter(roster.crew_state(person.id).value for person in people),
                    reported_at=roster.reported_at.get(station.id),
                )
            )
    return tuple(reports)


def _crewed_at_once(fleet: Fleet, roster: Roster, station: str, units: list[Unit]) -> int:
    ready = [unit for unit in units if roster.unit_state(unit.id) is UnitState.AVAILABLE]
    if not fleet.people:
        return len(ready)
    present = on_duty(fleet, roster, station)
    crewed: list[Unit] = []
    for unit in sorted(ready, key=lambda unit: unit.crew):
        if seat_crews([*crewed, unit], present) is not None:
            crewed.append(unit)
    return len(crewed)
