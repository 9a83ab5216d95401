"""This module defines what the routes for calls take and give."""

from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field

from shirei.calls.call import Call
from shirei.cases.bodies import CaseItems
from shirei.cases.schemas import CallerView, CaseView
from shirei.routing.reports import Asked
from shirei.routing.schemas import LocationView
from shirei.values import Value
from shirei.web.bodies import Action, Text


class TransferRequest(CaseItems):
    """This request transfers a call to a peer.

    Its items go to the peer with the rest of the case.
    """

    to: Text
    reason: Text = ""


class CallBackRequest(Action):
    """This request places a call back, which rings our desk first."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    desk: Text | None = Field(default=None, description="The one desk to ring; by default, all")


class Party(Action):
    """This request names someone to bring in to a call, or to drop from it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    to: Text = Field(description="An id in phonebook.csv")


class PositionTaken(Value):
    """This reply says whether a position found its call.

    If not, it is held for one that may follow.
    """

    matched: bool


class PositionAsked(Value):
    """This reply says how the carrier met a request for a position, and gives the case after it."""

    result: Asked
    case: CaseView


class MissedCall(Value):
    """A missed call is one whose caller hung up before an answer."""

    id: str
    case: str
    dialled: str
    started_at: datetime
    caller: CallerView
    location: LocationView

    @classmethod
    def of(cls, call: Call) -> Self:
        """Make the view of a stored call."""
        return cls(
            id=call.id,
            case=call.case,
            dialled=call.dialled,
            started_at=call.started_at,
            caller=CallerView.of(call.caller),
            location=LocationView.of(call.location),
        )


class MissedCalls(Value):
    """This reply lists the missed calls, the oldest first."""

    missed: list[MissedCall]
