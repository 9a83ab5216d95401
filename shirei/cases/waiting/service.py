"""This module puts cases on the waiting list, and follows the units that leave a case."""

from collections import Counter
from collections.abc import Callable, Mapping

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.events import CaseCorrected, OrderOutdated
from shirei.cases.orders import Orders
from shirei.cases.rules import waiting
from shirei.cases.rules.case import Case, CaseState, next_state
from shirei.cases.rules.changes import journalled, with_changes
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.leaving import attended_by, freed_too_soon, needs_of, never_there
from shirei.cases.rules.lending import with_asker_told
from shirei.cases.rules.run_cards import describe
from shirei.cases.storage import CaseFinder, find_case, save
from shirei.cases.turnouts import stop_waiting_for
from shirei.cases.units.runs import stop_watching
from shirei.errors import ConflictError
from shirei.fleet.events import UnitsLeftCase
from shirei.fleet.readiness import Readiness
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.roster import DIVERTED, Roster, UnitState
from shirei.kinds import Needs
from shirei.messages import Message, message
from shirei.messages.joining import with_commas
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class WaitingList:
    """This service changes the list, and reads it from the copy of the open cases in memory."""

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        finder: CaseFinder,
        rosters: Rosters,
        readiness: Readiness,
        orders: Orders,
        open_cases: Callable[[], Mapping[str, Case]],
    ) -> None:
        self._site = site
        self._store = store
        self._finder = finder
        self._rosters = rosters
        self._readiness = readiness
        self._orders = orders
        self._open_cases = open_cases
        store.join(UnitsLeftCase, self._follow_units)

    def cases(self) -> list[Case]:
        """Return the cases that wait, the most urgent first."""
        return waiting.in_order(self._open_cases().values())

    def offered(self, cases: list[Case]) -> Case | None:
        """Return the first of those for which a unit is free now."""
        return waiting.offered(
            cases, self._site().fleet, self._readiness.units, self._readiness.has_road
        )

    async def wait(self, which: str, details: CaseDetails, priority: int | None, by: str) -> Case:
        """Put a case on the list with its items, or change its priority there."""

        async def change(work: UnitOfWork) -> Case:
            site, before = self._site(), await self._finder.case(work, which)
            next_state(before, "wait")
            case = with_details(before, details, site.region, site.playbook)
            is_out = case.state is CaseState.DISPATCHED
            if is_out and journalled(before, case)["changed"]:
                raise ConflictError(message("cases.wait-with-items", number=case.number))
            lacking = self._orders.lacking(case, await self._rosters.read(work))
            short = case.short if is_out and case.short else lacking
            if not short:
                raise ConflictError(message("cases.not-short", number=case.number))
            case = with_changes(before, case, by, work.now)
            case = waiting.waiting_for(case, short, work.now, priority)
            work.emit(CaseCorrected(before, case))
            return save(work, case, "waits", priority=case.priority, units=describe(short), by=by)

        return await self._store.transact(change)

    async def stop_waiting(self, which: str, by: str) -> Case:
        """Take a case off the list with no unit sent. It stays open."""

        async def change(work: UnitOfWork) -> Case:
            case = await self._finder.case(work, which)
            if not case.waiting:
                raise ConflictError(message("cases.not-short", number=case.number))
            case = self._orders.less_short(work, case, case.short)
            return save(work, case, "stopped-waiting", by=by)

        return await self._store.transact(change)

    async def _follow_units(self, work: UnitOfWork, left: UnitsLeftCase) -> None:
        """Note the units that have left a case. It waits for others in place of those it lost."""
        case, fleet = await find_case(work, left.case), self._site().fleet
        if case is None or case.state is not CaseState.DISPATCHED:
            return
        case = stop_watching(work, case, left.units).but(released={**case.released, **left.units})
        roster = await self._rosters.read(work)
        back, diverted, broken = (
            [id for id, each in left.units.items() if each is state]
            for state in (UnitState.AVAILABLE, DIVERTED, UnitState.OUT_OF_SERVICE)
        )
        for event, ids in (("units-back", back), ("units-lost", broken)):
            if ids:
                journal.note(work, event, case.id, units=[*ids])
        if gone := [*broken, *diverted, *never_there(case, back)]:
            case = with_asker_told(case, fleet, work.now, gone)
        # Whether a peer's case needs others in place of freed ones is for the peer to say.
        early = [] if case.aiding else freed_too_soon(case, fleet, back, roster.units_on(case.id))
        lost = needs_of(case, fleet, [*broken, *diverted, *early])
        if early and _is_alone(case, roster):  # those that were freed before these are missing too
            lost |= self._orders.lacking(case, roster) - Counter(case.short)
        if lost:
            case = wait_for_others(work, case, roster, lost, _cause(fleet, broken, diverted, early))
        save(work, await stop_waiting_for(work, case, fleet, left.units))
        work.emit(OrderOutdated(case.id))


def _cause(fleet: Fleet, broken: list[str], diverted: list[str], early: list[str]) -> Message:
    def names(ids: list[str]) -> list[str]:
        return [fleet.units[id].name for id in ids]

    causes = [message("cases.lost-some", units=names(broken))] if broken else []
    causes += [message("cases.diverted", units=names(diverted))] if diverted else []
    causes += [message("cases.freed-early", units=names(early))] if early else []
    return with_commas(causes)


def wait_for_others(
    work: UnitOfWork, case: Case, roster: Roster, lost: Needs, cause: Message
) -> Case:
    """Put a case that has lost units on the list, with an alarm.

    It goes first if nobody is left, and nobody has been there.
    """
    is_alone = _is_alone(case, roster) and not attended_by(case)
    said = message("cases.lost-the-last", cause=cause) if is_alone else cause
    work.emit(AlarmRaised(AlarmKind.UNIT_LOST, str(case.number), said))
    short = Counter(case.short) + Counter(lost)
    case = case if case.waiting else waiting.not_waiting(case)
    return waiting.waiting_for(case, short, work.now, waiting.FIRST_PRIORITY if is_alone else None)


def _is_alone(case: Case, roster: Roster) -> bool:
    return not roster.units_on(case.id) and not any(each.going for each in case.aid)
