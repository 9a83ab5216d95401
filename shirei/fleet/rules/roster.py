"""This module defines the roster, which says what each vehicle and person is doing now."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum

from pydantic import AwareDatetime

from shirei.errors import NotFoundError
from shirei.fleet.rules.crews import Crew, qualifications_of, seat_crews
from shirei.fleet.rules.fleet import Fleet, Person, Unit
from shirei.messages import Message, message, word
from shirei.values import Stored


class UnitState(StrEnum):
    """A unit's state says whether the vehicle can be sent."""

    AVAILABLE = "available"
    DISPATCHED = "dispatched"
    OUT_OF_SERVICE = "out-of-service"


class CrewState(StrEnum):
    """A crew member's state says whether that person can be sent."""

    ON_DUTY = "on-duty"
    OFF = "off"
    ABSENT = "absent"
    DISPATCHED = "dispatched"


class UnitStatus(Stored):
    """A unit's status says what one vehicle is doing."""

    state: UnitState = UnitState.AVAILABLE
    case: str | None = None  # the one that it is out on
    people: tuple[str, ...] = ()  # those who went with it


class PersonStatus(Stored):
    """A person's status says what they are doing."""

    state: CrewState = CrewState.ON_DUTY


class StationStatus(Stored):
    """A station's status says when it was last heard from."""

    reported_at: AwareDatetime | None = None


class HeadquartersStatus(Stored):
    """The headquarters' status says whether it has been closed by hand."""

    closed: bool = False  # by hand, so that calls go to its peers


_FREE_UNIT, _FREE_PERSON = UnitStatus(), PersonStatus()


@dataclass(frozen=True)
class Roster:
    """The roster holds every status, by id.

    Until told otherwise, a vehicle is available and a person on duty.
    """

    units: Mapping[str, UnitStatus] = field(default_factory=dict)
    people: Mapping[str, PersonStatus] = field(default_factory=dict)
    stations: Mapping[str, StationStatus] = field(default_factory=dict)
    headquarters: HeadquartersStatus = field(default_factory=HeadquartersStatus)

    def unit(self, id: str) -> UnitStatus:
        """Return a vehicle's status."""
        return self.units.get(id, _FREE_UNIT)

    def person(self, id: str) -> PersonStatus:
        """Return a person's status."""
        return self.people.get(id, _FREE_PERSON)

    def station(self, id: str) -> StationStatus:
        """Return a station's status."""
        return self.stations.get(id) or StationStatus()

    def units_on(self, case: str) -> list[str]:
        """Return the vehicles that are out on a case."""
        return [id for id, status in self.units.items() if status.case == case]


def on_duty(fleet: Fleet, roster: Roster, station: str) -> list[Person]:
    """Return a station's people who could be sent now."""
    people = fleet.people_at(station)
    return [each for each in people if roster.person(each.id).state is CrewState.ON_DUTY]


def why_not_ready(fleet: Fleet, roster: Roster, unit: Unit) -> Message | None:
    """Return what keeps a vehicle from leaving now, or None if nothing does."""
    state = roster.unit(unit.id).state
    if state is not UnitState.AVAILABLE:
        return message("cases.not-free", id=unit.id, state=word("unit-state", state))
    present = on_duty(fleet, roster, unit.station)
    if fleet.people and seat_crews([unit], present) is None:
        return message("cases.too-few-on-duty", needs=crew_needed(unit), count=len(present))
    return None


def crew_needed(unit: Unit) -> Message:
    """Say what crew a vehicle cannot leave without."""
    if not unit.needs:
        return message("cases.needs-crew", id=unit.id, crew=unit.crew)
    return message(
        "cases.needs-qualified-crew", id=unit.id, crew=unit.crew, needs=qualifications_of(unit)
    )


def assign(roster: Roster, unit: Unit, crew: Crew, case: str, now: datetime) -> Roster:
    """Send a vehicle and its crew out on a case."""
    people = tuple(seat.person for seat in crew)
    out = roster.unit(unit.id).but(state=UnitState.DISPATCHED, case=case, people=people)
    roster = _with_people(roster, dict.fromkeys(people, CrewState.DISPATCHED))
    return _heard_from(replace(roster, units={**roster.units, unit.id: out}), unit.station, now)


def release(roster: Roster, units: Iterable[str]) -> Roster:
    """Bring vehicles back from their cases, and their crews with them."""
    out = {id: roster.unit(id) for id in units if roster.unit(id).case}
    back = {id: s.but(state=UnitState.AVAILABLE, case=None, people=()) for id, s in out.items()}
    crews = {person: CrewState.ON_DUTY for status in out.values() for person in status.people}
    return _with_people(replace(roster, units={**roster.units, **back}), crews)


def apply_report(
    fleet: Fleet,
    roster: Roster,
    station: str,
    units: Mapping[str, UnitState],
    people: Mapping[str, CrewState],
    now: datetime,
) -> Roster:
    """Take a station's own word on its vehicles and people. It applies whole or not at all."""
    fleet.require_station(station)
    for id in units:
        if id not in fleet.units or fleet.units[id].station != station:
            raise NotFoundError(message("cases.no-unit-at-station", id=id, station=station))
    for id in people:
        fleet.require_person(id, station)
    roster = release(roster, [id for id in units if units[id] is not UnitState.DISPATCHED])
    statuses = dict(roster.units)
    for id, state in units.items():
        statuses[id] = roster.unit(id).but(state=state)
    # Someone who is reported as anything but out is no longer with their vehicle.
    left = {id for id, state in people.items() if state is not CrewState.DISPATCHED}
    for id, status in statuses.items():
        if not left.isdisjoint(status.people):
            statuses[id] = status.but(people=tuple(p for p in status.people if p not in left))
    return _heard_from(_with_people(replace(roster, units=statuses), people), station, now)


def _with_people(roster: Roster, states: Mapping[str, CrewState]) -> Roster:
    changed = {id: roster.person(id).but(state=state) for id, state in states.items()}
    return replace(roster, people={**roster.people, **changed}) if changed else roster


def _heard_from(roster: Roster, station: str, now: datetime) -> Roster:
    status = roster.station(station).but(reported_at=now)
    return replace(roster, stations={**roster.stations, station: status})
