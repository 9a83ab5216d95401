"""This module defines a delivery, its outcome, and the receipt that holds both."""

from enum import StrEnum
from typing import Any

from pydantic import AwareDatetime, Field, model_validator

from shirei.kinds import CaseType, PageEvent
from shirei.messages import NOTHING, Message
from shirei.values import Stored, japan_now

NOTICE_PREFIX = "notice-"  # of the id that a notice has in place of a case's


class Audience(StrEnum):
    """An audience says whom a delivery is for."""

    SPEAKER = "speaker"
    RADIO_GROUP = "radio-group"
    RADIO_ALL = "radio-all"
    RADIO_JOIN = "radio-join"  # tells a vehicle's radio its group
    RADIO_LEAVE = "radio-leave"
    TERMINALS = "terminals"


class PageState(StrEnum):
    """This state says how a delivery ended, or that it is still pending."""

    PENDING = "pending"
    PLAYED = "played"  # answered, and played to the end
    SENT = "sent"  # by a way that gives no answer, such as multicast
    FAILED = "failed"
    SUPERSEDED = "superseded"  # it was no longer news


class Delivery(Stored):
    """A delivery is one page for one listener, with all that is needed to play it."""

    id: str  # sorts in the order planned
    page: str  # the same for those that start together
    lane: str  # a station or a radio channel, where one page plays at a time
    case: str  # empty for a routine page
    event: PageEvent
    type: CaseType | None = None
    audience: Audience
    endpoint: str
    group: int | None = None
    radio: str = ""  # the one that is told to join or leave
    text: str = ""
    live: str = ""  # the desk's call whose sound takes the text's place
    clips: tuple[str, ...] = ()  # a warning's phrases and regions, whose sound takes its place
    expires_at: AwareDatetime | None = None  # it is not begun after this
    bulletin: str = ""  # for the terminals
    planned_at: AwareDatetime = Field(default_factory=japan_now)

    @property
    def is_spoken(self) -> bool:
        """Return whether the delivery has speech. A radio's command and a datagram have none."""
        return not self.radio and self.audience is not Audience.TERMINALS

    @property
    def is_notice(self) -> bool:
        """Return whether it is a routine notice, whose words are not kept once it has played."""
        return self.case.startswith(NOTICE_PREFIX)


class Outcome(Stored):
    """An outcome says what became of a delivery."""

    state: PageState
    cause: Message = NOTHING
    answered: bool = False
    second_circuit: bool = False
    ended_at: AwareDatetime | None = Field(default_factory=japan_now)


class Receipt(Stored):
    """A receipt is a delivery, with its outcome once it has one."""

    delivery: Delivery
    outcome: Outcome | None = None

    @property
    def state(self) -> PageState:
        """Return how the delivery ended, or that it is pending."""
        return self.outcome.state if self.outcome else PageState.PENDING

    @model_validator(mode="before")
    @classmethod
    def _split_format_1(cls, stored: Any) -> Any:
        """Read a receipt of format 1, which has the fields of both in one object."""
        if not isinstance(stored, dict) or "delivery" in stored:
            return stored
        delivery = {name: each for name, each in stored.items() if name not in Outcome.model_fields}
        outcome = {name: each for name, each in stored.items() if name in Outcome.model_fields}
        has_ended = outcome.get("state", PageState.PENDING) != PageState.PENDING
        return {"delivery": delivery, "outcome": outcome if has_ended else None}
