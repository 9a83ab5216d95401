"""This module defines what the routes for the test call and the test page take and give."""

from typing import Annotated

from pydantic import AfterValidator, Field

from shirei.paging.schemas import ReceiptView
from shirei.routing.schemas import DecisionView
from shirei.site.schemas import cells
from shirei.values import Value
from shirei.web.bodies import Action, Text


class SelfTestCallRequest(Action):
    """This request gives the number that a test call is to come from, and the one that it dials."""

    number: Annotated[str, AfterValidator(cells.phone_number)] | None = None
    dialled: Text | None = None


class SelfTestPageRequest(Action):
    """This request says where a test page is to be heard."""

    targets: list[Text] = Field(min_length=1, max_length=500, description="Stations or speakers")


class SelfTestCall(Value):
    """This reply says how far a test call has got."""

    id: str
    result: str = ""  # empty until it has ended
    desk: str | None = None
    trunk: str | None = None  # the one that it came in by, for a number that a carrier delivers
    other_trunks: tuple[str, ...] = ()  # those that would refuse a number that nobody lists
    decision: DecisionView | None = None  # None: Asterisk did not get Shirei's answer


class SelfTestPage(Value):
    """This reply says how far a test page has got."""

    id: str
    receipts: list[ReceiptView]
