"""This module defines what the routes of roads take and give."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from shirei.errors import ShireiError
from shirei.messages import message, message_of
from shirei.messages.joining import labelled
from shirei.places.geo import Point, in_japan, rounded
from shirei.places.travel import Basis, Travel, Way
from shirei.site.schemas import cells
from shirei.tables.problems import quoted
from shirei.values import JAPAN, Value
from shirei.web.bodies import Action, Text

MOST_RADIUS_METRES = 3000

Box = tuple[float, float, float, float]  # south, west, north and east


def point_of(text: str, label: str) -> Point:
    """Read LAT,LON. A refusal begins with the label."""
    try:
        parts = [part.strip() for part in cells.plain(text).split(",")]
        if len(parts) != 2:
            raise ValueError(message("cli.bad-point", at=quoted(text)))
        return _in_our_country(Point(cells.latitude(parts[0]), cells.longitude(parts[1])))
    except ValueError as error:
        raise ShireiError(labelled(label, message_of(error))) from None


def _in_our_country(point: Point) -> Point:
    if not in_japan(point):
        raise ValueError(message("app.point-abroad", at=f"{point.lat},{point.lon}"))
    return point


def _in_japan_time(time: datetime) -> datetime:
    if not 1950 <= time.year <= 2099:
        raise ValueError(message("app.closure-too-long"))
    return time.astimezone(JAPAN) if time.tzinfo else time.replace(tzinfo=JAPAN)


class ClosureRequest(Action):
    """This request closes the road at a point or, with a radius, every road within that."""

    lat: float
    lon: float
    radius_m: float | None = Field(default=None, ge=1, le=MOST_RADIUS_METRES)
    note: Text = Field(default="", max_length=200)
    until: Annotated[datetime, AfterValidator(_in_japan_time)] | None = None

    @model_validator(mode="after")
    def _check_point(self) -> Self:
        _in_our_country(Point(self.lat, self.lon))
        return self


class ClosureView(Value):
    """This is a closure, with the roads that it closes in the extract that is in force."""

    id: str
    point: Point
    radius_m: float | None
    name: str  # of the road
    note: str
    by: str
    at: datetime
    until: datetime | None
    lines: list[list[Point]]
    in_force: bool  # travel times avoid it


class ClosureList(Value):
    """These are the closures, the oldest first."""

    closures: list[ClosureView]


class TravelView(Value):
    """This is the quickest way between two points. With none, the numbers are null."""

    basis: Basis
    seconds: float | None = None
    metres: float | None = None
    points: list[Point] = []

    @classmethod
    def between(cls, travel: Travel, start: Point, place: Point) -> Self:
        """Find the way, by travel times that are in this process."""
        return cls.of(travel.times_to(place, [start]).basis, travel.way(start, place))

    @classmethod
    def of(cls, basis: Basis, way: Way | None) -> Self:
        """Show a way that has been found."""
        if way is None:
            return cls(basis=basis)
        points = [*map(rounded, way.points)]
        return cls(
            basis=basis, seconds=round(way.seconds, 1), metres=round(way.metres), points=points
        )


class Shading(Value):
    """A shading is some ground, as boxes that do not overlap."""

    km2: float
    boxes: list[Box]


class TypeCoverage(Value):
    """This says where our own free units of one type cannot arrive in time."""

    nobody: Shading
    peers_only: Shading


class CoverageView(Value):
    """This is the coverage of the land that has roads, or else of our towns and areas."""

    version: str  # it changes with all the rest
    basis: Basis
    target_seconds: float
    km2: float  # all the ground that was judged
    types: dict[str, TypeCoverage]
    free: dict[str, dict[str, int]]  # by each headquarters that counts, and by type
