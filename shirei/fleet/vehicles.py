"""This module takes vehicles' reports of their status, and notices one that is never home."""

import asyncio
from datetime import datetime, timedelta

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.fleet.events import UnitReported, UnitsLeftCase
from shirei.fleet.readiness import Readiness
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.movements import StatusReport, apply_status, case_meant, is_overtaken
from shirei.fleet.rules.roster import UnitStatus
from shirei.fleet.rules.statuses import WITH_A_PATIENT, Activity
from shirei.messages import verbatim
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now

_LOOK_SECONDS = 1
# For how many times `vehicles.return_seconds` a vehicle may keep a status on no case.
_PATIENCE = {Activity.RETURNING: 1, Activity.ROAMING: 8, **dict.fromkeys(WITH_A_PATIENT, 1)}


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
            aged = _after_its_wait(report, before, received, work.now)
            applies = not is_overtaken(before, aged, work.now)
            roster = apply_status(fleet, roster, unit, aged, work.now)
            await self._rosters.write(work, roster)
            after, at = roster.unit(id), aged.made_at(work.now)
            # The same status again is news only if it was kept, for it may give an earlier time.
            if applies and after.activity is before.activity and not report.age_seconds:
                return after, True
            if case := case_meant(before, aged, work.now):
                is_current = after.activity is not before.activity
                work.emit(UnitReported(id, report.status, at, report.by, case, is_current))
            else:
                said = {"unit": id, "status": report.status.value, "by": report.by}
                journal.note(work, "unit-status", None, at, **said)
            if before.case and not after.case:
                work.emit(UnitsLeftCase(before.case, {id: after.state}))
            return after, applies

        return await self._store.transact(change)

    async def lead(self) -> None:
        """Keep an alarm on for each vehicle that is long overdue at its station, until cancelled.

        Its crew count for no other vehicle, and it is busy or is ranked as if it were some way off.
        """
        sounded: set[str] = set()
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            overdue = self._overdue()
            for id in sorted(overdue - sounded):
                if not self._alarms.is_on(AlarmKind.NOT_BACK, id):
                    unit = self._site().fleet.units.get(id)
                    self._alarms.sound(AlarmKind.NOT_BACK, id, verbatim(unit.name if unit else id))
            wanted = {AlarmKind.NOT_BACK.id(id) for id in overdue}
            for alarm in self._alarms.each:
                if alarm.kind == AlarmKind.NOT_BACK and alarm.id not in wanted:
                    self._alarms.clear(alarm.id)
            sounded = overdue

    def _overdue(self) -> set[str]:
        site = self._site()
        wait = timedelta(seconds=site.settings.vehicles.return_seconds)
        now, overdue = japan_now(), set()
        for id, status in self._readiness.roster.units.items():
            if id not in site.fleet.units:  # it can report nothing, so its crew are stranded
                is_overdue = bool(status.people)
            elif status.post and status.activity is Activity.ROAMING:
                is_overdue = status.post.station not in site.fleet.stations
            else:
                limit = wait * _PATIENCE.get(status.activity, 0)
                is_overdue = bool(limit and status.since and now - status.since > limit)
            if is_overdue and not status.case:
                overdue.add(id)
        return overdue


def _after_its_wait(
    report: StatusReport, status: UnitStatus, received: datetime, now: datetime
) -> StatusReport:
    """Age a report by its wait for the store, if it was old already or an order came meanwhile."""
    was_crossed = status.ordered_at is not None and received < status.ordered_at <= now
    if not (report.age_seconds or was_crossed):
        return report
    waited = max(0, (now - received).total_seconds())
    return report._replace(age_seconds=report.age_seconds + waited)
