"""This module decides who rides which vehicle, by solving the assignment of people to seats."""

from collections.abc import Sequence

import lap
import numpy as np

from shirei.fleet.rules.fleet import Person, Unit
from shirei.messages import Message, message, word
from shirei.messages.joining import joined
from shirei.values import Stored

# What it costs to put a person in a seat. Each outweighs fifty of the next. The solver takes a
# million for infinity, and gives wrong answers near that.
_NOT_FIRST_CHOICE, _UNQUALIFIED, _OTHER_WORK_ON_FIRST_UNIT = 1e4, 150, 2.5
_OTHER_WORK, _QUALIFICATION, _ROW_OF_THE_TABLE = 0.05, 1e-4, 1e-10


class Seat(Stored):
    """A seat is one person's place in a crew."""

    person: str
    role: str = ""  # the qualification that this seat needs


Crew = tuple[Seat, ...]


def can_crew(units: Sequence[Unit], people: Sequence[Person]) -> bool:
    """Return whether some people could crew all these units at once."""
    if len(people) < sum(unit.crew for unit in units):
        return False
    roles = [role for unit in units for role in unit.needs]
    taken: dict[str, int] = {}  # by person, the seat

    def fill(seat: int, asked: set[str]) -> bool:
        for person in people:
            if roles[seat] in person.qualifications and person.id not in asked:
                asked.add(person.id)
                # Someone who is seated already can move, if another can take that seat.
                if person.id not in taken or fill(taken[person.id], asked):
                    taken[person.id] = seat
                    return True
        return False

    return all(fill(seat, set()) for seat in range(len(roles)))


def seat_crews(units: Sequence[Unit], people: Sequence[Person]) -> dict[str, Crew] | None:
    """Find the best crews for all the units at once, or return None if there is no way.

    People ride in their own kind of work, on the first unit above all. Then those with the fewest
    qualifications go, so that drivers and paramedics are left for the next case.
    """
    return _solved(units, people) if can_crew(units, people) else None


def seat_whoever_is_there(unit: Unit, first: Sequence[Person], others: Sequence[Person]) -> Crew:
    """Find the likeliest crew of a vehicle that has gone out, even if it is not a whole one."""
    return _solved([unit], [*first, *others], len(first))[unit.id]


def qualifications_of(unit: Unit) -> Message:
    """List the qualifications that a vehicle's crew must have. There is at least one."""
    needs = (word("qualification", each) for each in unit.needs)
    return joined(needs, lambda a, b: message("cases.and-a", first=a, second=b))


def crew_needed(unit: Unit) -> Message:
    """Say what crew a vehicle cannot leave without."""
    if not unit.needs:
        return message("cases.needs-crew", id=unit.id, crew=unit.crew)
    return message(
        "cases.needs-qualified-crew", id=unit.id, crew=unit.crew, needs=qualifications_of(unit)
    )


def _solved(units: Sequence[Unit], people: Sequence[Person], first: int = 0) -> dict[str, Crew]:
    """Fill as many seats as there are people for. The `first` few people go before any other."""
    places = [(unit, role) for unit in units for role in _roles(unit)]
    crews: dict[str, Crew] = {unit.id: () for unit in units}
    if not places or not people:
        return crews
    own = [
        _QUALIFICATION * len(each.qualifications) + _NOT_FIRST_CHOICE * (0 < first <= number)
        for number, each in enumerate(people)
    ]
    costs: dict[tuple[str, str], list[float]] = {}
    for unit, role in places:
        if (unit.id, role) not in costs:
            work, other = unit.work, _OTHER_WORK_ON_FIRST_UNIT if unit is units[0] else _OTHER_WORK
            # Of people who are alike, those higher in the table take the earlier seats.
            row = _ROW_OF_THE_TABLE * (len(places) - len(costs))
            costs[unit.id, role] = [
                own[number]
                + row * number
                + (0 if person.answers(work) else other)
                + (_UNQUALIFIED if role and role not in person.qualifications else 0)
                for number, person in enumerate(people)
            ]
    table = np.array([costs[unit.id, role] for unit, role in places])
    chosen: list[int] = lap.lapjv(table, extend_cost=True, return_cost=False)[0].tolist()
    # Seats of one kind are alike, so their people are put in the order of the table.
    for kind in costs:
        alike = (
            n for n, (unit, role) in zip(chosen, places, strict=True) if (unit.id, role) == kind
        )
        for person in (people[number] for number in sorted(alike) if number >= 0):
            role = kind[1] if kind[1] in person.qualifications else ""
            crews[kind[0]] += (Seat(person=person.id, role=role),)
    return crews


def _roles(unit: Unit) -> list[str]:
    return [*unit.needs, *[""] * (unit.crew - len(unit.needs))]
