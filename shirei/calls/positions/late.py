"""This module applies a position to a call and its case when it comes after the call."""

import functools
import time

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.calls.identity import named_by, with_report, with_straddles
from shirei.calls.positions.feed import PositionFeed, Recipient
from shirei.calls.storage import find_call, put_call
from shirei.cases.automatic import NEWS_SECONDS, AutomaticDispatch
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.placing import is_in_doubt, is_settled, with_position
from shirei.cases.storage import find_case, save
from shirei.routing.evidence import agree
from shirei.routing.reports import PositionReport, remembered
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class LatePositions:
    """This service stores the position reports that come after their call.

    Every process tries, so that none is lost as the lead changes hands.
    """

    def __init__(
        self,
        site: LiveSite,
        feed: PositionFeed,
        store: Store,
        automatic: AutomaticDispatch,
        pre_alerts: PreAlerts,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._store = store
        self._automatic = automatic
        self._pre_alerts = pre_alerts
        self._backlog = backlog
        feed.listen(self._on_report)

    async def store(self, call: str, case: str, report: PositionReport) -> None:
        """Give the report to a call and its case, or else to a case alone."""
        await self._store.transact(
            functools.partial(self._write, call, case, report, time.monotonic())
        )

    def _on_report(self, recipient: Recipient, report: PositionReport) -> None:
        # In the backlog it follows the call's own steps. A call that is not stored by then is
        # stored with all its reports.
        call = recipient.record.id if recipient.record else ""
        self._backlog.add(
            functools.partial(self._write, call, recipient.case, report, time.monotonic()), [call]
        )

    async def _write(
        self, call_id: str, case_id: str, report: PositionReport, came_at: float, work: UnitOfWork
    ) -> None:
        region = self._site().region
        call = await find_call(work, call_id) if call_id else None
        case_id = call.case if call else case_id
        case = await find_case(work, case_id) if case_id else None
        is_news = False
        if call and report.id not in call.reports:
            put_call(work, with_straddles(region, with_report(region, call, report)))
            is_news = case is None
        moved = False
        if case and report.id not in case.reports and not case.ended and not case.erased:
            moved = (await self._update(work, case, report, came_at)).location != case.location
            is_news = True
        if is_news:
            sent = report.location
            journal.note(
                work,
                "position",
                case_id,
                accuracy=sent.accuracy.value,
                moved=moved,
                radius_m=sent.radius_m,
            )

    async def _update(
        self, work: UnitOfWork, before: Case, report: PositionReport, came_at: float
    ) -> Case:
        """Move a case, or warn the dispatcher if its place is settled and the report disagrees."""
        site = self._site()
        case = with_position(before, report.location, site.region, site.playbook)
        caller = named_by(site.region, case.caller, report)
        if report.number and not caller.number:
            # It can now be called back. If it was withheld, it stays hidden.
            caller = caller.but(number=report.number, revealed=False)
        reports = remembered(case.reports, report)
        case = save(work, case.but(caller=caller, reports=reports, placed_late=True))
        if case.passed_on:
            return case
        if is_settled(case):
            # A dispatcher who has been shown that place already need not be told again.
            shown = (case.location, *(each.location for each in before.other_places))
            if not any(agree(site.region, each, report.location) for each in shown):
                work.emit(AlarmRaised(AlarmKind.POSITION, str(case.number)))
            return case
        if time.monotonic() - came_at > NEWS_SECONDS:
            self._automatic.alarm_if_due(work, case)
            return case
        case = await self._automatic.dispatch_if_due(work, case)
        had_no_place = not (before.location.address or before.location.point)
        if (had_no_place or is_in_doubt(before)) and case.state is CaseState.OPEN:
            work.afterwards(lambda: self._pre_alerts.sound(case))
        return case
