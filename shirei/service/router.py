"""Answering the dialplan. Nothing here waits on the network or the disk."""

import re

from pydantic import JsonValue

from shirei.agi.handlers import Answer
from shirei.dialplan.handover import write_handover
from shirei.dialplan.names import TEST_CALL
from shirei.dialplan.records import DECLINE, CallRecord, write_answer
from shirei.dispatch.cases import Caller, Origin
from shirei.routing.decision import Decision, decide, straddled
from shirei.routing.locate import locate
from shirei.routing.region import SERVICE_OF_NUMBER, Region
from shirei.service.readiness import Readiness
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.values import japan_now


def identify(region: Region, record: CallRecord) -> Call:
    """Who is calling from where. A peer's word stands, unless our own tables know better."""
    handover = record.handover
    subscriber = region.subscribers.get(record.number or "")
    caller = Caller(
        number=record.number,
        name=subscriber.name if subscriber else "",
        reading=subscriber.reading if subscriber else "",
        withheld=record.withheld,
    )
    location = locate(region, record.number, record.position)
    if handover:
        if handover.name or not subscriber:
            caller = handover.caller
        caller = caller.model_copy(update={"withheld": record.withheld or handover.withheld})
        if handover.location.outranks(location):
            location = handover.location
    origin = record.peer and Origin(
        headquarters=record.peer, reason=handover.reason if handover else ""
    )
    return Call(
        id=record.id,
        case=handover.case if handover else re.sub(r"[^\w.-]", "", f"{region.own}-{record.id}"),
        dialled=record.dialled,
        started_at=record.started_at,
        caller=caller,
        location=location,
        straddles=straddled(region, SERVICE_OF_NUMBER[record.dialled], location),
        transferred_from=origin or None,
    )


class CallRouter:
    def __init__(self, site: LiveSite, readiness: Readiness, backlog: Backlog) -> None:
        self._site = site
        self._readiness = readiness
        self._backlog = backlog
        self.test_decision: Decision | None = None

    def route(self, record: CallRecord) -> Answer:
        region = self._site().region
        call = identify(region, record)
        service = SERVICE_OF_NUMBER[call.dialled]
        decision = decide(region, service, call.location, japan_now(), self._readiness.view())
        handover = write_handover(call.case, call.caller, call.location, decision.summary)
        answer = write_answer(decision.targets, region.own, handover, self._label(call))
        return Answer(answer, lambda: self._journal(call, decision))

    def accept_transfer(self, record: CallRecord) -> Answer:
        """Ring, even with no unit free: the sender knew, and had nobody better."""
        own = self._site().own
        call = identify(self._site().region, record)
        closed = self._readiness.roster.closed
        answer = write_answer([DECLINE if closed else own], own, label=self._label(call))
        # The reason may be a dispatcher's own words, so it stays with the case and is erased there.
        details: dict[str, JsonValue] = {"headquarters": record.peer, "closed": closed}
        entry = JournalEntry(event="received", case=call.case, details=details)
        return Answer(answer, lambda: self._backlog.note(entry))

    def _label(self, call: Call) -> str:
        if not self._site().settings.calls.address_on_desk_phone:
            return ""
        _, municipality, rest = self._site().region.gazetteer.split(call.location.address or "")
        return re.sub(r"^.+?[市郡](?=.+[区町村]$)", "", municipality) + rest

    def _journal(self, call: Call, decision: Decision) -> None:
        if call.id == TEST_CALL:
            self.test_decision = decision
            return
        details = decision.model_dump(mode="json", exclude={"location", "summary"})
        details |= call.location.model_dump(mode="json", include={"source", "accuracy"})
        self._backlog.note(JournalEntry(event="decision", case=call.case, details=details))
