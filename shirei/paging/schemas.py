"""This module defines what the routes of paging take and give."""

from collections.abc import Sequence
from datetime import datetime
from typing import Self

from pydantic import Field

from shirei.kinds import CaseType, PageEvent
from shirei.messages import NOTHING, Message
from shirei.paging.rules.delivery import Audience, Delivery, PageState, Receipt
from shirei.values import Value
from shirei.web.bodies import Action, Text


class NoticeText(Action):
    """This request pages a routine notice at one station."""

    text: Text = Field(pattern=r"\w")


class Notice(NoticeText):
    """This request pages a routine notice at some stations, or at all."""

    stations: list[Text] = []


class Speakers(Value):
    """This reply lists the speakers that a notice goes to."""

    speakers: list[str]
    id: str | None = None  # by which to ask for its receipts, if it goes to any

    @classmethod
    def of(cls, deliveries: Sequence[Delivery]) -> Self:
        """Make the reply for a notice's deliveries."""
        id = deliveries[0].case if deliveries else None
        return cls(speakers=[each.endpoint for each in deliveries], id=id)


class ReceiptView(Value):
    """This view shows one page for one listener, and what has become of it."""

    id: str
    page: str
    lane: str
    case: str
    event: PageEvent
    type: CaseType | None = None
    audience: Audience
    endpoint: str
    group: int | None = None
    radio: str = ""
    text: str = ""
    live: str = ""
    clips: tuple[str, ...] = ()
    expires_at: datetime | None = None
    bulletin: str = ""  # always empty: it is for the terminals alone
    planned_at: datetime

    state: PageState = PageState.PENDING
    cause: Message = NOTHING
    answered: bool = False
    second_circuit: bool = False
    ended_at: datetime | None = None

    @classmethod
    def of(cls, receipt: Receipt) -> Self:
        """Make the view of a stored receipt."""
        delivery, outcome = receipt.delivery, receipt.outcome
        view = cls(
            id=delivery.id,
            page=delivery.page,
            lane=delivery.lane,
            case=delivery.case,
            event=delivery.event,
            type=delivery.type,
            audience=delivery.audience,
            endpoint=delivery.endpoint,
            group=delivery.group,
            radio=delivery.radio,
            text=delivery.text,
            live=delivery.live,
            clips=delivery.clips,
            expires_at=delivery.expires_at,
            planned_at=delivery.planned_at,
        )
        if outcome is None:
            return view
        return view.but(
            state=outcome.state,
            cause=outcome.cause,
            answered=outcome.answered,
            second_circuit=outcome.second_circuit,
            ended_at=outcome.ended_at,
        )


class NoticeReceipts(Value):
    """This reply says what has become of a notice at each speaker."""

    receipts: list[ReceiptView]
