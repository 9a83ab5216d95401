"""Following each call's record: the journal, the case, the pre-alert and the missed list."""

from collections import OrderedDict
from datetime import datetime

from pydantic import JsonValue

from shirei.dialplan.names import id_of_channel
from shirei.dialplan.records import CallRecord, Outcome
from shirei.dispatch.cases import Case, reopened
from shirei.dispatch.details import placed
from shirei.dispatch.kinds import CaseType
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.service.alarms import Alarms, Trouble
from shirei.service.casework import Casework
from shirei.service.pre_alerts import PreAlerts
from shirei.service.router import identify
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.store.records import Store
from shirei.store.transaction import Transaction
from shirei.values import japan_now

_REMEMBERED_CALLS = 20_000
# An answer that we learn of later than this, after an outage, wakes nobody.
_NEWS_SECONDS = 10


class CallTracker:
    """The same record may come any number of times, in any order of its lengths."""

    def __init__(
        self,
        site: LiveSite,
        casework: Casework,
        pre_alerts: PreAlerts,
        alarms: Alarms,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._casework = casework
        self._pre_alerts = pre_alerts
        self._alarms = alarms
        self._store = store
        self._backlog = backlog
        self._started_at = japan_now()
        self._steps_seen: OrderedDict[str, int] = OrderedDict()
        self._waiting: set[str] = set()

    def start_anew(self) -> None:
        """On taking over from another process."""
        self._started_at = japan_now()
        self._steps_seen.clear()
        self._waiting.clear()

    def observe(self, record: CallRecord, *, quietly: bool = False) -> None:
        """`quietly` when another process may have dealt with it, so the store has to be asked."""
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
        news = set() if quietly else news
        old = {step.outcome for step in record.steps[seen:]} - news
        dropped = self._backlog.dropped

        async def store() -> None:
            unheard = await self._store.transact(lambda tx: self._write(tx, record))
            self._react(record, unheard & old)
            if Outcome.ANSWERED in unheard and self._just_answered(record):
                await self._casework.dispatch_if_automatic(record.id)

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
        answered = Outcome.ANSWERED in outcomes and self._just_answered(record)
        if answered and not record.step(Outcome.ENDED):
            call = identify(self._site().region, record)
            self._pre_alerts.sound(_case_of(self._site(), call, _type_of(self._site(), record)))
        if Outcome.ENDED in outcomes and _was_missed(record):
            self._alarms.sound(Trouble.MISSED)

    def _just_answered(self, record: CallRecord) -> bool:
        """At our own desks, and for our own service."""
        site, answer = self._site(), record.answer
        ours = SERVICE_OF_NUMBER[record.dialled] is site.region.headquarters[site.own].service
        if not ours or not answer or answer.target != site.own:
            return False
        return (japan_now() - answer.at).total_seconds() < _NEWS_SECONDS

    async def _write(self, transaction: Transaction, record: CallRecord) -> set[Outcome]:
        """Store the steps that are new to the store, and return their outcomes."""
        call = await transaction.call(record.id) or identify(self._site().region, record)
        steps = record.steps[call.steps_journalled :]
        for step in steps:
            desk = id_of_channel("desk", step.channel)
            details: dict[str, JsonValue] = {"headquarters": step.target, "desk": desk}
            if step.outcome is Outcome.ANSWERED and step.target == self._site().own:
                details["seconds"] = round((step.at - record.started_at).total_seconds(), 3)
            transaction.note(
                JournalEntry(
                    event=step.outcome.value,
                    case=call.case,
                    at=step.at,
                    details={name: value for name, value in details.items() if value},
                )
            )
            if step.outcome is Outcome.ANSWERED and step.target == self._site().own:
                kind = _type_of(self._site(), record)
                await open_case(self._site(), transaction, call, desk, kind, step.at)
            elif step.outcome is Outcome.ENDED and _was_missed(record):
                transaction.set_missed(call, True)
        if steps:
            answered_by = record.answer and record.answer.target
            transaction.put_call(
                call.but(steps_journalled=len(record.steps), answered_by=answered_by)
            )
        return {step.outcome for step in steps}


async def open_case(
    site: Site,
    transaction: Transaction,
    call: Call,
    desk: str | None,
    kind: CaseType | None = None,
    answered_at: datetime | None = None,
) -> Case:
    """A call that a peer hands back continues the case that it had here."""
    at = answered_at or japan_now()
    if case := await transaction.find_case(call.case):
        case = reopened(case) if case.ended else case
        case = case.but(call=call.id, desk=desk, transferred_to=None)
    else:
        number = await transaction.next_case_number()
        case = _case_of(site, call, kind).but(number=number, opened_at=at, desk=desk)
    # When it is not known which desk has it, none may take an older case for its latest.
    for each in [desk] if desk else site.devices.desks:
        transaction.set_latest_case(f"desk:{each}", case.id if desk else "")
    transaction.put_case(case)
    transaction.note(
        JournalEntry(event="opened", case=case.id, at=at, details={"number": case.number})
    )
    return case


def _case_of(site: Site, call: Call, kind: CaseType | None) -> Case:
    case = Case(
        id=call.case,
        number=0,
        opened_at=call.started_at,
        call=call.id,
        dialled=call.dialled,
        called_at=call.started_at,
        caller=call.caller,
        straddles=call.straddles,
        transferred_from=call.transferred_from,
        type=kind,
    )
    return placed(case, call.location, site.region, site.playbook)


def _type_of(site: Site, record: CallRecord) -> CaseType | None:
    return (record.handover and record.handover.type) or site.settings.dispatch.call_type


def _was_missed(record: CallRecord) -> bool:
    """A Shirei that sent us a call lists it itself if nobody answers."""
    handled = record.answer or record.step(Outcome.DECLINED) or record.handover
    return not handled
