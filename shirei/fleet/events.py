"""This module defines the events by which the fleet tells the other features of a change."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from shirei.events import Event
from shirei.fleet.rules.fleet import Person, Unit
from shirei.fleet.rules.roster import Post, Roster, UnitState
from shirei.fleet.rules.statuses import Activity


@dataclass(frozen=True)
class RosterChanged(Event):
    """This event says that a unit, person, station or the headquarters has a new status."""

    roster: Roster


@dataclass(frozen=True)
class UnitMoved(Event):
    """This event says that a free unit has been sent to a post, or home from one."""

    unit: Unit
    post: Post
    crew: Sequence[str]


@dataclass(frozen=True)
class PostEnded(Event):
    """This event says that a unit has left its post, for another or for any other status."""

    post: Post


@dataclass(frozen=True)
class GarageReached(Event):
    """This event says that a card reader has seen people in a station's garage."""

    station: str
    people: Sequence[Person]
    already_there: Collection[str]  # those of them who have not just come in


@dataclass(frozen=True)
class UnitsLeftCase(Event):
    """This event says that units have left a case. One that is still dispatched was diverted."""

    case: str
    units: Mapping[str, UnitState]


@dataclass(frozen=True)
class UnitReported(Event):
    """This event says that a unit has reported a status on its run for a case."""

    unit: str
    status: Activity
    at: datetime
    by: str
    case: str
    is_current: bool  # otherwise it came late, and gives only a time
