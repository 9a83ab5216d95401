"""This module takes vehicles' reports of their status, and notices one that is never home."""

import asyncio
from datetime import timedelta

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.fleet.events import UnitReported, UnitsLeftCase
from shirei.fleet.readiness import Readiness
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.movements import StatusReport, apply_status, is_overtaken
from shirei.fleet.rules.roster import UnitStatus
from shirei.fleet.rules.statuses import Activity
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_LOOK_SECONDS = 1


class Vehicles:
    """This service stores what vehicles report, and tells their cases in the same commit."""

    def __init__(
        self, site: LiveSite, store: Store, rosters: Rosters, readiness: Readiness, alarms: Alarms
    ) -> None:
        self._site = site
        self._store = store
        self._rosters = rosters
        self._readiness = readiness
        self._alarms = alarms

    async def report(self, id: str, report: StatusReport) -> tuple[UnitStatus, bool]:
        """Take a report. Return the vehicle's status, and whether the report applied to it."""
        received = japan_now()

        async def change(work: UnitOfWork) -> tuple[UnitStatus, bool]:
            fleet, roster = self._site().fleet, await self._rosters.read(work)
            unit, before = fleet.require_unit(id), roster.unit(id)
            if report.id in before.reports:
                return before, True
            # An order may have been stored while this waited for its turn.
            waited = max(0, (work.now - received).total_seconds())
            is_crossed = before.ordered_at is not None and received < before.ordered_at <= work.now
            aged = report._replace(
                age_seconds=report.age_seconds + waited * bool(is_crossed or report.age_seconds)
            )
            applies = not is_overtaken(before, aged, work.now)
            roster = apply_status(fleet, roster, unit, aged, work.now)
            await self._rosters.write(work, roster)
            after = roster.unit(id)
            if not applies or after.activity is not before.activity:
                _tell_cases(work, id, before, after, aged, applies=applies)
            return after, applies

        return await self._store.transact(change)

    async def lead(self) -> None:
        """Keep an alarm on for each vehicle that has been returning too long, until cancelled.

        Its crew count for no other vehicle, and it is ranked as if it were some way off.
        """
        sounded: set[str] = set()
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            site = self._site()
            wait = timedelta(seconds=site.settings.vehicles.return_seconds)
            since = japan_now() - wait
            overdue = {
                id
                for id, each in self._readiness.roster.units.items()
                if each.status is Activity.RETURNING and each.since and each.since < since
                if wait and id in site.fleet.units
            }
            for id in sorted(overdue - sounded):
                if not self._alarms.is_on(AlarmKind.NOT_BACK, id):
                    self._alarms.sound(AlarmKind.NOT_BACK, id)
            wanted = {AlarmKind.NOT_BACK.id(id) for id in overdue}
            for alarm in self._alarms.each:
                if alarm.kind == AlarmKind.NOT_BACK and alarm.id not in wanted:
                    self._alarms.clear(alarm.id)
            sounded = overdue


def _tell_cases(
    work: UnitOfWork,
    id: str,
    before: UnitStatus,
    after: UnitStatus,
    report: StatusReport,
    *,
    applies: bool,
) -> None:
    """Hand a report to the case that it was about, which journals it, or else journal it here."""
    at, own = report.made_at(work.now), before.case or before.last_case
    is_before_order = before.ordered_at is not None and at < before.ordered_at
    case = own
    if not applies:
        case = (None if is_before_order else own) if report.case is None else report.case or None
    if case:
        work.emit(UnitReported(id, report.status, at, report.by, case, is_current=applies))
    else:
        journal.note(work, "unit-status", None, at, unit=id, status=report.status, by=report.by)
    if before.case and not after.case:
        work.emit(UnitsLeftCase(before.case, {id: after.state}))
