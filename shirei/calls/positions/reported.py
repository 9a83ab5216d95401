"""This module reads a position as the carriers' adapter sends it."""

import hmac
import secrets
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from shirei.messages import Message, message
from shirei.places.geo import Point, in_japan
from shirei.places.spelling import tidy
from shirei.routing.locate import at_position
from shirei.routing.numbers import is_device_id, read_number
from shirei.routing.position import MAX_RADIUS_M, Position, floor_named
from shirei.routing.region import Region
from shirei.routing.reports import PositionReport
from shirei.site.schemas import cells


def _number(sent: str) -> str:
    """Read a caller's number. A phone that has none is reported under the id that it calls with."""
    return sent if is_device_id(sent) else cells.phone_number(read_number(sent).number or sent)


Number = Annotated[str, Field(max_length=200), AfterValidator(_number)]
Text = Annotated[str, AfterValidator(cells.text)]


class NoSinglePlaceError(ValueError):
    """This error says that the fields of a position do not add up to one place."""

    def __init__(self, cause: Message, remedy: Message) -> None:
        super().__init__(message("common.with-remedy", cause=cause, remedy=remedy))
        self.cause = cause


class ReportedPosition(BaseModel):
    """A reported position is an address, or a point with its radius if the carrier gives one."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    case: Text | None = None
    number: Number | None = None
    lat: float | None = None
    lon: float | None = None
    radius_m: float | None = Field(default=None, ge=0, le=MAX_RADIUS_M)
    address: Text | None = None
    building: Text | None = None
    floor: Text | None = None
    room: Text | None = None
    name: Text | None = None
    reading: Annotated[str, AfterValidator(cells.reading)] | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        has_address = bool(tidy(self.address or ""))
        if (self.lat is None) != (self.lon is None):
            raise NoSinglePlaceError(
                message("calls.half-position"), message("calls.half-position-remedy")
            )
        if has_address == (self.lat is not None):
            raise NoSinglePlaceError(
                message("calls.point-or-address"), message("calls.point-or-address-remedy")
            )
        if has_address and self.radius_m is not None:
            raise NoSinglePlaceError(
                message("calls.address-radius"), message("calls.address-radius-remedy")
            )
        if not has_address and (self.building or self.floor or self.room):
            raise NoSinglePlaceError(
                message("calls.premises-without-address"),
                message("calls.premises-without-address-remedy"),
            )
        if (
            self.lat is not None
            and self.lon is not None
            and not in_japan(Point(self.lat, self.lon))
        ):
            raise NoSinglePlaceError(
                message("calls.not-in-japan"), message("calls.not-in-japan-remedy")
            )
        return self

    def report(self, region: Region, *, with_number: bool = False) -> PositionReport:
        """Place this in our region."""
        if self.lat is not None and self.lon is not None:
            position = Position(Point(self.lat, self.lon), self.radius_m)
        else:
            position = Position(
                civic=self.address,
                building=self.building or "",
                floor=floor_named(self.floor or ""),
                room=self.room or "",
            )
        location = at_position(region, position)
        assert location is not None
        return PositionReport(
            id=secrets.token_hex(6),
            location=location,
            name=self.name or "",
            reading=self.reading or "",
            number=self.number if with_number and not is_device_id(self.number or "") else None,
        )


class ReportedCaller(ReportedPosition):
    """This position also names its call's number, or the case that Shirei asked about."""

    @model_validator(mode="after")
    def _says_whose(self) -> Self:
        if not (self.number or self.case):
            raise ValueError(message("calls.whose-position"))
        return self

    def posted(self, region: Region, key: bytes) -> PositionReport:
        """Return the report, with an id that a repeat shares, so no repeat undoes a later one."""
        id = hmac.digest(key, self.model_dump_json().encode(), "sha256").hex()[:12]
        return self.report(region, with_number=bool(self.case)).but(id=id)
