"""What a dispatcher, a sensor or a peer says about a case."""

from shirei.dispatch.cases import Caller, Case
from shirei.dispatch.kinds import CaseType
from shirei.dispatch.run_cards import Playbook
from shirei.errors import ConflictError
from shirei.routing.locate import Location, as_typed
from shirei.routing.region import Region
from shirei.values import Value

_BRIGADES_ATTEND = (CaseType.FIRE, CaseType.RESCUE)


class Details(Value):
    """None leaves an item as it is, and empty text clears it."""

    type: CaseType | None = None
    subtype: str | None = None
    scale: int | None = None
    address: str | None = None
    name: str | None = None
    reading: str | None = None
    number: str | None = None
    landmark: str | None = None
    note: str | None = None


def with_details(case: Case, details: Details, region: Region, playbook: Playbook) -> Case:
    kind = details.type or case.type
    subtype = case.subtype if kind is case.type else ""
    if details.subtype is not None:
        if details.subtype and kind is None:
            raise ConflictError("a subtype needs a type")
        subtype = playbook.subtype(kind, details.subtype).id if details.subtype and kind else ""
    case = case.but(
        type=kind,
        subtype=subtype,
        scale=details.scale or case.scale,
        caller=_caller(case.caller, details),
        landmark_text=case.landmark_text if details.landmark is None else details.landmark,
        note=case.note if details.note is None else details.note,
    )
    location = case.location
    if details.address and details.address != location.address:
        location = as_typed(region, details.address)
        case = case.but(straddles=())
    return placed(case, location, region, playbook)


def placed(case: Case, location: Location, region: Region, playbook: Playbook) -> Case:
    """With all that follows from the place: its district, brigade and landmark."""
    address = location.address or ""
    district = playbook.district_of(region.gazetteer, address)
    exact = location.point != region.atlas.point_of(region.gazetteer.key(address))
    # Another headquarters' brigade is not ours to call out.
    served_by = region.jurisdiction(region.headquarters[region.own].service, address)
    attends = case.type in _BRIGADES_ATTEND and (
        not served_by or served_by.headquarters == region.own
    )
    return case.but(
        location=location,
        district=district and district.name,
        brigade=district.brigade if district and attends else None,
        landmark=playbook.landmark_near(location, exact),
    )


def _caller(caller: Caller, details: Details) -> Caller:
    given = details.model_dump(include={"name", "reading", "number"}, exclude_none=True)
    if not given:
        return caller
    if caller.withheld and not caller.revealed:
        raise ConflictError("the caller withheld the number; reveal it before you change it")
    if given.get("name", caller.name) != caller.name:
        given.setdefault("reading", "")
    return caller.but(**given)
