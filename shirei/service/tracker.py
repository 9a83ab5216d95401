"""Following each call's record: the journal, the case, the pre-alert and the missed list."""

from collections import OrderedDict
from datetime import datetime

from shirei.dialplan.names import desk_of_channel
from shirei.dialplan.records import CallRecord, Outcome
from shirei.dispatch.cases import Case, CaseState, CaseType, next_state
from shirei.service.alarms import Alarms, Trouble
from shirei.service.announcer import Announcer
from shirei.service.readiness import Readiness
from shirei.service.router import identify
from shirei.site.folder import Site
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.store.records import Store, Transaction
from shirei.values import japan_now

_REMEMBERED_CALLS = 20_000
# An answer that we learn of later than this, after an outage, wakes nobody.
_PRE_ALERT_WITHIN_SECONDS = 10


class CallTracker:
    """The same record may come any number of times, in any order of its lengths."""

    def __init__(
        self,
        site: Site,
        readiness: Readiness,
        announcer: Announcer,
        alarms: Alarms,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._readiness = readiness
        self._announcer = announcer
        self._alarms = alarms
        self._store = store
        self._backlog = backlog
        self._started_at = japan_now()
        self._steps_seen: OrderedDict[str, int] = OrderedDict()
        self._waiting: set[str] = set()

    def observe(self, record: CallRecord) -> None:
        seen = self._steps_seen.get(record.id, 0)
        if len(record.steps) <= seen:
            return
        self._steps_seen[record.id] = len(record.steps)
        if len(self._steps_seen) > _REMEMBERED_CALLS:
            self._steps_seen.popitem(last=False)

        self._watch_queue(record)
        # What happens while we run is acted on at once, whether or not the store is up. Of what
        # came before, only the store can tell whether an earlier process dealt with it.
        news = {step.outcome for step in record.steps[seen:] if step.at >= self._started_at}
        old = {step.outcome for step in record.steps[seen:]} - news
        dropped = self._backlog.dropped

        async def store() -> None:
            unheard = await self._store.transact(lambda tx: self._write(tx, record))
            self._react(record, unheard & old)

        self._backlog.add(store)
        if self._backlog.dropped != dropped:
            del self._steps_seen[record.id]  # so that the next copy is not passed over
        self._react(record, news)

    def _watch_queue(self, record: CallRecord) -> None:
        if record.steps[-1].outcome is Outcome.WAITING:
            self._waiting.add(record.id)
            self._alarms.sound(Trouble.WAITING)
        elif record.step(Outcome.WAITING):
            self._waiting.discard(record.id)
            if not self._waiting:
                self._alarms.clear(Trouble.WAITING.id())

    def _react(self, record: CallRecord, outcomes: set[Outcome]) -> None:
        answer = record.answer
        if answer and Outcome.ANSWERED in outcomes and answer.target == self._site.own:
            recent = (japan_now() - answer.at).total_seconds() < _PRE_ALERT_WITHIN_SECONDS
            if recent and not record.step(Outcome.ENDED):
                call = identify(self._site.region, record)
                self._announcer.pre_alert(call, self._readiness.roster)
        if Outcome.ENDED in outcomes and _was_missed(record):
            self._alarms.sound(Trouble.MISSED)

    async def _write(self, transaction: Transaction, record: CallRecord) -> set[Outcome]:
        """Store the steps that are new to the store, and return their outcomes."""
        call = await transaction.call(record.id) or identify(self._site.region, record)
        steps = record.steps[call.steps_journalled :]
        for step in steps:
            desk = desk_of_channel(step.channel)
            details = {"headquarters": step.target, "desk": desk}
            transaction.note(
                JournalEntry(
                    event=step.outcome.value,
                    case=call.case,
                    at=step.at,
                    details={name: value for name, value in details.items() if value},
                )
            )
            if step.outcome is Outcome.ANSWERED and step.target == self._site.own:
                kind = record.handover.type if record.handover else None
                await open_case(transaction, call, desk, kind, step.at)
            elif step.outcome is Outcome.ENDED and _was_missed(record):
                transaction.set_missed(call, True)
        if steps:
            transaction.put_call(call.model_copy(update={"steps_journalled": len(record.steps)}))
        return {step.outcome for step in steps}


async def open_case(
    transaction: Transaction,
    call: Call,
    desk: str | None,
    kind: CaseType | None = None,
    answered_at: datetime | None = None,
) -> Case:
    """A call that a peer hands back continues the case that it had here."""
    at = answered_at or japan_now()
    if case := await transaction.find_case(call.case):
        changes = {"call": call.id, "desk": desk, "transferred_to": None}
        if case.state is CaseState.CLOSED:
            changes["state"] = next_state(case, "reopen")
        case = case.model_copy(update=changes)
    else:
        case = Case(
            id=call.case,
            number=await transaction.next_case_number(),
            call=call.id,
            dialled=call.dialled,
            opened_at=at,
            caller=call.caller,
            location=call.location,
            straddles=call.straddles,
            transferred_from=call.transferred_from,
            desk=desk,
            type=kind,
        )
    transaction.put_case(case)
    transaction.note(
        JournalEntry(event="opened", case=case.id, at=at, details={"number": case.number})
    )
    return case


def _was_missed(record: CallRecord) -> bool:
    """A Shirei that sent us a call lists it itself if nobody answers."""
    handled = record.answer or record.step(Outcome.DECLINED) or record.handover
    return not handled
