"""This module decides who rides which vehicle."""

from collections.abc import Sequence

from shirei.fleet.rules.fleet import Person, Unit
from shirei.messages import Message, message, word
from shirei.messages.joining import joined
from shirei.values import Stored


class Seat(Stored):
    """A seat is one person's place in a crew."""

    person: str
    role: str = ""  # the qualification that this seat needs


Crew = tuple[Seat, ...]


def seat_crews(units: Sequence[Unit], people: Sequence[Person]) -> dict[str, Crew] | None:
    """Find crews for all the units at once, or return None if there is no way.

    A person's own kind of work comes first, then whoever has the fewest qualifications, so that
    drivers and paramedics are left for the next case.
    """
    seats = [(unit, role) for unit in units for role in _roles(unit)]
    taken: dict[str, int] = {}  # by person, the seat

    def fill(seat: int, asked: set[str]) -> bool:
        unit, role = seats[seat]
        able = [p for p in people if p.id not in asked and (not role or role in p.qualifications)]
        work = unit.work
        able.sort(key=lambda p: (p.id in taken, not p.answers(work), len(p.qualifications)))
        for person in able:
            if person.id not in asked:
                asked.add(person.id)
                # Someone who is seated already can move, if another can take that seat.
                if person.id not in taken or fill(taken[person.id], asked):
                    taken[person.id] = seat
                    return True
        return False

    qualified_first = sorted(range(len(seats)), key=lambda seat: not seats[seat][1])
    if not all(fill(seat, set()) for seat in qualified_first):
        return None
    crews: dict[str, Crew] = {unit.id: () for unit in units}
    for person, seat in sorted(taken.items(), key=lambda pair: pair[1]):
        unit, role = seats[seat]
        crews[unit.id] += (Seat(person=person, role=role),)
    return crews


def qualifications_of(unit: Unit) -> Message:
    """List the qualifications that a vehicle's crew must have. There is at least one."""
    needs = (word("qualification", each) for each in unit.needs)
    return joined(needs, lambda a, b: message("cases.and-a", first=a, second=b))


def _roles(unit: Unit) -> list[str]:
    return [*unit.needs, *[""] * (unit.crew - len(unit.needs))]
