"""Following each call's record: the journal, the case, the pre-alert and the missed list."""

import functools
from collections import OrderedDict

from pydantic import JsonValue

from shirei.alarms.service import AlarmKind, Alarms
from shirei.calls.answering import case_of, clear_missed, connect_call_back, open_case
from shirei.calls.identity import identify
from shirei.calls.missed import MissedList
from shirei.calls.positions.feed import PositionFeed
from shirei.cases.casework import Casework
from shirei.cases.pre_alerts import PreAlerts
from shirei.dialplan.names import id_of_channel
from shirei.dialplan.records import JOINS, CallOutcome, CallRecord, Step
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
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
        positions: PositionFeed,
        missed: MissedList,
        pre_alerts: PreAlerts,
        alarms: Alarms,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._casework = casework
        self._positions = positions
        self._missed = missed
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
            unheard, cleared = await self._store.transact(lambda tx: self._write(tx, record))
            self._react(record, unheard & old)
            if CallOutcome.ANSWERED in unheard and self._just_answered(record):
                await self._casework.dispatch_if_automatic(record.id)
            # Whoever pressed a pendant may be unable to hold on, or to answer a call back.
            is_missed = CallOutcome.ENDED in unheard and _was_missed(record)
            if is_missed and (sensor := self._identify(record).sensor):
                self._backlog.add(functools.partial(self._casework.sensor_alarm, sensor))
            if cleared:
                self._backlog.add(self._missed.clear_alarm_if_none_left)

        self._backlog.add(store)
        if self._backlog.dropped != dropped:
            del self._steps_seen[record.id]  # so that the next copy is not passed over
        self._react(record, news)

    def _watch_queue(self, record: CallRecord) -> None:
        if record.steps[-1].outcome is CallOutcome.WAITING:
            self._waiting.add(record.id)
            self._alarms.sound(AlarmKind.WAITING)
        elif record.step(CallOutcome.WAITING):
            self._waiting.discard(record.id)
            if not self._waiting:
                self._alarms.clear(AlarmKind.WAITING.id())

    def _react(self, record: CallRecord, outcomes: set[CallOutcome]) -> None:
        answered = CallOutcome.ANSWERED in outcomes and self._just_answered(record)
        if answered and not record.step(CallOutcome.ENDED):
            self._pre_alerts.sound(case_of(self._site(), self._identify(record)))
        if CallOutcome.ENDED in outcomes and _was_missed(record):
            self._alarms.sound(AlarmKind.MISSED)

    def _just_answered(self, record: CallRecord) -> bool:
        """At our own desks, for our own service, and not on a call that we placed."""
        site, answer = self._site(), record.answer
        ours = SERVICE_OF_NUMBER[record.dialled] is site.region.own_service
        if not ours or record.call_back or not answer or answer.target != site.own:
            return False
        return (japan_now() - answer.at).total_seconds() < _NEWS_SECONDS

    def _identify(self, record: CallRecord) -> Call:
        return identify(self._site(), record, self._positions.reports_of(record.id))

    async def _write(
        self, transaction: UnitOfWork, record: CallRecord
    ) -> tuple[set[CallOutcome], bool]:
        """Store the steps that are new to the store.

        Returns their outcomes, and whether any missed call was cleared.
        """
        call = await transaction.call(record.id) or self._identify(record)
        steps, cleared = record.steps[call.steps_journalled :], False
        for step in steps:
            if step.outcome not in JOINS:  # those are journalled with their action
                transaction.note(self._entry(record, step, call.case))
            if step.outcome is CallOutcome.ANSWERED:
                call = await self._open(transaction, call, step)
                cleared |= clear_missed(
                    transaction, await self._made_good(transaction, call, step), call
                )
            elif step.outcome is CallOutcome.ENDED and _was_missed(record):
                if await self._was_reached_since(transaction, call):
                    cleared |= clear_missed(transaction, [call], None)
                else:
                    transaction.set_missed(call, True)
        if steps:
            answered_by = record.answer and record.answer.target
            transaction.put_call(
                call.but(steps_journalled=len(record.steps), answered_by=answered_by)
            )
        return {step.outcome for step in steps}, cleared

    def _entry(self, record: CallRecord, step: Step, case: str) -> JournalEntry:
        details: dict[str, JsonValue] = {
            "headquarters": step.target,
            "desk": id_of_channel("desk", step.channel),
            "call_back": record.call_back,
        }
        ours = step.outcome is CallOutcome.ANSWERED and step.target == self._site().own
        if ours and not record.call_back:
            details["seconds"] = round((step.at - record.started_at).total_seconds(), 3)
        given = {name: value for name, value in details.items() if value}
        return JournalEntry(event=step.outcome.value, case=case, at=step.at, details=given)

    async def _open(self, transaction: UnitOfWork, call: Call, answer: Step) -> Call:
        """Return the call with the id of the case that it has opened or continued."""
        if answer.target != self._site().own:
            return call
        connect = connect_call_back if call.call_back else open_case
        desk = id_of_channel("desk", answer.channel)
        return call.but(case=(await connect(self._site(), transaction, call, desk, answer.at)).id)

    async def _was_reached_since(self, transaction: UnitOfWork, missed: Call) -> bool:
        """After an outage, a call that is still up is heard of before an earlier one that ended."""
        if not missed.caller.number:
            return False
        later = await transaction.calls_from(missed.caller.number, missed.started_at)
        return any(each.answered_by == self._site().own for each in later)

    async def _made_good(self, transaction: UnitOfWork, call: Call, answer: Step) -> list[Call]:
        """Return the caller's earlier missed calls. A peer answers only for its own service."""
        missed = await transaction.missed_from(call.caller.number) if call.caller.number else []
        ours = answer.target == self._site().own
        return [
            m for m in missed if m.started_at < answer.at and (ours or m.dialled == call.dialled)
        ]


def _was_missed(record: CallRecord) -> bool:
    """A Shirei that sent us a call lists it itself if nobody answers."""
    handled = record.answer or record.step(CallOutcome.DECLINED) or record.handover
    return not handled and not record.call_back
