"""This module follows a turnout: who has reached the garage, and when to page again."""

from collections.abc import Collection, Sequence
from datetime import datetime

from pydantic import AwareDatetime

from shirei.fleet.rules.roster import UnitState
from shirei.values import Stored


class Turnout(Stored):
    """A turnout is one station's answer to one order.

    It follows the units that the order sent from there, until their crews are in the garage.
    """

    station: str
    units: tuple[str, ...]
    crew: tuple[str, ...]
    needed: int  # with this many in the garage, the units can leave
    ordered_at: AwareDatetime
    repeat_at: AwareDatetime | None = None
    acknowledge_by: AwareDatetime | None = None
    repeats: int = 0
    left: dict[str, UnitState] = {}  # those of its units that have since left the case
    reached: dict[str, AwareDatetime] = {}
    on_the_road: bool = False  # its units were sent from there, so the station is not waited for
    visiting: bool = False  # its units stood by there, and none of the station's people ride them
    departed: dict[str, AwareDatetime] = {}  # by unit, when it reported that it had set out
    acknowledged_at: AwareDatetime | None = None
    given_up: bool = False  # the repeats ran out, and a working reader had not seen enough come
    moved: bool = False  # the place has been corrected since this order
    out_at: AwareDatetime | None = None
    seconds: float | None = None  # the turnout time
    text: str = ""  # the page to repeat
    live: str = ""  # the desk's call, if the order was spoken live

    @property
    def due_at(self) -> datetime | None:
        """Return when the turnout's next timer is due, if it has one."""
        return min(filter(None, (self.repeat_at, self.acknowledge_by)), default=None)

    @property
    def units_out(self) -> list[str]:
        """Return the units that are still out on this order. One that is sent again has another."""
        return [id for id in self.units if id not in self.left]

    @property
    def stopped(self) -> "Turnout":
        """Return the same turnout with no timers."""
        return self.but(repeat_at=None, acknowledge_by=None)

    @property
    def stragglers(self) -> list[str]:
        """Return those of the crew who have not reached the garage."""
        return [person for person in self.crew if person not in self.reached]


def with_arrival(turnout: Turnout, person: str, now: datetime) -> Turnout:
    """Count a person into the garage. With enough there, the station has turned out."""
    if turnout.out_at or person in turnout.reached:
        return turnout
    return _out_if_manned(turnout.but(reached={**turnout.reached, person: now}))


def with_departure(turnout: Turnout, unit: str, crew: Collection[str], at: datetime) -> Turnout:
    """Count out a unit that reports being under way, and its crew with it."""
    if unit not in turnout.units_out:
        return turnout
    at = max(at, turnout.ordered_at)
    turnout = turnout.but(
        departed={unit: at, **turnout.departed},
        reached={**{each: at for each in crew if each in turnout.crew}, **turnout.reached},
    )
    return _out_if_manned(turnout)


def without_unit(
    turnout: Turnout, unit: str, state: UnitState, crew: Collection[str], seats: int
) -> Turnout:
    """Stop waiting for a unit that has left the case. Its crew count for no other unit."""
    if unit not in turnout.units_out:
        return turnout
    turnout = turnout.but(left={**turnout.left, unit: state})
    if not turnout.units_out:
        return turnout.stopped
    if turnout.out_at:
        return turnout
    rest = turnout.but(
        crew=tuple(person for person in turnout.crew if person not in crew),
        reached={person: at for person, at in turnout.reached.items() if person not in crew},
        needed=max(1, turnout.needed - seats),
    )
    return _out_if_manned(rest)


def not_yet_gone(turnouts: Sequence[Turnout]) -> list[str]:
    """Return the units that are still waited for, or were waited for in vain."""
    waited = (each for each in turnouts if each.repeat_at or (each.given_up and not each.out_at))
    unheard = (each for each in turnouts if each.on_the_road)
    return [id for e in (*waited, *unheard) for id in e.units_out if id not in e.departed]


def claim(turnouts: Sequence[Turnout], person: str, may_stand_in: Sequence[bool]) -> int | None:
    """Return which of a station's turnouts an arrival counts for. It never counts for two."""
    # Someone who is in two crews has left the earlier one, or could not have been sent again.
    own = [number for number, turnout in enumerate(turnouts) if person in turnout.crew]
    latest = max(own, key=lambda number: turnouts[number].ordered_at, default=None)
    for number, turnout in enumerate(turnouts):
        if number == latest or (number not in own and person in turnout.reached):
            return number
    short = [n for n, turnout in enumerate(turnouts) if not turnout.out_at and may_stand_in[n]]
    return min(short, key=lambda number: turnouts[number].ordered_at, default=None)


def _out_if_manned(turnout: Turnout) -> Turnout:
    if turnout.units_out and turnout.departed.keys() >= set(turnout.units_out):
        at = max(turnout.departed[id] for id in turnout.units_out)
        # A crew that has set out has heard its order, though not yet a later correction.
        if not turnout.moved:
            turnout = turnout.but(
                acknowledged_at=turnout.acknowledged_at or at, acknowledge_by=None
            )
    elif len(turnout.reached) >= turnout.needed:
        at = max(turnout.reached.values())
    else:
        return turnout
    if turnout.out_at or turnout.on_the_road:
        return turnout
    seconds = round((at - turnout.ordered_at).total_seconds(), 1)
    return turnout.stopped.but(out_at=at, seconds=seconds)
