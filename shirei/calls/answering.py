"""This module opens a caller's case when they are reached, or continues the one that they have."""

from datetime import datetime

from shirei.calls.call import Call
from shirei.cases.reports.links import reopen
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.details import NOTHING_ENTERED, CaseDetails, with_details
from shirei.cases.rules.placing import moved, with_position
from shirei.cases.storage import find_case, latest_case, next_case_number, save, set_latest_case
from shirei.routing.locate import LocationSource
from shirei.site.folder import Site
from shirei.store import journal
from shirei.store.unit_of_work import UnitOfWork


async def open_case(
    site: Site, work: UnitOfWork, call: Call, desk: str | None, at: datetime
) -> Case:
    """Open the case of a call that a desk has answered."""
    case = await case_for(site, work, call, at)
    journal.note(work, "opened", case.id, at, number=case.number)
    return _at_desk(site, work, case, call, desk)


async def case_for(site: Site, work: UnitOfWork, call: Call, at: datetime) -> Case:
    """Return a call's case: one that it has here, one that its sensor has open, or a new one."""
    case = await find_case(work, call.case)
    if case is None and call.sensor:
        case = await latest_case(work, f"sensor:{call.sensor}")
        case = None if case is None or case.ended else case
        if case:
            journal.note(work, "continued", call.case, number=case.number)
    if case is None:
        number = await next_case_number(work)
        case = case_of(site, call).but(number=number, opened_at=at)
    else:
        by = call.transferred_from.headquarters if call.transferred_from else "Shirei"
        case = await reopen(work, case, by) if case.ended else case
        if case.call != call.id:
            case = _continued(site, case, call)
        case = case.but(transferred_to=None)
    if call.sensor:
        set_latest_case(work, f"sensor:{call.sensor}", case.id)
    return case


async def connect_call_back(
    site: Site, work: UnitOfWork, call: Call, desk: str | None, at: datetime
) -> Case:
    """Give a call back to its case, which may be done twice. A case that has ended stays so."""
    case = await find_case(work, call.case)
    if case and case.call == call.id:
        return _at_desk(site, work, case, call, desk) if desk else case
    if case is None or call.missed_at:
        return await open_case(site, work, call, desk, at)
    return _at_desk(site, work, case, call, desk)


def case_of(site: Site, call: Call) -> Case:
    """Return the case that a call would open. It has no number yet."""
    case = Case(
        id=call.case,
        number=0,
        opened_at=call.started_at,
        call=call.id,
        dialled=call.dialled,
        called_at=call.missed_at or call.started_at,
        sensor=call.sensor,
        caller=call.caller,
        evidence=call.evidence,
        reports=call.reports,
        place_chosen=call.place_chosen,
        placed_late=call.placed_late,
        position_reference=call.position_reference,
        transferred_from=call.transferred_from,
        type=site.settings.dispatch.call_type,
    )
    case = moved(case, call.location, site.region, site.playbook)
    if call.details == NOTHING_ENTERED:
        return case
    return with_details(
        case, _usable(site, call.details), site.region, site.playbook, is_typed=False
    )


def _continued(site: Site, case: Case, call: Call) -> Case:
    """Take what the new call knows. The type of a case whose units are out is ours to change."""
    if call.transferred_from:
        details = _usable(site, call.details)
        if case.state is not CaseState.OPEN:
            details = details.but(type=None, subtype=None, scale=None)
        case = with_details(case, details, site.region, site.playbook, is_typed=False)
        caller = call.caller.but(revealed=case.caller.revealed)
        case = case.but(caller=caller, transferred_from=call.transferred_from)
    known = (case.location.address, case.location.premises)
    is_news = (call.location.address, call.location.premises) != known
    if is_news and call.location.source in (LocationSource.DISPATCHER, LocationSource.POSITION):
        case = with_position(case, call.location, site.region, site.playbook)
    return case.but(dialled=case.dialled or call.dialled)


def _usable(site: Site, details: CaseDetails) -> CaseDetails:
    """Move a peer's subtype that our table lacks into the note, or it would block the dispatch."""
    if not details.subtype or (details.type, details.subtype) in site.playbook.subtypes:
        return details
    note = " ".join(filter(None, (f"({details.subtype})", details.note)))
    return details.but(subtype=None, note=note)


def _at_desk(site: Site, work: UnitOfWork, case: Case, call: Call, desk: str | None) -> Case:
    earlier = (case.call,) if case.call not in ("", call.id) else ()
    case = case.but(call=call.id, earlier_calls=(*case.earlier_calls, *earlier), desk=desk)
    # When it is not known which desk has it, none may take an older case for its latest.
    for each in [desk] if desk else site.devices.desks:
        set_latest_case(work, f"desk:{each}", case.id if desk else "")
    return save(work, case)
