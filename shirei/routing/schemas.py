"""This module defines how the API gives places, decisions and the regional map."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, Self

from shirei.messages import Message
from shirei.places.geo import Point
from shirei.places.known import Precision
from shirei.routing.availability import AvailabilityReport, Standing, standing_of
from shirei.routing.decision import Decision
from shirei.routing.locate import Accuracy, Location, LocationSource, premises_of
from shirei.values import Value


class LocationView(Value):
    """This view shows a place.

    `source` and `accuracy` describe the address. A point with a radius is a fix, and
    `precision` says how exactly the point is known.
    """

    address: str | None = None
    source: LocationSource = LocationSource.UNKNOWN
    accuracy: Accuracy = Accuracy.NONE
    point: Point | None = None
    radius_m: float | None = None
    precision: Precision = Precision.NONE
    unknown_town: bool = False
    candidates: tuple[str, ...] = ()
    building: str = ""
    floor: str = ""
    room: str = ""

    @property
    def premises(self) -> str:
        """Return the building, floor and room, as they are written after an address."""
        return premises_of(self.building, self.floor, self.room)

    @classmethod
    def of(cls, location: Location) -> Self:
        """Make the view of a stored place."""
        return cls(
            address=location.address,
            source=location.source,
            accuracy=location.accuracy,
            point=location.point,
            radius_m=location.radius_m,
            precision=location.precision,
            unknown_town=location.unknown_town,
            candidates=location.candidates,
            building=location.building,
            floor=location.floor,
            room=location.room,
        )


class DecisionView(Value):
    """This view lists the headquarters that a call rings, in order, with the reasons."""

    location: LocationView
    responsible: str
    targets: tuple[str, ...]
    reasons: tuple[Message, ...]
    straddles: tuple[str, ...] = ()
    summary: Message

    @classmethod
    def of(cls, decision: Decision) -> Self:
        """Make the view of a decision."""
        return cls(
            location=LocationView.of(decision.location),
            responsible=decision.responsible,
            targets=decision.targets,
            reasons=decision.reasons,
            straddles=decision.straddles,
            summary=decision.summary,
        )


class LinesView(Value):
    """This view counts a headquarters' lines, desks and trunks."""

    capacity: int
    in_use: int
    desks: int
    desks_up: int
    trunks: int = 0
    trunks_up: int = 0


class StationReportView(Value):
    """This view counts one station's vehicles and crews."""

    id: str
    name: str = ""
    point: Point
    crewed_units: int
    vehicles: dict[str, int] = {}
    crew: dict[str, int] = {}
    reported_at: datetime | None = None


class FreeUnitsView(Value):
    """This view counts alike units that could go now from one place."""

    types: tuple[str, ...]
    point: Point
    count: int = 1
    delay_seconds: float = 0


class AvailabilityView(Value):
    """This view shows what a headquarters reports of itself on the regional map."""

    format: Literal[1] = 1
    closed: bool = False
    lines: LinesView | None = None
    stations: tuple[StationReportView, ...] | None = None
    free: tuple[FreeUnitsView, ...] | None = None
    able_with: tuple[str, ...] = ()
    lends: bool = True
    automatic_aid: tuple[str, ...] = ()

    @classmethod
    def of(cls, report: AvailabilityReport) -> Self:
        """Make the view of an entry. What a later release has added to it is left out."""
        lines = None
        if report.lines:
            lines = LinesView(
                capacity=report.lines.capacity,
                in_use=report.lines.in_use,
                desks=report.lines.desks,
                desks_up=report.lines.desks_up,
                trunks=report.lines.trunks,
                trunks_up=report.lines.trunks_up,
            )
        stations = tuple(
            StationReportView(
                id=each.id,
                name=each.name,
                point=each.point,
                crewed_units=each.crewed_units,
                vehicles=each.vehicles,
                crew=each.crew,
                reported_at=each.reported_at,
            )
            for each in report.stations or ()
        )
        free = tuple(
            FreeUnitsView(
                types=each.types,
                point=each.point,
                count=each.count,
                delay_seconds=each.delay_seconds,
            )
            for each in report.free or ()
        )
        return cls(
            closed=report.closed,
            lines=lines,
            stations=None if report.stations is None else stations,
            free=None if report.free is None else free,
            able_with=report.able_with,
            lends=report.lends,
            automatic_aid=report.automatic_aid,
        )


class SightingView(Value):
    """This view shows a headquarters' last report, and its age."""

    report: AvailabilityView
    age_seconds: float

    @property
    def standing(self) -> Standing:
        """Return what the report means for routing, so that a client can make a dry run."""
        return standing_of(AvailabilityReport.model_validate(self.report.model_dump()))


class MapSnapshot(Value):
    """A snapshot is the regional map as one headquarters sees it at one moment."""

    headquarters: Mapping[str, SightingView]
    unreachable: tuple[str, ...]
    stale_seconds: float
