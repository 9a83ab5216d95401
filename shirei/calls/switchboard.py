"""This module places each call that a dispatcher starts only once, and journals it."""

import asyncio
import hashlib
import time
from collections.abc import Mapping
from typing import NamedTuple

from shirei.ami.client import Ami
from shirei.ami.originate import UNCONFIRMED, originate
from shirei.cases.rules.case import Caller
from shirei.dialplan.records import CallOutcome, outcome_of
from shirei.errors import ConflictError, UnavailableError
from shirei.messages import message
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry

_MARGIN_SECONDS = 3
_LINGER_SECONDS = 0.2


class OutboundCall(NamedTuple):
    """An outbound call says what Asterisk is to dial, and what to do once that answers."""

    channel: str
    into: str  # the extension@context that runs once the channel has answered
    variables: Mapping[str, str]
    ring_seconds: float
    result_seconds: float = 0  # how long the result may take after that answer
    headers: Mapping[str, str] = {}


class Switchboard:
    """The switchboard places dispatchers' calls through AMI."""

    def __init__(self, ami: Ami, backlog: Backlog) -> None:
        self._ami = ami
        self._backlog = backlog
        self._ringing: set[str] = set()

    async def place(self, leg: str, dialling: OutboundCall, entry: JournalEntry) -> CallOutcome:
        """Place a call, and journal the entry with its result.

        `leg` becomes the channel's unique id. Asterisk has only one channel of an id at a time,
        so no two dispatchers place the same call, whichever processes they use.
        """
        taken = ConflictError(message("calls.already-ringing"))
        if leg in self._ringing:
            raise taken
        self._ringing.add(leg)
        try:
            # A call that has just failed takes a moment to go.
            if not await self.is_gone(leg, _LINGER_SECONDS):
                raise taken
            result = await originate(
                self._ami,
                dialling.channel,
                dialling.into,
                dialling.variables,
                answer_seconds=dialling.ring_seconds + _MARGIN_SECONDS,
                result_seconds=dialling.result_seconds + _MARGIN_SECONDS,
                ChannelId=leg,
                **dialling.headers,
            )
        finally:
            self._ringing.discard(leg)
        outcome = outcome_of(result)
        details = entry.details | {"result": result if result == UNCONFIRMED else outcome.value}
        self._backlog.note(JournalEntry(event=entry.event, case=entry.case, details=details))
        if result == UNCONFIRMED:
            raise UnavailableError(message("calls.unconfirmed"))
        return outcome

    async def is_gone(self, leg: str, seconds: float = 0) -> bool:
        """Return whether the leg has ended, or does so within that time."""
        until = time.monotonic() + seconds
        while await self._ami.has_channel(leg):
            if time.monotonic() >= until:
                return False
            await asyncio.sleep(0.02)
        return True


def leg_id(prefix: str, *purpose: str) -> str:
    """Return a leg's channel id. All have one length, because Asterisk matches an id's start."""
    return prefix + hashlib.sha256(" ".join(purpose).encode()).hexdigest()[:16]


def caller_variables(caller: Caller, dialled: str) -> dict[str, str]:
    """Return the variables that tell the dialplan who the caller is."""
    why_none = "payphone" if caller.payphone else "device" if caller.device_id else "unavailable"
    return {
        "SHIREI_NUMBER": caller.number or "",
        "SHIREI_NO_NUMBER": "" if caller.number else why_none,
        "SHIREI_WITHHELD": str(int(caller.withheld)),
        "SHIREI_DIALLED": dialled,
    }
