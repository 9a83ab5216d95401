"""This module defines what the routes for calls take and give."""

from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field

from shirei.calls.call import Call
from shirei.cases.bodies import CaseItems
from shirei.cases.schemas import CallerView, CaseView
from shirei.places.gazetteer import Gazetteer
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
    """A missed call is one whose caller hung up before an answer, or was turned away."""

    id: str
    case: str
    dialled: str
    started_at: datetime
    caller: CallerView
    location: LocationView
    place: str = Field(default="", description="Its town, or empty if that is not known")
    turned_away: bool = Field(default=False, description="It got a busy answer or an announcement")

    @classmethod
    def of(cls, call: Call, gazetteer: Gazetteer) -> Self:
        """Make the view of a stored call."""
        return cls(
            id=call.id,
            case=call.case,
            dialled=call.dialled,
            started_at=call.started_at,
            caller=CallerView.of(call.caller),
            location=LocationView.of(call.location),
            place=_town_of(call.location.address or "", gazetteer),
            turned_away=call.turned_away,
        )


def _town_of(address: str, gazetteer: Gazetteer) -> str:
    """Return an address without its prefecture and its numbers, such as 川崎市中原区小杉町."""
    read = gazetteer.parse(address)
    town = read.town.lineage[0].name if read.town else read.house.words
    return read.municipality + town or read.prefecture


class MissedGroup(Value):
    """A group counts the missed calls from one number, or from one place."""

    name: str = Field(description="The number or the town; empty if it is unknown or withheld")
    count: int
    turned_away: int
    first_at: datetime
    last_at: datetime
    latest: str = Field(description="The id of its latest call")


class MissedCalls(Value):
    """This reply lists every missed call, the oldest first, and groups them, the largest first."""

    missed: list[MissedCall]
    total: int = 0
    turned_away: int = 0
    by_number: list[MissedGroup] = []
    by_place: list[MissedGroup] = []


class Dismissal(Action):
    """This request takes several missed calls off the list. It names them in exactly one way."""

    calls: list[Text] | None = Field(default=None, description="Their ids")
    number: Text | None = Field(default=None, description="All that show this number")
    place: Text | None = Field(default=None, description="All from a `name` in `by_place`")


class Dismissed(Value):
    """This reply says how many missed calls were taken off the list, and how many are left."""

    dismissed: int
    total: int
