"""This module defines what a carrier reports of a caller separately from the call."""

from enum import StrEnum

from pydantic import Field

from shirei.routing.locate import Location
from shirei.values import Value

MAX_REMEMBERED = 20


class Asked(StrEnum):
    """This value says how a carrier's adapter replied when it was asked for a position."""

    ANSWERED = "answered"
    PENDING = "pending"  # the adapter will post the position when it has it


class PositionReport(Value):
    """A position report is a carrier's word on a caller's place and name."""

    id: str = Field(max_length=32)
    location: Location
    name: str = ""  # the subscriber's
    reading: str = ""
    number: str | None = None  # only for a case that may have none
    late: bool = False  # it came after its call had been routed


def remembered(ids: tuple[str, ...], report: PositionReport) -> tuple[str, ...]:
    """Add a report's id to the latest ids.

    Each of a headquarters' processes takes every report, and the id makes it count only once.
    """
    return (*ids, report.id)[-MAX_REMEMBERED:]
