"""This module follows each call's record, and acts on its steps.

They lead to entries in the journal, a case, a pre-alert or a place on the missed list.
"""

import functools
import math
import time
from collections import OrderedDict
from collections.abc import Sequence

from pydantic import JsonValue

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.calls.answering import case_of, connect_call_back, open_case
from shirei.calls.call import Call
from shirei.calls.events import GuardFell
from shirei.calls.identity import Identities, case_id
from shirei.calls.keys import CALL, MISSED, UNANSWERED
from shirei.calls.missed import MissedList
from shirei.calls.positions.feed import PositionFeed
from shirei.calls.storage import calls_after, find_call, missed_calls, put_call, set_missed
from shirei.calls.waiting import WaitingCallers
from shirei.cases.automatic import NEWS_SECONDS, AutomaticDispatch
from shirei.cases.orders import Orders
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.storage import find_case
from shirei.clock import is_since, time_since
from shirei.dialplan.names import id_of_channel
from shirei.dialplan.records import JOINS, CallOutcome, CallRecord, Step
from shirei.events import Events
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.routing.reports import PositionReport
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.unit_of_work import UnitOfWork

_REMEMBERED_CALLS = 20_000


class CallTracker:
    """The tracker journals each step of a call, and opens its case or lists it as missed.

    It acts once on each step, though a record may come any number of times, and a longer one first.
    """

    def __init__(
        self,
        site: LiveSite,
        orders: Orders,
        automatic: AutomaticDispatch,
        identities: Identities,
        positions: PositionFeed,
        missed: MissedList,
        waiting: WaitingCallers,
        pre_alerts: PreAlerts,
        alarms: Alarms,
        backlog: Backlog,
        events: Events,
    ) -> None:
        self._site = site
        self._orders = orders
        self._automatic = automatic
        self._identities = identities
        self._positions = positions
        self._missed = missed
        self._pre_alerts = pre_alerts
        self._alarms = alarms
        self._waiting = waiting
        self._backlog = backlog
        self._events = events
        self._started_at = time.monotonic()
        self._steps_seen: OrderedDict[str, int] = OrderedDict()
        # By call: the case that it has been given, and how many steps its record had by then.
        self._opened: dict[str, tuple[str, int]] = {}

    def start_anew(self) -> None:
        """Forget what has been seen, on taking over from another process."""
        self._started_at = time.monotonic()
        self._steps_seen.clear()
        self._opened.clear()
        self._waiting.start_anew()

    def observe(self, record: CallRecord, *, quietly: bool = False) -> None:
        """Take a record: `quietly` if another process may have dealt with it already."""
        seen = self._steps_seen.get(record.id, 0)
        if record.steps and len(record.steps) >= seen:
            self._waiting.observe(record)
        if len(record.steps) <= seen:
            return
        self._steps_seen[record.id] = len(record.steps)
        if len(self._steps_seen) > _REMEMBERED_CALLS:
            oldest, _ = self._steps_seen.popitem(last=False)
            self._opened.pop(oldest, None)

        # What happens while we run is acted on at once, whether or not the store is up. Of what
        # came before, only the store can tell whether an earlier process dealt with it.
        news = {s.outcome for s in record.steps[seen:] if is_since(s.at, self._started_at)}
        news = set() if quietly else news
        old = {step.outcome for step in record.steps[seen:]} - news
        if not self._queue(record, record.steps[seen:], old):
            del self._steps_seen[record.id]  # so that the next copy is not passed over
        if CallOutcome.UNROUTED in news:
            self._events.publish(GuardFell())
        self._react(record, news)

    def cut_off(self, id: str) -> None:
        """List a call as missed that is gone with no end to its record, if it is unanswered."""

        async def store(work: UnitOfWork) -> None:
            call = await find_call(work, id) if await UNANSWERED.has(work, id) else None
            UNANSWERED.remove(work, id)
            if call:
                work.afterwards(lambda: self._alarms.sound(AlarmKind.MISSED))
                journal.note(work, CallOutcome.ENDED.value, call.case, cut_off=True)
                await self._list_as_missed(work, call)

        self._backlog.add(store, [id])

    def _queue(self, record: CallRecord, steps: Sequence[Step], old: set[CallOutcome]) -> bool:
        """Have a record stored: promptly if its new steps may open a case, or else as bookkeeping.

        Return whether the backlog had room.
        """
        site = self._site()
        # The feed may have dropped these by the time that a long backlog gets to the call.
        reports = self._positions.reports_of(record.id)
        about = [each for each in (record.id, case_id(site.region, record), record.number) if each]
        store = functools.partial(self._store_steps, record, old, reports)
        is_sensor = record.number in site.devices.sensors_by_number
        if is_sensor or _has_our_answer(steps, site.own):
            return self._backlog.add(store, about)

        async def unless_overtaken(work: UnitOfWork) -> None:
            """Leave the steps to a longer copy of the record, if one is queued by now."""
            if old or self._steps_seen.get(record.id, 0) <= len(record.steps):
                await store(work)

        return self._backlog.defer(unless_overtaken, about, [CALL.of(record.id).reading()])

    def _react(self, record: CallRecord, outcomes: set[CallOutcome]) -> None:
        """Do what needs no store: the pre-alert, and the alarms for a call that nobody took."""
        answered = CallOutcome.ANSWERED in outcomes and self._just_answered(record)
        if CallOutcome.LOST in outcomes:
            lost = record.step(CallOutcome.LOST)
            if desk := lost and id_of_channel("desk", lost.channel):
                self._alarms.sound(AlarmKind.DESK_LOST, desk)
        if answered and not record.step(CallOutcome.ENDED) and not record.has_lost_a_desk:
            self._pre_alerts.sound(case_of(self._site(), self._identify(record)))
        if CallOutcome.TURNED_AWAY in outcomes:
            self._waiting.count_turned_away()
        if CallOutcome.ENDED in outcomes and _was_missed(record):
            self._alarms.sound(AlarmKind.MISSED)

    def _is_our_answer(self, record: CallRecord) -> bool:
        """Return whether our desk took a call for our own service, which we did not place."""
        site, answer = self._site(), record.answer
        ours = SERVICE_OF_NUMBER[record.dialled] is site.region.own_service
        return ours and not record.call_back and answer is not None and answer.target == site.own

    def _just_answered(self, record: CallRecord) -> bool:
        """Return whether our desk took such a call recently enough to wake a station for it."""
        age = time_since(record.answer.at).total_seconds() if record.answer else math.inf
        return age < NEWS_SECONDS and self._is_our_answer(record)

    def _identify(self, record: CallRecord, reports: Sequence[PositionReport] = ()) -> Call:
        return self._identities.of(record, self._positions.reports_of(record.id) or reports)

    async def _store_steps(
        self,
        record: CallRecord,
        old: set[CallOutcome],
        reports: Sequence[PositionReport],
        work: UnitOfWork,
    ) -> None:
        """Store the steps that are new to the store, with all that follows from each.

        `old` are the outcomes from before this process led. They get their pre-alert or alarm only
        if they turn out to be new to the store.
        """
        call = await find_call(work, record.id) or self._identify(record, reports)
        if record.step(CallOutcome.TURNED_AWAY):
            call = call.but(turned_away=True)
        steps = record.steps[call.steps_journalled :]
        unheard = old & {step.outcome for step in steps}
        # This comes first, so that a step below can still clear the alarm that it sounds.
        work.afterwards(lambda: self._react(record, unheard))
        # A store that has lost the call gets its steps again, but its case may be closed by now.
        case_given, steps_then = self._opened.get(record.id, (call.case, 0))
        for place, step in enumerate(steps, call.steps_journalled):
            if step.outcome not in JOINS:  # those are journalled with their action
                journal.append(work, self._entry(record, step, call.case))
            if step.outcome is CallOutcome.ANSWERED:
                is_ours = step.target == self._site().own
                if is_ours and place < steps_then:
                    call = call.but(case=case_given)
                elif is_ours:
                    case = await self._open(work, record, call, step)
                    call = call.but(case=case.id)
                    if case.state is CaseState.DISPATCHED:
                        unheard.discard(step.outcome)  # no pre-alert may follow the order
                await self._missed.mark_reached(
                    work, await self._missed_calls_answered(work, call, step), call
                )
            elif step.outcome is CallOutcome.ENDED and _was_missed(record):
                await self._list_as_missed(work, call)
        if _has_our_answer(record.steps, self._site().own):
            work.afterwards(functools.partial(self._note_opened, record, call.case))
        if steps:
            answered_by = record.answer.target if record.answer else None
            put_call(work, call.but(steps_journalled=len(record.steps), answered_by=answered_by))
            if _was_missed(record) and not record.step(CallOutcome.ENDED):
                UNANSWERED.add(work, call.id, call.started_at.timestamp())
            elif call.steps_journalled:
                UNANSWERED.remove(work, call.id)

    def _note_opened(self, record: CallRecord, case: str) -> None:
        if record.id in self._steps_seen:
            self._opened[record.id] = case, len(record.steps)

    def _entry(self, record: CallRecord, step: Step, case: str) -> JournalEntry:
        details: dict[str, JsonValue] = {
            "headquarters": step.target,
            "desk": id_of_channel("desk", step.channel),
            "call_back": record.call_back,
        }
        ours = step.outcome is CallOutcome.ANSWERED and step.target == self._site().own
        if ours and not record.call_back:
            details["seconds"] = round((step.at - record.started_at).total_seconds(), 3)
        given: dict[str, JsonValue] = {name: value for name, value in details.items() if value}
        return JournalEntry(event=step.outcome.value, case=case, at=step.at, details=given)

    async def _open(self, work: UnitOfWork, record: CallRecord, call: Call, answer: Step) -> Case:
        """Open or continue the case of a call that our desk took, and dispatch it if it may be."""
        connect = connect_call_back if call.call_back else open_case
        desk = id_of_channel("desk", answer.channel)
        before = await find_case(work, call.case) if record.peer else None
        case = await connect(self._site(), work, call, desk, answer.at)
        if before and record.peer:  # the peer has handed one of our own cases back
            case = await self._orders.follow_peer(work, before, case, record.peer)
        if self._just_answered(record):
            return await self._automatic.dispatch_if_due(work, case)
        if self._is_our_answer(record):
            self._automatic.alarm_if_due(work, case)
        return case

    async def _list_as_missed(self, work: UnitOfWork, call: Call) -> None:
        # After an outage, a call that is still up is heard of before an earlier one that ended.
        if any(each.answered_by == self._site().own for each in await calls_after(work, call)):
            await self._missed.mark_reached(work, [call], None)
        else:
            set_missed(work, call, True)
            work.afterwards(self._keep_missed_alarm_on)
        # Whoever pressed a pendant may be unable to hold on, or to answer a call back.
        if call.sensor and call.sensor in self._site().devices.sensors:
            await self._automatic.sensor_alarm(work, call.sensor)

    def _keep_missed_alarm_on(self) -> None:
        """Sound it again if the list was emptied while a call was on its way there."""
        if not self._alarms.is_on(AlarmKind.MISSED):
            self._alarms.sound(AlarmKind.MISSED)

    async def _missed_calls_answered(
        self, work: UnitOfWork, call: Call, answer: Step
    ) -> list[Call]:
        """Return the caller's missed calls that this answer makes up for.

        A peer's answer makes up only for calls to the same emergency number.
        """
        if call.caller.number:
            missed = await missed_calls(work, call.caller.number)
        else:  # it is listed itself if it was taken for cut off, when only AMI had stopped
            missed = [call] if await MISSED.has(work, call.id) else []
        ours = answer.target == self._site().own
        return [
            m for m in missed if m.started_at < answer.at and (ours or m.dialled == call.dialled)
        ]


def _has_our_answer(steps: Sequence[Step], own: str) -> bool:
    return any(step.outcome is CallOutcome.ANSWERED and step.target == own for step in steps)


def _was_missed(record: CallRecord) -> bool:
    """Return whether a call is ours to list. A peer that sent it to us lists it itself."""
    handled = record.answer or record.step(CallOutcome.DECLINED) or record.handover
    return not handled and not record.call_back
