"""How one attempt to play a page can end, and what the page then does."""

from enum import Enum, auto
from typing import NamedTuple

from shirei.store.entries import PageState


class Ending(Enum):
    PLAYED = auto()
    SENT = auto()
    FAILED = auto()  # it may work next time
    BARRED = auto()  # it cannot
    HELD = auto()  # Asterisk is out of reach
    NOT_YET = auto()  # it was interrupted, never begun, or its recording is still being made


class Attempt(NamedTuple):
    ending: Ending
    cause: str = ""
    answered: bool = False
    second_circuit: bool = False


MAX_FAILURES = 3
FINAL_STATE = {
    Ending.PLAYED: PageState.PLAYED,
    Ending.SENT: PageState.SENT,
    Ending.BARRED: PageState.FAILED,
}
SECONDS_TO_NEXT = {Ending.FAILED: 1.0, Ending.HELD: 0.25, Ending.NOT_YET: 0.0}
