"""This module follows a run, which is one unit's way from its order until it is home."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Self

from pydantic import AwareDatetime

from shirei.fleet.rules.statuses import ARRIVED, Activity
from shirei.values import Stored

_SLOW_TRAFFIC = 1.5
_UNKNOWN_WAY_SECONDS = 900


class Patience(NamedTuple):
    """These limits say how long a unit may take to move, and how late it may arrive. 0 is none."""

    move_seconds: float
    late_seconds: float


class Run(Stored):
    """A run (出動) holds the times of one unit on one order. It holds no position."""

    unit: str
    ordered_at: AwareDatetime
    serves: str = ""  # the need that it was sent for
    seconds: float | None = None  # in which it was expected to arrive
    on_the_road: bool = False  # it was sent from there, and not from its station
    at_post: str | None = None  # or from this other station, where it stood by
    times: dict[Activity, AwareDatetime] = {}  # the earliest time of each status
    move_by: AwareDatetime | None = None
    arrive_by: AwareDatetime | None = None

    @property
    def has_set_out(self) -> bool:
        """Return whether the unit has reported being en route, or was sent from the road."""
        return self.on_the_road or Activity.EN_ROUTE in self.times

    @property
    def has_arrived(self) -> bool:
        """Return whether the unit has reported that it reached the scene, or anything after."""
        return not ARRIVED.isdisjoint(self.times)

    @property
    def due_at(self) -> datetime | None:
        """Return when the run's next timer is due, if it has one."""
        return min(filter(None, (self.move_by, self.arrive_by)), default=None)

    @property
    def stopped(self) -> Self:
        """Return the same run with no timers."""
        return self.but(move_by=None, arrive_by=None)

    def watched(self, patience: Patience) -> Self:
        """Set both timers, from the time of the order."""
        wait = timedelta(seconds=patience.move_seconds)
        moving = self.but(move_by=self.ordered_at + wait if wait else None)
        return moving.expected(self.ordered_at, self.seconds, patience)

    def expected(self, since: datetime, seconds: float | None, patience: Patience) -> Self:
        """Set the time by which the unit must arrive, if it needs `seconds` from some moment."""
        way = _UNKNOWN_WAY_SECONDS if seconds is None else seconds
        wait = timedelta(seconds=_SLOW_TRAFFIC * way + patience.late_seconds)
        return self.but(arrive_by=since + wait if patience.late_seconds else None)


def run_of(runs: Sequence[Run], unit: str, at: datetime | None = None) -> Run | None:
    """Return a unit's latest run, or the one that it was on `at` some time."""
    own = [each for each in runs if each.unit == unit]
    begun = (each for each in reversed(own) if at is None or each.ordered_at <= at)
    return next(begun, own[0] if own else None)


def with_run(runs: Sequence[Run], old: Run, new: Run) -> tuple[Run, ...]:
    """Replace one of some runs."""
    return tuple(new if each is old else each for each in runs)
