"""This module writes units' reports into their cases, and notices a unit that is overdue."""

from collections.abc import Iterable

from shirei.alarms.events import AlarmEnded, AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases import storage
from shirei.cases.rules.case import Case
from shirei.cases.rules.runs import Run, run_of, with_run
from shirei.cases.turnouts import count_departure
from shirei.fleet.events import UnitReported
from shirei.fleet.rules.statuses import ARRIVED, Activity
from shirei.fleet.tracking.fixes import Fixes
from shirei.messages import message
from shirei.places.geo import distance_km
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

_AT_SCENE_KM = 0.2
_UNDER_WAY = (Activity.EN_ROUTE, *ARRIVED)


class Runs:
    """This service follows each unit that is on a case, by its reports and by its position."""

    def __init__(self, site: LiveSite, store: Store, fixes: Fixes) -> None:
        self._site = site
        self._fixes = fixes
        store.join(UnitReported, self._take_report)

    async def when_due(self, work: UnitOfWork, case: Case) -> Case:
        """Raise an alarm for each of a case's units that has not moved, or not arrived, in time."""
        for run in [each for each in case.runs if each.due_at and each.due_at <= work.now]:
            name = case.unit_names[run.unit].name if run.unit in case.unit_names else run.unit
            after, who = run, message("cases.unit-on-case", unit=name, number=case.number)
            is_there = self._is_at_scene(run, case)
            if run.move_by and run.move_by <= work.now:
                after = after.but(move_by=None)
                seconds = (work.now - run.ordered_at).total_seconds()
                moved = self._fixes.has_moved(run.unit, seconds)
                # One that was on the road moves whether or not its crew have noticed the order.
                has_left = moved is not False and bool(run.times or (moved and not run.on_the_road))
                if not (is_there or has_left):
                    work.emit(AlarmRaised(AlarmKind.NOT_MOVING, run.unit, who))
            if run.arrive_by and run.arrive_by <= work.now:
                after = after.but(arrive_by=None)
                if not is_there:
                    work.emit(AlarmRaised(AlarmKind.NOT_ARRIVED, run.unit, who))
            case = case.but(runs=with_run(case.runs, run, after))
        return case

    def _is_at_scene(self, run: Run, case: Case) -> bool:
        fix, scene = self._fixes.trusted().get(run.unit), case.location.point
        return bool(fix and scene and distance_km(fix, scene) <= _AT_SCENE_KM)

    async def _take_report(self, work: UnitOfWork, report: UnitReported) -> None:
        case = await storage.find_case(work, report.case)
        run = run_of(case.runs, report.unit, report.at) if case else None
        # A reporter can name any case, but writes into none that its unit was not on.
        is_its_own = case is not None and (report.is_current or run is not None)
        details = {"unit": report.unit, "status": report.status.value, "by": report.by}
        journal.note(work, "unit-status", report.case if is_its_own else None, report.at, **details)
        if case is None or case.erased or not is_its_own:
            return
        if report.is_current and report.status in _UNDER_WAY:
            case = count_departure(
                work, case, report.unit, report.at, is_timed=report.status is Activity.EN_ROUTE
            )
        if run:
            at = max(report.at, run.ordered_at)
            after = run.but(
                times={**run.times, report.status: min(at, run.times.get(report.status, at))}
            )
            if report.is_current and not case.ended:
                after = self._with_timers(work, after, report.status, is_first=not run.times)
            case = case.but(runs=with_run(case.runs, run, after))
        storage.save(work, case)

    def _with_timers(self, work: UnitOfWork, run: Run, status: Activity, *, is_first: bool) -> Run:
        if status is not Activity.EN_ROUTE:
            end_alarms(work, [run.unit])
            return run.stopped
        work.emit(AlarmEnded(AlarmKind.NOT_MOVING, run.unit))
        # A unit that was not known to report is watched from its first word.
        if is_first and not run.arrive_by:
            return run.expected(work.now, run.seconds, self._site().settings.vehicles.patience)
        return run


def end_alarms(work: UnitOfWork, units: Iterable[str]) -> None:
    """Take off the alarms of some units that are no longer waited for."""
    for id in units:
        work.emit(AlarmEnded(AlarmKind.NOT_MOVING, id))
        work.emit(AlarmEnded(AlarmKind.NOT_ARRIVED, id))


def stop_watching(work: UnitOfWork, case: Case, units: Iterable[str]) -> Case:
    """Stop the timers and the alarms of the units that leave a case."""
    leaving = set(units)
    end_alarms(work, sorted(leaving))
    return case.but(runs=tuple(e.stopped if e.unit in leaving else e for e in case.runs))
