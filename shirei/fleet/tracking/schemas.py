"""This module defines what the vehicles' routes take and give."""

from collections.abc import Callable
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.roster import UnitState, UnitStatus
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.tracking.fixes import DeviceFix, Fixes
from shirei.messages import Message, message
from shirei.places.geo import Point, rounded
from shirei.values import Value
from shirei.web.bodies import Action, Text

LONGEST_KEPT_SECONDS = 7 * 86_400

Reportable = Literal[
    "at-station",
    "en-route",
    "on-scene",
    "transporting",
    "at-hospital",
    "returning",
    "roaming",
    "out-of-service",
]
NumberOfCase = Callable[[str], int | None]  # gives an open case's number, by its id


class UnitUpdate(Action):
    """This request carries a vehicle's status, its position, or both."""

    status: Reportable | None = None
    lat: float | None = Field(default=None, ge=-90, le=90, strict=True)
    lon: float | None = Field(default=None, ge=-180, le=180, strict=True)
    accuracy_m: float = Field(default=0, ge=0)
    age_seconds: float = Field(
        default=0, ge=0, le=LONGEST_KEPT_SECONDS, description="How long ago this was so"
    )
    case: Text | None = Field(
        default=None, description="The id of the case that the reporter had in view, or '' for none"
    )
    id: Text = Field(default="", max_length=64, description="A repeat with this id counts once")

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError(message("cases.lat-and-lon"))
        return self

    def fix(self, waited_seconds: float = 0) -> DeviceFix | None:
        """Return the position, if there is one, as it is after the request has waited here."""
        if self.lat is None or self.lon is None:
            return None
        age = self.age_seconds + waited_seconds
        return DeviceFix(Point(self.lat, self.lon), age, self.accuracy_m)


class UnitStatusView(Value):
    """This view shows what one vehicle is doing, and where it last was."""

    id: str
    name: str
    type: str
    station: str
    status: Activity
    state: UnitState
    since: datetime | None = Field(description="When it took that status")
    case: int | None = Field(description="The number of the case that it is on")
    post: str | None = Field(description="The station that a cover move has sent it to")
    people: tuple[str, ...] = Field(description="The ids of those on board")
    point: Point | None
    age_seconds: float | None = Field(description="Of the point")
    stale: bool = Field(description="It has a point, which is too old to trust")
    passed_over: Message | None = Field(description="Why its last position was not taken")

    @classmethod
    def of(
        cls, unit: Unit, status: UnitStatus, fixes: Fixes, numbers: NumberOfCase, **more: bool
    ) -> Self:
        """Make the view of a vehicle, from memory alone."""
        fix = fixes.latest.get(unit.id)
        return cls(
            id=unit.id,
            name=unit.name,
            type=unit.type.id,
            station=unit.station,
            status=status.activity,
            state=status.state,
            since=status.since,
            case=numbers(status.case) if status.case else None,
            post=status.post.station if status.post else None,
            people=status.people,
            point=rounded(fix.point) if fix else None,
            age_seconds=round(fix.age_seconds, 1) if fix else None,
            stale=fixes.is_stale(fix) if fix else False,
            passed_over=fixes.passed_over.get(unit.id),
            **more,
        )


class VehicleReply(UnitStatusView):
    """This reply shows a vehicle after its report."""

    applied: bool = Field(
        description="The status is in force, or else the position is. If not, it was overtaken"
        " or passed over."
    )


class VehicleList(Value):
    """This reply lists all our vehicles, in the order of the table."""

    units: list[UnitStatusView]


class TrackerReply(Value):
    """This reply tells a tracker whether its position is now the vehicle's, and if not, why."""

    applied: bool
    passed_over: Message | None
