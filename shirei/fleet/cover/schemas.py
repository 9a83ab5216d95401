"""This module defines what the routes of cover moves take and give."""

from datetime import datetime
from typing import Self

from pydantic import Field

from shirei.fleet.rules.cover import CoverMove
from shirei.values import Value
from shirei.web.bodies import Action, Text


class MoveRequest(Action):
    """This request sends a free unit to stand by at a station. Its own station ends its cover."""

    unit: Text
    to: Text
    seen: Text | None = Field(
        default=None, description="A suggestion's `seen`. It is refused after any other move."
    )


class SuggestionView(Value):
    """This view shows a move that is worth making now."""

    unit: str
    to: str
    home: bool = Field(description="That is its own station, so its cover would end")
    seconds: int = Field(description="Of the drive")
    in_time: float = Field(description="The share of calls that would be reached within the target")
    in_time_now: float
    seen: str

    @classmethod
    def of(cls, move: CoverMove, seen: str) -> Self:
        """Make the view of a move."""
        return cls(
            unit=move.unit.id,
            to=move.station,
            home=move.station == move.unit.station,
            seconds=round(move.seconds),
            in_time=round(move.in_time[1], 3),
            in_time_now=round(move.in_time[0], 3),
            seen=seen,
        )


class PostView(Value):
    """This view shows a unit that has been sent to another station, or home from one."""

    unit: str
    to: str
    home: bool
    since: datetime | None
    due_at: datetime = Field(description="By then it has had time to get there")


class CoverView(Value):
    """This reply lists the moves that are suggested, and those that are in force."""

    suggestions: list[SuggestionView]
    posts: list[PostView]
