"""What a position does to a call and its case when it comes after the call."""

import functools

from pydantic import JsonValue

from shirei.alarms.service import AlarmKind
from shirei.app.drafts import Draft, Drafts
from shirei.calls.identity import named_by, with_report, with_straddles
from shirei.calls.positions.feed import PositionFeed, Recipient
from shirei.cases.casework import Casework
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.placing import is_in_doubt, is_settled, with_position
from shirei.routing.evidence import agree
from shirei.routing.reports import PositionReport, remembered
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.entries import JournalEntry


class LatePositions:
    """Every process tries to store each report, so that none is lost as the lead changes hands."""

    def __init__(
        self,
        site: LiveSite,
        feed: PositionFeed,
        drafts: Drafts,
        casework: Casework,
        pre_alerts: PreAlerts,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._drafts = drafts
        self._casework = casework
        self._pre_alerts = pre_alerts
        self._backlog = backlog
        feed.listen(self._on_report)

    async def store(self, call: str, case: str, report: PositionReport) -> None:
        """Give the report to a call and its case, or else to a case alone."""
        await self._drafts.run(functools.partial(self._write, call, case, report))

    def _on_report(self, recipient: Recipient, report: PositionReport) -> None:
        # In the backlog it follows the call's own steps. A call that is not stored by then is
        # stored with all its reports.
        call = recipient.record.id if recipient.record else ""
        self._backlog.add(lambda: self.store(call, recipient.case, report))

    async def _write(
        self, call_id: str, case_id: str, report: PositionReport, draft: Draft
    ) -> None:
        region, transaction = self._site().region, draft.transaction
        call = await transaction.call(call_id) if call_id else None
        case_id = call.case if call else case_id
        case = await transaction.find_case(case_id) if case_id else None
        is_news = False
        if call and report.id not in call.reports:
            transaction.put_call(with_straddles(region, with_report(region, call, report)))
            is_news = case is None
        moved = False
        if case and report.id not in case.reports and not case.ended and not case.erased:
            moved = (await self._update(draft, case, report)).location != case.location
            is_news = True
        if is_news:
            sent = report.location
            details: dict[str, JsonValue] = {"accuracy": sent.accuracy.value, "moved": moved}
            details["radius_m"] = sent.radius_m
            transaction.note(JournalEntry(event="position", case=case_id, details=details))

    async def _update(self, draft: Draft, before: Case, report: PositionReport) -> Case:
        site = self._site()
        case = with_position(before, report.location, site.region, site.playbook)
        caller = named_by(site.region, case.caller, report)
        if report.number and not caller.number:
            # It can now be called back. If it was withheld, it stays hidden.
            caller = caller.but(number=report.number, revealed=False)
        reports = remembered(case.reports, report)
        case = draft.save(case.but(caller=caller, reports=reports, placed_late=True))
        if case.passed_on:
            return case
        if is_settled(case):
            # A dispatcher who has been shown that place already need not be told again.
            shown = (case.location, *(each.location for each in before.other_places))
            if not any(agree(site.region, each, report.location) for each in shown):
                draft.alarm(AlarmKind.POSITION, case.number)
            return case
        case = await self._casework.automatic(draft, case)
        had_no_place = not (before.location.address or before.location.point)
        if (had_no_place or is_in_doubt(before)) and case.state is CaseState.OPEN:
            draft.afterwards.append(lambda: self._pre_alerts.sound(case))
        return case
