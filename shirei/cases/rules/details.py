"""This module applies what a dispatcher, a sensor or a peer says about a case."""

from shirei.cases.rules.case import Caller, Case
from shirei.cases.rules.log import with_own_note_logged
from shirei.cases.rules.placing import is_settled, placed, with_address, with_landmark
from shirei.cases.rules.run_cards import Playbook
from shirei.errors import ConflictError
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.routing.region import Region
from shirei.values import Stored


class CaseDetails(Stored):
    """The details are changes to a case's items.

    None leaves an item as it is, and empty text clears it.
    """

    type: CaseType | None = None
    subtype: str | None = None
    scale: int | None = None
    address: str | None = None
    name: str | None = None
    reading: str | None = None
    number: str | None = None
    landmark: str | None = None
    note: str | None = None


NOTHING_ENTERED = CaseDetails()


def with_details(
    case: Case, details: CaseDetails, region: Region, playbook: Playbook, *, is_typed: bool = True
) -> Case:
    """Apply changes to a case, with all that follows from a new place.

    `is_typed` is false for what came with a call, whose landmark only adds to its position.
    """
    before = case.landmark_text
    if details.note not in (None, case.note):
        case = with_own_note_logged(case)
    kind = details.type or case.type
    subtype = case.subtype if kind is case.type else ""
    if details.subtype is not None:
        if details.subtype and kind is None:
            raise ConflictError(message("cases.subtype-without-type"))
        subtype = playbook.subtype(kind, details.subtype).id if details.subtype and kind else ""
    case = case.but(
        type=kind,
        subtype=subtype,
        scale=details.scale or case.scale,
        caller=_caller(case.caller, details),
        landmark_text=case.landmark_text if details.landmark is None else details.landmark,
        note=case.note if details.note is None else details.note,
    )
    # The address of a landmark or a picked point is not all of its place, so typing it is a move.
    is_own_spot = is_typed and case.location.is_own_spot
    if details.address and (is_own_spot or details.address != case.location.address):
        case = with_address(case, details.address, region, playbook)
    else:
        if details.address and not is_settled(case):
            case = case.but(place_chosen=True)  # the dispatcher has confirmed it
        case = placed(case, case.location, region, playbook)
    if is_typed and case.landmark_text != before:
        return with_landmark(case, region, playbook)
    return case


def _caller(caller: Caller, details: CaseDetails) -> Caller:
    if (details.name, details.reading, details.number) == (None, None, None):
        return caller
    if caller.hidden:
        raise ConflictError(message("cases.reveal-first"))
    if details.name is not None and details.name != caller.name:
        caller = caller.but(name=details.name, reading="")
    if details.reading is not None:
        caller = caller.but(reading=details.reading)
    return caller if details.number is None else caller.but(number=details.number or None)
