"""This module defines the roster, which says what each vehicle and person is doing now."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from pydantic import AwareDatetime

from shirei.fleet.rules.statuses import FREE_ON_THE_ROAD, Activity
from shirei.values import Stored


class UnitState(StrEnum):
    """A unit's state says whether the vehicle can be sent. It follows from its activity."""

    AVAILABLE = "available"
    DISPATCHED = "dispatched"
    OUT_OF_SERVICE = "out-of-service"


DIVERTED = UnitState.DISPATCHED  # the state in which a diverted unit leaves its first case
STATE_OF = (
    dict.fromkeys(Activity, UnitState.DISPATCHED)
    | dict.fromkeys((Activity.AT_STATION, *FREE_ON_THE_ROAD), UnitState.AVAILABLE)
    | {Activity.OUT_OF_SERVICE: UnitState.OUT_OF_SERVICE}
)
# What it means when a station reports a state.
ACTIVITY_OF = {
    UnitState.AVAILABLE: Activity.AT_STATION,
    UnitState.DISPATCHED: Activity.AWAY,
    UnitState.OUT_OF_SERVICE: Activity.OUT_OF_SERVICE,
}


class CrewState(StrEnum):
    """A crew member's state says whether that person can be sent."""

    ON_DUTY = "on-duty"
    OFF = "off"
    ABSENT = "absent"
    DISPATCHED = "dispatched"  # out with a vehicle, even one that is free again


class Post(Stored):
    """A post is the station that a cover move has sent a free vehicle to. Its own ends a cover."""

    station: str
    due_at: AwareDatetime  # by then it has had time to get there
    left: str | None = None  # the station that it stood at, if it was not driving
    id: str = ""  # by which the page that tells its crew there is known
    is_untold: bool = False  # that page is still waiting, so the crew cannot have left
    told_at: AwareDatetime | None = None  # when it ended


class UnitStatus(Stored):
    """A unit's status says what one vehicle is doing."""

    state: UnitState = UnitState.AVAILABLE
    case: str | None = None  # the one that it is out on
    people: tuple[str, ...] = ()  # those who are on board
    status: Activity | None = None  # read it as `activity`, for the first release stored none
    since: AwareDatetime | None = None
    by: str | None = None  # who reported that; None if an order or a case's end brought it about
    ordered_at: AwareDatetime | None = None  # of its latest order
    sent_from_the_road: bool = False
    last_case: str | None = None  # the one that it has left, until it is home
    reported_at: AwareDatetime | None = None  # when a status was last reported for it
    reports: tuple[str, ...] = ()  # the ids of the latest reports, so that each counts once
    post: Post | None = None  # any other status ends it
    sent_from_post: str | None = None  # the station where its latest order found it

    @property
    def activity(self) -> Activity:
        """Return what the vehicle is doing."""
        if self.status and STATE_OF[self.status] is self.state:
            return self.status
        return Activity.ORDERED if self.case else ACTIVITY_OF[self.state]

    @property
    def is_only_thought_returning(self) -> bool:
        """Return whether the end of its case made it `returning`, and nobody has said so."""
        return self.by is None and self.activity is Activity.RETURNING

    def doing(self, activity: Activity, at: datetime, by: str | None = None) -> Self:
        """Return the status of the same vehicle at another activity."""
        return self.but(status=activity, state=STATE_OF[activity], since=at, by=by, post=None)


class PersonStatus(Stored):
    """A person's status holds what has been reported of them. `duty` says what follows from it."""

    state: CrewState = CrewState.ON_DUTY
    day: date | None = None  # the duty day on which that was reported, and goes before the rota
    loans: dict[date, str] = {}  # the station that they work at, by duty day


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

    Until told otherwise, a vehicle is at its station and a person follows the rota.
    """

    units: Mapping[str, UnitStatus] = field(default_factory=dict)
    people: Mapping[str, PersonStatus] = field(default_factory=dict)
    stations: Mapping[str, StationStatus] = field(default_factory=dict)
    headquarters: HeadquartersStatus = field(default_factory=HeadquartersStatus)
    # The duty day comes from the clock whenever the roster is read, so a change of shift needs no
    # write. With none, every shift counts as on duty.
    day: date | None = None

    def unit(self, id: str) -> UnitStatus:
        """Return a vehicle's status."""
        return self.units.get(id, _FREE_UNIT)

    def person(self, id: str) -> PersonStatus:
        """Return what has been reported of a person."""
        return self.people.get(id, _FREE_PERSON)

    def station(self, id: str) -> StationStatus:
        """Return a station's status."""
        return self.stations.get(id) or StationStatus()

    def units_on(self, case: str) -> list[str]:
        """Return the vehicles that are out on a case."""
        return [id for id, status in self.units.items() if status.case == case]

    @functools.cached_property
    def loans(self) -> dict[str, str]:
        """Return the station of each person who is lent today."""
        day = self.day or date.min
        return {id: each.loans[day] for id, each in self.people.items() if day in each.loans}
