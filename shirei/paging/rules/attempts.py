"""This module lists how one attempt at a delivery can end, and what the delivery then does."""

from enum import Enum, auto
from typing import NamedTuple

from shirei.messages import NOTHING, Message
from shirei.paging.rules.delivery import PageState


class Ending(Enum):
    """An ending says how an attempt ended."""

    PLAYED = auto()
    SENT = auto()
    FAILED = auto()  # it may work next time
    BARRED = auto()  # it cannot
    HELD = auto()  # Asterisk is out of reach
    NOT_YET = auto()  # it was interrupted, never begun, or its recording is still being made


class Attempt(NamedTuple):
    """This value is what a transport reports of one attempt at a delivery."""

    ending: Ending
    cause: Message = NOTHING
    answered: bool = False
    second_circuit: bool = False


MAX_FAILURES = 3
FINAL_STATE = {
    Ending.PLAYED: PageState.PLAYED,
    Ending.SENT: PageState.SENT,
    Ending.BARRED: PageState.FAILED,
}
SECONDS_TO_NEXT = {Ending.FAILED: 1.0, Ending.HELD: 0.25, Ending.NOT_YET: 0.0}
