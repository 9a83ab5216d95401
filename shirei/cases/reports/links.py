"""This module links a report to the case of its incident, and undoes a link."""

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.events import CaseCorrected, OrderOutdated
from shirei.cases.orders import Orders
from shirei.cases.rules.aid import revised
from shirei.cases.rules.case import Case, CaseState, Link, reopened
from shirei.cases.rules.log import whole_log, with_links
from shirei.cases.rules.outcomes import DUPLICATE
from shirei.cases.storage import CaseFinder, find_case, save
from shirei.errors import ConflictError
from shirei.messages import message, verbatim, word
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class Links:
    """This service links cases. `which` and `to` are each a case's number or id."""

    def __init__(self, store: Store, finder: CaseFinder, orders: Orders) -> None:
        self._store = store
        self._finder = finder
        self._orders = orders

    async def link(self, which: str, to: str, by: str) -> Case:
        """Close a report as a duplicate of a case that has not ended, and return the report."""

        async def change(work: UnitOfWork) -> Case:
            report, case = await self._finder.case(work, which), await self._finder.case(work, to)
            _check_link(report, case)
            journal.note(work, "linked", report.id, number=case.number, by=by)
            if report.waiting and case.waiting:
                case = case.but(priority=min(filter(None, (report.priority, case.priority))))
            case = _relinked(work, case, (*case.links, _link_to(report)))
            save(work, case, "report-linked", number=report.number, by=by)
            linked = report.but(
                linked_to=Link(case=case.id, number=case.number),
                closed_by_link=not report.ended,
                outcome_before_link=report.outcome,
                outcome=DUPLICATE,
            )
            if not report.ended:
                linked = await self._orders.end(work, linked, "close", by, DUPLICATE)
            return save(work, _waiting_as(report, linked))

        return await self._store.transact(change)

    async def unlink(self, which: str, by: str) -> Case:
        """Undo a report's link. If the link closed it, it is open again."""

        async def change(work: UnitOfWork) -> Case:
            report = await self._finder.case(work, which)
            if report.linked_to is None:
                raise ConflictError(message("cases.not-linked", number=report.number))
            if report.closed_by_link and not report.erased:
                again = (await reopen(work, report, by)).but(left_to_dispatcher=True)
                return save(work, _waiting_as(report, again.but(scale=report.scale)))
            return save(work, await _unlinked(work, report, by))

        return await self._store.transact(change)


async def reopen(work: UnitOfWork, case: Case, by: str) -> Case:
    """Return an ended case as open again, and as no other's duplicate. The caller saves it.

    A peer that has not confirmed its end is told no more, which is an alarm.
    """
    for aid in case.aid:
        if aid.due_at and aid.expected:
            work.emit(AlarmRaised(AlarmKind.AID, aid.headquarters, verbatim(str(case.number))))
    case = await _unlinked(work, case, by)
    journal.note(work, "reopened", case.id, by=by)
    return reopened(case)


async def share_log(work: UnitOfWork, report: Case) -> None:
    """Copy a report's log to the case that it is linked to, and on to any that that is."""
    while report.linked_to:
        case = await find_case(work, report.linked_to.case)
        if case is None or case.erased:
            return
        links = (_link_to(report) if each.case == report.id else each for each in case.links)
        report = save(work, _relinked(work, case, tuple(links)))


def _relinked(work: UnitOfWork, before: Case, links: tuple[Link, ...]) -> Case:
    """Change a case's links. If its note loses lines, so do its repeats and its peers' copies."""
    case = with_links(before, links)
    work.emit(CaseCorrected(before, case))
    if case.note == before.note or case.state is not CaseState.DISPATCHED:
        return case
    work.emit(OrderOutdated(case.id))
    return case.but(aid=tuple(revised(each, work.now) for each in case.aid))


def _link_to(report: Case) -> Link:
    log = tuple(line for line, _ in whole_log(report))
    return Link(case=report.id, number=report.number, log=log)


def _waiting_as(before: Case, case: Case) -> Case:
    """Keep a linked report's place on the waiting list, to which undoing the link returns it."""
    return case.but(
        short=before.short, priority=before.priority, waiting_since=before.waiting_since
    )


async def _unlinked(work: UnitOfWork, report: Case, by: str) -> Case:
    if report.linked_to is None:
        return report
    journal.note(work, "unlinked", report.id, number=report.linked_to.number, by=by)
    if case := await find_case(work, report.linked_to.case):
        others = tuple(each for each in case.links if each.case != report.id)
        case = _relinked(work, case, others)
        await share_log(work, save(work, case, "report-unlinked", number=report.number, by=by))
    return report.but(
        linked_to=None,
        closed_by_link=False,
        outcome=report.outcome_before_link,
        outcome_before_link=None,
    )


def _check_link(report: Case, case: Case) -> None:
    if report.id == case.id:
        raise ConflictError(message("cases.link-to-itself", number=case.number))
    for each in (report, case):
        if each.linked_to:
            to = each.linked_to.number
            raise ConflictError(message("cases.linked", number=each.number, to=to))
    if case.ended:
        state = word("case-state", case.state)
        raise ConflictError(message("cases.link-to-ended", number=case.number, state=state))
    if report.state is CaseState.DISPATCHED:
        raise ConflictError(message("cases.link-with-units", number=report.number))
    if report.waiting and case.state is CaseState.OPEN and not case.waiting:
        raise ConflictError(message("cases.link-waiting", number=report.number, to=case.number))
