"""Answering the dialplan. Nothing here waits on the network or the disk."""

import re
from datetime import datetime

from pydantic import JsonValue

from shirei.agi.handlers import Answer
from shirei.dialplan.handover import write_handover
from shirei.dialplan.names import TEST_CALL
from shirei.dialplan.records import DECLINE, MAX_TARGETS, CallRecord, write_answer
from shirei.dispatch.cases import Caller, Origin
from shirei.routing.decision import Decision, explain, rank, straddled
from shirei.routing.locate import Location, locate
from shirei.routing.region import SERVICE_OF_NUMBER, Region
from shirei.service.readiness import Readiness
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.values import japan_now

# On a small machine, our bookkeeping would take the processor from Asterisk as it dials.
_DIALLING_SECONDS = 0.005
_NO_ID = re.compile(r"[^\w.-]")
_BEFORE_WARD = re.compile(r"^.+?[市郡](?=.+[区町村]$)")


def identify(region: Region, record: CallRecord) -> Call:
    handover, (caller, location) = record.handover, _who_and_where(region, record)
    origin = record.peer and Origin(
        headquarters=record.peer, reason=handover.reason if handover else ""
    )
    return Call(
        id=record.id,
        case=_case_id(region, record),
        dialled=record.dialled,
        started_at=record.started_at,
        caller=caller,
        location=location,
        straddles=straddled(region, SERVICE_OF_NUMBER[record.dialled], location),
        transferred_from=origin or None,
    )


def _case_id(region: Region, record: CallRecord) -> str:
    return record.handover.case if record.handover else _NO_ID.sub("", f"{region.own}-{record.id}")


def _who_and_where(region: Region, record: CallRecord) -> tuple[Caller, Location]:
    """A peer's word stands, unless our own tables know better."""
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
    return caller, location


class CallRouter:
    def __init__(self, site: LiveSite, readiness: Readiness, backlog: Backlog) -> None:
        self._site = site
        self._readiness = readiness
        self._backlog = backlog
        self.test_decision: Decision | None = None

    def route(self, record: CallRecord) -> Answer:
        region = self._site().region
        caller, location = _who_and_where(region, record)
        case, service = _case_id(region, record), SERVICE_OF_NUMBER[record.dialled]
        ranking = rank(region, service, location, japan_now(), self._readiness.view())
        handover = write_handover(case, caller, location, ranking.summary)
        answer = write_answer(ranking.targets, region.own, handover, self._label(location))

        def decision() -> Decision:
            return explain(region, service, location, ranking)

        def delivered() -> None:
            if record.id == TEST_CALL:
                self.test_decision = decision()
            else:
                at = japan_now()
                self._backlog.pause(_DIALLING_SECONDS)
                self._backlog.write(
                    lambda transaction: transaction.note(_entry(case, at, decision()))
                )

        return Answer(answer, delivered)

    def accept_transfer(self, record: CallRecord) -> Answer:
        """Ring, even with no unit free: the sender knew, and had nobody better."""
        own = self._site().own
        call = identify(self._site().region, record)
        closed = self._readiness.roster.closed
        answer = write_answer([DECLINE if closed else own], own, label=self._label(call.location))
        # The reason may be a dispatcher's own words, so it stays with the case and is erased there.
        details: dict[str, JsonValue] = {"headquarters": record.peer, "closed": closed}
        entry = JournalEntry(event="received", case=call.case, details=details)
        return Answer(answer, lambda: self._backlog.note(entry))

    def _label(self, location: Location) -> str:
        if not self._site().settings.calls.address_on_desk_phone:
            return ""
        _, municipality, rest = self._site().region.gazetteer.split(location.address or "")
        return _BEFORE_WARD.sub("", municipality) + rest


def _entry(case: str, at: datetime, decision: Decision) -> JournalEntry:
    """Only those that can be rung, or a large region would fill the journal."""
    unrung = max(0, len(decision.targets) - MAX_TARGETS)
    details: dict[str, JsonValue] = {
        "responsible": decision.responsible,
        "targets": [*decision.targets[:MAX_TARGETS]],
        "reasons": [*decision.reasons[: len(decision.reasons) - unrung]],
        "straddles": [*decision.straddles],
        "source": decision.location.source.value,
        "accuracy": decision.location.accuracy.value,
    }
    return JournalEntry(event="decision", case=case, at=at, details=details)
