"""What every call that a dispatcher starts has in common: it is placed once, and journalled."""

from collections.abc import Mapping
from typing import NamedTuple

from shirei.ami.client import Ami
from shirei.ami.originate import UNCONFIRMED, originate
from shirei.dialplan.records import Outcome, outcome_of
from shirei.dispatch.cases import Caller
from shirei.errors import ConflictError, UnavailableError
from shirei.store.backlog import Backlog
from shirei.store.entries import JournalEntry

_MARGIN_SECONDS = 3


class Dialling(NamedTuple):
    channel: str
    into: str  # the extension@context that runs once the channel has answered
    variables: Mapping[str, str]
    ring_seconds: float
    result_seconds: float = 0  # how long the result may take after that answer
    headers: Mapping[str, str] = {}


class Switchboard:
    def __init__(self, ami: Ami, backlog: Backlog) -> None:
        self._ami = ami
        self._backlog = backlog
        self._ringing: set[str] = set()

    async def place(self, line: str, dialling: Dialling, entry: JournalEntry) -> Outcome:
        """Only one call rings on a `line` at a time. The entry is journalled with the result."""
        if line in self._ringing:
            raise ConflictError("a call for this case is already ringing")
        self._ringing.add(line)
        try:
            result = await originate(
                self._ami,
                dialling.channel,
                dialling.into,
                dialling.variables,
                answer_seconds=dialling.ring_seconds + _MARGIN_SECONDS,
                result_seconds=dialling.result_seconds + _MARGIN_SECONDS,
                **dialling.headers,
            )
        finally:
            self._ringing.discard(line)
        outcome = outcome_of(result)
        details = entry.details | {"result": result if result == UNCONFIRMED else outcome.value}
        self._backlog.note(JournalEntry(event=entry.event, case=entry.case, details=details))
        if result == UNCONFIRMED:
            raise UnavailableError("Asterisk did not say how the call went")
        return outcome


def caller_variables(caller: Caller, dialled: str) -> dict[str, str]:
    why_none = "payphone" if caller.payphone else "device" if caller.device_id else "unavailable"
    return {
        "SHIREI_NUMBER": caller.number or "",
        "SHIREI_NO_NUMBER": "" if caller.number else why_none,
        "SHIREI_WITHHELD": str(int(caller.withheld)),
        "SHIREI_DIALLED": dialled,
    }
