"""This module reads the dialplan's record of each call, and writes Shirei's answer.

A record is a head and one step for all that has happened since, so any copy tells the whole story:
one from an event, one read off a live channel, or one left behind while we were away.

Steps are joined with `&`, and fields with `~`. The head is
`key~id~started~dialled~peer~number~withheld~position~handover`, and a step is
`time~outcome~target~channel`.
"""

import base64
import binascii
import hmac
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from shirei.dialplan.handover import Handover, read_handover
from shirei.routing.numbers import is_device_id, read_number
from shirei.routing.position import Position, read_position
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.values import JAPAN

# With two steps for each, the record stays within Asterisk's 4,096 bytes for a variable.
MAX_TARGETS = 20
DECLINE = "decline!"  # the answer that turns a peer's call away; no id can be this
CALL_BACK = "back"  # a tenth field in the head marks a call that we placed
RING_OUT_SECONDS = 45
POSITION_BYTES = 900  # how much of a position's text goes into the record
# Each party that joins a call adds a step to its record.
MAX_JOINS = 10
_MAX_LABEL_CHARACTERS = 24
_NO_POSITION = base64.b64encode(b"v=1,").decode()


class CallOutcome(StrEnum):
    """An outcome says what happened at one step of a call."""

    UNROUTED = "unrouted"  # Shirei gave no answer in time
    RINGING = "ringing"
    ANSWERED = "answered"
    BUSY = "busy"
    FULL = "full"
    REFUSED = "refused"
    UNREACHABLE = "unreachable"
    UNANSWERED = "unanswered"
    LOST = "lost"  # the peer or the desk that had answered is gone
    WAITING = "waiting"
    TURNED_AWAY = "turned-away"  # with a busy answer or an announcement, as too many were calling
    DECLINED = "declined"  # by us, to a peer
    PASSED = "passed"  # a peer has joined, by a dispatcher's transfer
    JOINED = "joined"  # someone from the phonebook has joined
    ENDED = "ended"


JOINS = (CallOutcome.PASSED, CallOutcome.JOINED)


_DIAL_STATUS = {
    "NOANSWER": CallOutcome.UNANSWERED,
    "CONGESTION": CallOutcome.REFUSED,
    "CHANUNAVAIL": CallOutcome.UNREACHABLE,
}


def outcome_of(word: str) -> CallOutcome:
    """Read a step's word or a DIALSTATUS. One that is not known counts as a refusal."""
    try:
        return _DIAL_STATUS.get(word) or CallOutcome(word.lower())
    except ValueError:
        return CallOutcome.REFUSED


@dataclass(frozen=True, slots=True)
class Step:
    """A step is one thing that happened to a call, such as a headquarters being rung."""

    at: datetime
    outcome: CallOutcome
    target: str
    channel: str


@dataclass(frozen=True, slots=True)
class CallRecord:
    """A record is a call as the dialplan knows it: who called, and each step so far."""

    id: str  # Asterisk's unique id of the caller's channel
    started_at: datetime
    dialled: str
    peer: str | None  # None: straight from a carrier
    number: str | None
    withheld: bool
    position: Position | None
    handover: Handover | None
    steps: tuple[Step, ...]
    payphone: bool = False
    device_id: str | None = None
    call_back: bool = False

    def step(self, outcome: CallOutcome) -> Step | None:
        """Return the latest step with that outcome."""
        return next((step for step in reversed(self.steps) if step.outcome is outcome), None)

    @property
    def progress(self) -> int:
        """Return a count that is higher in the later of two copies.

        The end counts double, so it outdoes a step that was added at the same moment.
        """
        return len(self.steps) + any(step.outcome is CallOutcome.ENDED for step in self.steps)

    @property
    def has_lost_a_desk(self) -> bool:
        """Return whether one of our desks has died in this call, which so has had its pre-alert."""
        return any(step.outcome is CallOutcome.LOST and step.channel for step in self.steps)

    @property
    def answer(self) -> Step | None:
        """Return the step at which the call was answered.

        It is None before any answer, and after the peer that answered was lost.
        """
        answered, lost = self.step(CallOutcome.ANSWERED), self.step(CallOutcome.LOST)
        if answered and lost and self.steps.index(lost) > self.steps.index(answered):
            return None
        return answered


@dataclass(frozen=True, slots=True)
class Refusal:
    """A refusal reports a call on a listed trunk that ended in 404."""

    id: str
    at: datetime
    carrier: str
    dialled: str


def read_refusal(text: str, key: str) -> Refusal | None:
    """Read the report of a refused call, or return None if the text is not one of ours."""
    try:
        their_key, id, at, carrier, dialled = text.split("~")
        ours = hmac.compare_digest(their_key.encode(), key.encode())
        return Refusal(id, _time(at), carrier, dialled) if ours else None
    except (ValueError, OverflowError, OSError):
        return None


def read_record(text: str, key: str) -> CallRecord | None:
    """Read a call's record, or return None unless it is whole and from our own dialplan."""
    head, *steps = text.split("&")
    fields = head.split("~")
    call_back = fields[9:] == [CALL_BACK]
    try:
        their_key, id, started, dialled, peer, number, withheld, position, handover = (
            fields[:9] if call_back else fields
        )
        if not hmac.compare_digest(their_key.encode(), key.encode()):
            return None
        if dialled not in SERVICE_OF_NUMBER:
            return None
        digits = number.removeprefix("device_")
        return CallRecord(
            id=id,
            started_at=_time(started),
            dialled=dialled,
            peer=peer or None,
            number=read_number(number).number,
            withheld=withheld == "1",
            position=_position(position),
            handover=read_handover(handover) if peer or call_back else None,
            steps=tuple(map(_step, steps)),
            payphone=number == "payphone",
            device_id=digits if is_device_id(digits) else None,
            call_back=call_back,
        )
    except (ValueError, OverflowError, OSError):
        return None


def write_answer(targets: Sequence[str], own: str, handover: str = "", label: str = "") -> str:
    """Write Shirei's answer as `targets~handover~label`. Our own desks always keep a place.

    It is one value, so that a service that stalls half-way has set all of it or none.
    """
    rung = list(targets[:MAX_TARGETS])
    if own in targets and own not in rung:
        rung[-1] = own
    label = re.sub(r"[^\w-]", "", label)[:_MAX_LABEL_CHARACTERS]
    return f"{'&'.join(rung)}~{handover}~{label}"


def _step(text: str) -> Step:
    at, outcome, target, channel = text.split("~")
    return Step(_time(at), outcome_of(outcome), target, channel)


def _time(epoch: str) -> datetime:
    return datetime.fromtimestamp(float(epoch), JAPAN)


def _position(encoded: str) -> Position | None:
    if encoded in ("", _NO_POSITION):
        return None
    try:
        return read_position(base64.b64decode(encoded).decode(errors="replace"))
    except binascii.Error:
        return None
