"""This module decides which units should go, and who should ride them."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from shirei.errors import ConflictError
from shirei.fleet.rules.arrivals import (
    Arrival,
    Destination,
    Situation,
    arrivals_at,
    by_straight_line,
)
from shirei.fleet.rules.crews import Crew, Seat, can_crew, crew_needed, seat_crews
from shirei.fleet.rules.duty import on_board, on_duty, require_person, state_of
from shirei.fleet.rules.fleet import Fleet, Person, Unit
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.fleet.rules.selection import Contender, best_set, serving
from shirei.fleet.rules.statuses import DIVERTIBLE, Activity
from shirei.fleet.rules.vehicle_types import need_of_unit, unit_of_need
from shirei.kinds import STANDARD_NEEDS, Needs, UnitType
from shirei.messages import message, word
from shirei.messages.joining import all_of
from shirei.places.geo import Point
from shirei.places.travel import Basis


class SoonerUnit(NamedTuple):
    """This is a peer's unit that would be at a place sooner than one of ours."""

    headquarters: str
    type: str
    point: Point
    seconds: float
    instead_of: str
    own_seconds: float


@dataclasses.dataclass(frozen=True)
class Proposal:
    """A proposal lists the units that would go now, with their crews."""

    crews: Mapping[str, Crew] = dataclasses.field(default_factory=dict)  # the quickest first
    short: Needs = dataclasses.field(default_factory=dict)  # what our own stations cannot give
    serves: Mapping[str, str] = dataclasses.field(default_factory=dict)  # by unit, its need
    arrivals: Mapping[str, Arrival] = dataclasses.field(default_factory=dict)  # by unit
    basis: Basis = Basis.NO_POINT
    sooner: Sequence[SoonerUnit] = ()  # these could be asked for, in place of some of ours
    borrowed: Sequence[SoonerUnit] = ()  # these would be, and ours would stay
    diverted: Mapping[str, str] = dataclasses.field(default_factory=dict)  # by unit, its case


class Choice(NamedTuple):
    """A choice is what a dispatcher says of the units. With none named, the proposal goes."""

    units: Sequence[str] = ()
    crews: Mapping[str, Sequence[str]] = {}
    proposed: Sequence[str] | None = None  # the proposal's units as they were seen
    digest: str | None = None  # of the whole proposal as it was seen
    divert: bool = False  # a unit that is named may be taken off another case
    sooner: bool | None = None  # whether to ask for peers' sooner units; None: as has been agreed


AS_PROPOSED = Choice()


class Crewing:
    """This class says who could ride our vehicles, and reads each station's people only once.

    A vehicle at its station draws on those on duty there. One that is out has its crew on board.
    """

    def __init__(self, fleet: Fleet, roster: Roster) -> None:
        self._fleet = fleet
        self._roster = roster
        self._people: dict[str, Sequence[Person]] = {}

    def pool(self, unit: Unit) -> str:
        """Return a name that is the same for units which draw on the same people."""
        is_in = self._roster.unit(unit.id).activity is Activity.AT_STATION
        return unit.station if is_in and self._fleet.people else need_of_unit(unit.id)

    def people_for(self, unit: Unit) -> Sequence[Person]:
        """Return those who could ride a vehicle."""
        pool = self.pool(unit)
        if pool != unit.station:
            return on_board(self._fleet, self._roster, unit)
        if pool not in self._people:
            self._people[pool] = on_duty(self._fleet, self._roster, pool)
        return self._people[pool]

    def can_crew(self, units: Sequence[Unit]) -> bool:
        """Return whether some units of one pool could leave at once."""
        return not self._fleet.people or can_crew(units, self.people_for(units[0]))

    def seat(self, units: Sequence[Unit], taken: Collection[str] = ()) -> dict[str, Crew]:
        """Seat some units, with the first pick for the first, or refuse them."""
        pools: defaultdict[str, list[Unit]] = defaultdict(list)
        for unit in units:
            pools[self.pool(unit)].append(unit)
        crews: dict[str, Crew] = {}
        for pool, together in pools.items():
            station = together[0].station
            people = [each for each in self.people_for(together[0]) if each.id not in taken]
            if pool != station:
                crews[together[0].id] = _all_seated(together[0], people) or tuple(
                    Seat(person=each.id) for each in people
                )
            elif (seated := seat_crews(together, people)) is not None:
                crews |= seated
            else:
                ids = all_of(unit.id for unit in together)
                raise ConflictError(
                    message("cases.cannot-crew", count=len(people), station=station, ids=ids)
                )
        return crews


def propose(
    situation: Situation,
    needs: Needs,
    destination: Destination,
    main_type: UnitType | None = None,
    *,
    guess: bool = False,
) -> Proposal:
    """Fill a case's needs with the units that would be there first, its main unit above all.

    Where no road leads, only boats, aircraft and named units go, unless it may `guess`.
    """
    fleet, roster, needs = situation.fleet, situation.roster, +Counter(needs)
    listed = {unit.id: unit for need in needs for unit in fleet.units_for(need)}
    free = [unit for id, unit in listed.items() if roster.unit(id).state is UnitState.AVAILABLE]
    basis, arrivals = arrivals_at(situation, destination, free)
    crewing, contenders = Crewing(fleet, roster), []
    for unit in free:
        arrival, fills = arrivals[unit.id], unit.fills
        if arrival.rank is None and destination.point:
            arrival = by_straight_line(situation, arrival.start, destination.point)
            fills = fills if guess and basis is Basis.NO_ROAD else unit.fills_with_no_road
        elif basis is not Basis.NO_ROAD:
            fills = unit.fills_by_road
        tenths, kept_back = round(10 * (arrival.rank or 0)), fleet.kept_back[unit.id]
        contenders.append(Contender(tenths, kept_back, unit, crewing.pool(unit), fills))
    contenders.sort(key=lambda each: (each.tenths, each.kept_back))
    main = main_need(fleet, needs, main_type)
    serves = best_set(contenders, needs, main, crewing.can_crew)
    crews = crewing.seat([listed[id] for id in sorted(serves, key=lambda id: serves[id] != main)])
    return Proposal(
        crews={id: crews[id] for id in serves},
        short=dict(needs - Counter(serves.values())),
        serves=serves,
        arrivals={id: arrivals[id] for id in serves},
        basis=basis,
    )


def main_need(fleet: Fleet, needs: Needs, main_type: UnitType | None) -> str | None:
    """Return the need that a case's main unit fills: the most particular one of its type."""

    def is_main(need: str) -> bool:
        if need in STANDARD_NEEDS:
            return need == main_type
        return any(unit.standard_type is main_type for unit in fleet.units_for(need))

    fitting = (need for need in needs if main_type and is_main(need))
    return min(fitting, key=lambda n: (not unit_of_need(n), n in STANDARD_NEEDS), default=None)


def as_chosen(
    situation: Situation,
    choice: Choice,
    case: str,
    needs: Needs,
    destination: Destination,
    main_type: UnitType | None = None,
) -> Proposal:
    """Make a proposal of the units that a dispatcher chose."""
    units = [situation.fleet.require_unit(id) for id in dict.fromkeys(choice.units)]
    main_first = sorted(units, key=lambda unit: unit.standard_type is not main_type)
    cases = {unit.id: situation.roster.unit(unit.id).case for unit in units}
    diverted = {id: on for id, on in cases.items() if choice.divert and on and on != case}
    crews = crews_for(situation.fleet, situation.roster, main_first, choice.crews, diverted)
    basis, arrivals = arrivals_at(situation, destination, units)
    serves = {unit.id: unit.usual_need for unit in units} | serving(units, needs)
    crews = {unit.id: crews[unit.id] for unit in units}
    return Proposal(crews, {}, serves, arrivals, basis, diverted=diverted)


def crews_for(
    fleet: Fleet,
    roster: Roster,
    units: Sequence[Unit],
    named: Mapping[str, Sequence[str]],
    diverted: Collection[str] = (),
) -> dict[str, Crew]:
    """Seat the units that a dispatcher chose. A crew that is `named` is taken as it is."""
    if strangers := named.keys() - {unit.id for unit in units}:
        raise ConflictError(message("cases.crew-for-unsent", unit=min(strangers)))
    picked = [person for crew in named.values() for person in crew]
    if twice := [person for person, count in Counter(picked).items() if count > 1]:
        raise ConflictError(message("cases.named-twice", person=twice[0]))
    crewing, crews = Crewing(fleet, roster), {}
    for unit in units:
        status = roster.unit(unit.id)
        if status.state is not UnitState.AVAILABLE:
            if unit.id not in diverted:
                state = word("unit-state", status.state)
                raise ConflictError(message("cases.not-free", id=unit.id, state=state))
            if status.activity not in DIVERTIBLE:
                doing = word("activity", status.activity)
                raise ConflictError(message("cases.cannot-divert", id=unit.id, status=doing))
        elif not crewing.can_crew([unit]):
            count = len(crewing.people_for(unit))
            raise ConflictError(
                message("cases.too-few-on-duty", needs=crew_needed(unit), count=count)
            )
        if unit.id in named:
            crews[unit.id] = _named_crew(fleet, roster, unit, named[unit.id])
    return crews | crewing.seat([unit for unit in units if unit.id not in named], picked)


def _named_crew(fleet: Fleet, roster: Roster, unit: Unit, ids: Sequence[str]) -> Crew:
    if roster.unit(unit.id).activity is Activity.AT_STATION:
        people = [require_person(fleet, roster, id, unit.station) for id in ids]
        for person in people:
            if (state := state_of(fleet, roster, person)) is not CrewState.ON_DUTY:
                said = word("crew-state", state)
                raise ConflictError(message("cases.not-free", id=person.id, state=said))
    else:
        people = on_board(fleet, roster, unit)
        if {each.id for each in people} != set(ids):
            raise ConflictError(message("cases.crew-on-board", id=unit.id))
    if (crew := _all_seated(unit, people)) is None:
        raise ConflictError(crew_needed(unit))
    return crew


def _all_seated(unit: Unit, people: Sequence[Person]) -> Crew | None:
    """Give every one of some people a seat on a vehicle, if they make a whole crew."""
    with_all = dataclasses.replace(unit, crew=max(unit.crew, len(people)))
    return (seat_crews([with_all], people) or {}).get(unit.id)
