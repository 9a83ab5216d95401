"""This module decides which units should go, and who should ride them."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rules.crews import Crew, Seat, seat_crews
from shirei.fleet.rules.fleet import Fleet, Person, Station, Unit
from shirei.fleet.rules.roster import (
    CrewState,
    Roster,
    UnitState,
    crew_needed,
    on_duty,
    why_not_ready,
)
from shirei.kinds import Needs
from shirei.messages import message, word
from shirei.messages.joining import all_of
from shirei.values import Value


class Proposal(Value):
    """A proposal lists the units that would go now, with their crews."""

    crews: dict[str, Crew] = {}  # by unit, the nearest first
    short: dict[str, int] = {}  # what our own stations cannot give


class Choice(NamedTuple):
    """A choice is what a dispatcher says of the units. With none named, the proposal goes."""

    units: Sequence[str] = ()
    crews: Mapping[str, Sequence[str]] = {}
    proposed: Sequence[str] | None = None  # the proposal's units as they were seen
    digest: str | None = None  # of the whole proposal as it was seen


AS_PROPOSED = Choice()


def propose(
    fleet: Fleet, roster: Roster, needs: Needs, nearest_first: Sequence[Station]
) -> Proposal:
    """Fill a case's needs from the nearest stations that have a free vehicle and a crew."""
    wanted = +Counter(needs)
    # Where a station cannot crew them all, a vehicle that few stations have goes first.
    rarity = Counter(unit.type for unit in fleet.units.values())
    crews: dict[str, Crew] = {}
    for station in nearest_first:
        people, going = on_duty(fleet, roster, station.id), list[Unit]()
        for unit in sorted(fleet.units_at(station.id), key=lambda unit: rarity[unit.type]):
            free = wanted[unit.type.id] and roster.unit(unit.id).state is UnitState.AVAILABLE
            if free and (seated := _seat(fleet, [*going, unit], people)) is not None:
                going.append(unit)
                wanted[unit.type.id] -= 1
                crews |= seated
    return Proposal(crews=crews, short=+wanted)


def crews_for(
    fleet: Fleet, roster: Roster, units: Sequence[str], named: Mapping[str, Sequence[str]]
) -> dict[str, Crew]:
    """Seat the units that a dispatcher chose. A crew that is `named` is taken as it is."""
    chosen = [_unit(fleet, id) for id in dict.fromkeys(units)]
    if strangers := named.keys() - set(units):
        raise ConflictError(message("cases.crew-for-unsent", unit=min(strangers)))
    picked = [person for crew in named.values() for person in crew]
    if twice := [person for person, count in Counter(picked).items() if count > 1]:
        raise ConflictError(message("cases.named-twice", person=twice[0]))
    crews: dict[str, Crew] = {}
    to_seat: defaultdict[str, list[Unit]] = defaultdict(list)
    for unit in chosen:
        if obstacle := why_not_ready(fleet, roster, unit):
            raise ConflictError(obstacle)
        if unit.id in named:
            crews[unit.id] = _named_crew(fleet, roster, unit, named[unit.id])
        else:
            to_seat[unit.station].append(unit)
    for station, together in to_seat.items():
        people = [each for each in on_duty(fleet, roster, station) if each.id not in picked]
        if (seated := _seat(fleet, together, people)) is None:
            ids = all_of(unit.id for unit in together)
            raise ConflictError(
                message("cases.cannot-crew", count=len(people), station=station, ids=ids)
            )
        crews |= seated
    return {unit.id: crews[unit.id] for unit in chosen}


def _seat(fleet: Fleet, units: Sequence[Unit], people: Sequence[Person]) -> dict[str, Crew] | None:
    return seat_crews(units, people) if fleet.people else {unit.id: () for unit in units}


def _named_crew(fleet: Fleet, roster: Roster, unit: Unit, ids: Sequence[str]) -> tuple[Seat, ...]:
    for id in ids:
        fleet.require_person(id, unit.station)
        state = roster.person(id).state
        if state is not CrewState.ON_DUTY:
            raise ConflictError(message("cases.not-free", id=id, state=word("crew-state", state)))
    with_all = dataclasses.replace(unit, crew=max(unit.crew, len(ids)))
    if (seated := seat_crews([with_all], [fleet.people[id] for id in ids])) is None:
        raise ConflictError(crew_needed(unit))
    return seated[unit.id]


def _unit(fleet: Fleet, id: str) -> Unit:
    if id not in fleet.units:
        raise NotFoundError(message("cases.no-unit", id=id))
    return fleet.units[id]
