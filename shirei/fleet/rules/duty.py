"""This module says who is on duty at which station, by the rota, the reports and the loans.

A report of "on duty" or "off" goes before the rota until the next change of shift. Someone who is
absent, or out with a vehicle, stays so through any change.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rules.fleet import Fleet, Person, Unit
from shirei.fleet.rules.roster import CrewState, Roster
from shirei.messages import message

MOST_DAYS_AHEAD = 62
_LASTING = (CrewState.ABSENT, CrewState.DISPATCHED)


def state_of(fleet: Fleet, roster: Roster, person: Person) -> CrewState:
    """Return whether a person could be sent now, or else why not."""
    status, day = roster.person(person.id), roster.day
    if not person.shift or day is None or status.day == day or status.state in _LASTING:
        return status.state
    return CrewState.ON_DUTY if person.shift in fleet.rota.shifts_on(day) else CrewState.OFF


def station_of(fleet: Fleet, roster: Roster, person: Person) -> str:
    """Return the station that a person works at today."""
    lent_to = roster.loans.get(person.id, "")
    return lent_to if lent_to in fleet.stations else person.station


def staff_at(fleet: Fleet, roster: Roster, station: str) -> Sequence[Person]:
    """Return a station's people today: its own less those lent out, and then those lent to it."""
    own = fleet.people_at(station)
    if not roster.loans:
        return own
    lent = (fleet.people[id] for id in sorted(roster.loans) if id in fleet.people)
    everybody = (*own, *(each for each in lent if each.station != station))
    return [each for each in everybody if station_of(fleet, roster, each) == station]


def on_duty(fleet: Fleet, roster: Roster, station: str) -> list[Person]:
    """Return the people who could be sent from a station now."""
    staff = staff_at(fleet, roster, station)
    return [each for each in staff if state_of(fleet, roster, each) is CrewState.ON_DUTY]


def on_board(fleet: Fleet, roster: Roster, unit: Unit) -> list[Person]:
    """Return the people who are out with a vehicle."""
    return [fleet.people[id] for id in roster.unit(unit.id).people if id in fleet.people]


def require_person(fleet: Fleet, roster: Roster, id: str, station: str) -> Person:
    """Return a person who belongs to a station or is lent to it, or refuse the request."""
    person = fleet.people.get(id)
    if person is None or station not in (person.station, station_of(fleet, roster, person)):
        raise NotFoundError(message("cases.no-person", id=id, station=station))
    return person


def lend(fleet: Fleet, roster: Roster, person: Person, station: str, day: date) -> Roster:
    """Have a person work a duty day at a station. A loan to their own station ends one."""
    fleet.require_station(station)
    today = roster.day or day
    last = today + timedelta(days=MOST_DAYS_AHEAD)
    if not today <= day <= last:
        raise ConflictError(message("cases.loan-day", first=str(today), last=str(last)))
    status = roster.person(person.id)
    loans = {each: to for each, to in status.loans.items() if each >= today and each != day}
    if station != person.station:
        loans[day] = station
    return replace(roster, people={**roster.people, person.id: status.but(loans=loans)})
