"""This module answers the dialplan when it asks where a call should go.

Nothing here waits on the network or the disk.
"""

import re
from datetime import datetime

from pydantic import JsonValue

from shirei.agi.handlers import AgiReply
from shirei.calls.call import Call
from shirei.calls.identity import Identities
from shirei.calls.positions.feed import PositionFeed
from shirei.dialplan.generate import GUARD_SECONDS
from shirei.dialplan.handover import write_handover
from shirei.dialplan.names import TEST_CALL
from shirei.dialplan.records import DECLINE, MAX_TARGETS, CallRecord, write_answer
from shirei.fleet.readiness import Readiness
from shirei.routing.decision import Decision, explain, rank
from shirei.routing.locate import Accuracy, Location
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog, writing
from shirei.store.journal import JournalEntry
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

# What a wait for a position leaves of the guard's time, for the answer to get back.
_ANSWERING_SECONDS = 0.1
_BEFORE_WARD = re.compile(r"^.+?[市郡](?=.+[区町村]$)")


class CallRouter:
    """The router tells the dialplan whom to ring.

    The journal is written once the answer has gone.
    """

    def __init__(
        self,
        site: LiveSite,
        readiness: Readiness,
        identities: Identities,
        positions: PositionFeed,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._readiness = readiness
        self._identities = identities
        self._positions = positions
        self._backlog = backlog
        self.test_decision: Decision | None = None

    async def route(self, record: CallRecord) -> AgiReply:
        """Route a carrier's call. One with no place waits for a position, if the site says so."""
        call = self._identify(record)
        if call.location.accuracy in (Accuracy.NONE, Accuracy.AREA) and not call.reports:
            seconds = self._seconds_to_wait(record)
            if seconds > 0 and await self._positions.wait_for(record, seconds):
                call = self._identify(record)
        region, location = self._site().region, call.location
        service = SERVICE_OF_NUMBER[record.dialled]
        ranking = rank(region, service, location, japan_now(), self._readiness.view())
        handover = write_handover(
            call.case,
            call.caller,
            location,
            ranking.summary,
            type=call.details.type,
            subtype=call.details.subtype or "",
            landmark=call.details.landmark or "",
            reference=call.position_reference,
        )
        answer = write_answer(ranking.targets, region.own, handover, self._label(location))

        def delivered() -> None:
            if record.id == TEST_CALL:
                self.test_decision = explain(region, service, location, ranking)
                return
            at = japan_now()

            def note(work: UnitOfWork) -> None:
                _note(work, call, at, explain(region, service, location, ranking, most=MAX_TARGETS))

            self._backlog.defer(writing(note), [call.case])

        return AgiReply(answer, delivered)

    async def accept_transfer(self, record: CallRecord) -> AgiReply:
        """Ring our desks for a peer's call, even with no unit free: it had nobody better."""
        own = self._site().own
        call = self._identify(record)
        closed = self._readiness.closed
        answer = write_answer([DECLINE if closed else own], own, label=self._label(call.location))
        # The reason may be a dispatcher's own words, so it stays with the case and is erased there.
        details: dict[str, JsonValue] = {"headquarters": record.peer, "closed": closed}
        entry = JournalEntry(event="received", case=call.case, details=details)
        return AgiReply(answer, lambda: self._backlog.note(entry))

    def _identify(self, record: CallRecord) -> Call:
        return self._identities.for_routing(record, self._positions.claim(record))

    def _seconds_to_wait(self, record: CallRecord) -> float:
        """Return how long a call may wait for a position.

        The dialplan gives up after GUARD_SECONDS, which several processes have to share.
        """
        settings = self._site().settings
        if not settings.locations.wait_seconds:
            return 0
        left = GUARD_SECONDS / (len(settings.processes) or 1) - _ANSWERING_SECONDS
        if not settings.outpost.sounds_dir:  # where Asterisk's clock is surely ours
            left -= max(0, (japan_now() - record.started_at).total_seconds())
        return min(settings.locations.wait_seconds, left)

    def _label(self, location: Location) -> str:
        """Return the address for the desk phone's display, which is short, if the site wants it."""
        if not self._site().settings.calls.address_on_desk_phone:
            return ""
        address = self._site().region.gazetteer.parse(location.address or "")
        return _BEFORE_WARD.sub("", address.municipality) + address.rest


def _note(work: UnitOfWork, call: Call, at: datetime, decision: Decision) -> None:
    """Journal a decision, with only those that can be rung, or a large region would fill it."""
    reference: dict[str, JsonValue] = {"reference": True} if call.position_reference else {}
    journal.note(
        work,
        "decision",
        call.case,
        at,
        responsible=decision.responsible,
        targets=[*decision.targets[:MAX_TARGETS]],
        reasons=[*decision.reasons],
        straddles=[*decision.straddles],
        source=decision.location.source.value,
        accuracy=decision.location.accuracy.value,
        **reference,
    )
