"""This module works out a case's place from what the carrier, the tables and the dispatcher say."""

import hashlib
from collections.abc import Sequence

from shirei.cases.rules.case import Case, CaseState, OtherPlace
from shirei.cases.rules.rewording import could_be_at, despite, reworded, spot_of
from shirei.cases.rules.run_cards import Playbook
from shirei.cases.rules.surroundings import landmark_near
from shirei.errors import ConflictError
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.places.geo import Point, distance_km
from shirei.places.known import Precision
from shirei.places.parsing.house_numbers import NO_HOUSE
from shirei.routing.decision import on_duty_at, straddled
from shirei.routing.evidence import added, agree, combine, is_part_of, is_same_address, spread_m
from shirei.routing.locate import Location, LocationSource, as_typed
from shirei.routing.region import SERVICE_OF_NUMBER, Region, Service

_BRIGADES_ATTEND = (CaseType.FIRE, CaseType.RESCUE)


def is_settled(case: Case) -> bool:
    """Return whether only a dispatcher may move the place: one gave it, or units went there."""
    given = case.place_chosen or case.location.source is LocationSource.DISPATCHER
    return given or case.state is not CaseState.OPEN


def is_in_doubt(case: Case) -> bool:
    """Return whether a late position leaves a dispatcher to decide before anyone is woken."""
    disputed = not is_settled(case) and any(not each.agrees for each in case.other_places)
    return case.placed_late and (disputed or case.transfer_offer is not None)


def placed(case: Case, location: Location, region: Region, playbook: Playbook) -> Case:
    """Give a case a place, with the district, brigade and landmark that follow from it."""
    address = location.address or ""
    district = playbook.district_of(region.gazetteer, address)
    # Another headquarters' brigade is not ours to call out.
    served_by = region.jurisdiction(region.own_service, address)
    attends = case.type in _BRIGADES_ATTEND and (
        not served_by or served_by.headquarters == region.own
    )
    return case.but(
        location=location,
        district=district.name if district else None,
        brigade=district.brigade if district and attends else None,
        landmark=landmark_near(region, location),
    )


def moved(case: Case, location: Location, region: Region, playbook: Playbook) -> Case:
    """Put the case at a place, and compare that place with all the evidence."""
    case = placed(case, location, region, playbook)
    return case.but(
        place_before_landmark=None,
        straddles=straddled(region, _service(case, region), location),
        other_places=_other_places(region, case.evidence, location),
        transfer_offer=_peer_for(case, location, region),
    )


def with_address(case: Case, typed: str, region: Region, playbook: Playbook) -> Case:
    """Move a case to a typed place. A fix that agrees with an address keeps its exact point."""
    case = case.but(evidence=_evidence_of(case), place_chosen=False)
    place = reworded(region, case, typed) or as_typed(region, typed, _fix_of(case))
    return moved(case, combine(region, case.evidence, place), region, playbook)


def with_landmark(case: Case, region: Region, playbook: Playbook) -> Case:
    """Move a case to the landmark that has been typed for it, unless it has a better place.

    Beside a house number or a tight fix, a landmark only says what is near.
    """
    if case.place_before_landmark:
        return _with_corrected_landmark(case, case.place_before_landmark, region, playbook)
    now, text = case.location, case.landmark_text
    place = _landmark_within(region, now, text, _fix_of(case)) if text else None
    if text and not place and _is_unplaced(now):
        words = as_typed(region, text)
        place = words if words.candidates else None
    return _following_landmark(case, place, now, region, playbook) if place else case


def _with_corrected_landmark(
    case: Case, before: Location, region: Region, playbook: Playbook
) -> Case:
    """Place a case anew, from where it was before the landmark that has now been corrected."""
    text, now = case.landmark_text, case.location
    if same := reworded(region, case, text):
        return _following_landmark(case, same, before, region, playbook)
    if case.state is not CaseState.OPEN and now.point and _is_in_a_town(now):
        return _with_units_out(case, before, region, playbook)
    if case.state is CaseState.OPEN and case.evidence:
        lead = before if before.source is LocationSource.DISPATCHER else None
        before = combine(region, case.evidence, lead)
    place = _landmark_within(region, before, text, _fix_of(case)) if text else None
    if text and not place:
        said = as_typed(region, text, _fix_of(case))
        place = said if _is_unplaced(before) or _sharpens(region, before, said) else None
    if place:
        return _following_landmark(case, place, before, region, playbook)
    return moved(case, before, region, playbook)


def _with_units_out(case: Case, before: Location, region: Region, playbook: Playbook) -> Case:
    """Correct the landmark that units are going to.

    Only a landmark, a house or a point moves the case. Vague words do not, nor a later position.
    """
    text, now = case.landmark_text, spot_of(case) or case.location
    if not text:
        goes_back = _is_in_a_town(before) and not before.unknown_town
        return moved(case, before, region, playbook) if goes_back else case.but(location=now)
    fix = _fix_of(case)
    said = _landmark_within(region, before, text, fix) or as_typed(region, text, fix)
    # A house with no point of its own is no better than a spot that is in its town.
    is_better = said.precision.is_finer_than(Precision.TOWN) or not could_be_at(region, now, said)
    if is_better and _sharpens(region, before, said):
        return _following_landmark(case, said, before, region, playbook)
    return case.but(location=despite(region, now, text))


def _sharpens(region: Region, before: Location, said: Location) -> bool:
    """Say whether a place is surely a house or a spot, and lies within a vague one."""
    if said.unknown_town or _is_vague(region, said) or not _is_vague(region, before):
        return False
    return _is_unplaced(before) or agree(region, before, said)


def _is_unplaced(place: Location) -> bool:
    return not (place.address or place.point)


def _is_in_a_town(place: Location) -> bool:
    return place.precision.is_finer_than(Precision.MUNICIPALITY)


def _following_landmark(
    case: Case, place: Location, before: Location, region: Region, playbook: Playbook
) -> Case:
    """Move a case to where its landmark's words say, and remember where it was without them."""
    case = case.but(evidence=_evidence_of(case), place_chosen=False)
    return moved(case, place, region, playbook).but(place_before_landmark=before)


def _is_vague(region: Region, place: Location) -> bool:
    """Say whether a place has no house number, and no point that is better than a town's."""
    address = region.gazetteer.parse(place.address or "")
    has_house = bool(address.town and address.house.numbers) and not place.is_fix
    return not has_house and not place.precision.is_finer_than(Precision.TOWN)


def _landmark_within(
    region: Region, now: Location, text: str, fix: Point | None
) -> Location | None:
    """Return the one landmark that some words name, if it fits a place and is more exact."""
    if not _is_vague(region, now):
        return None
    address = region.gazetteer.parse(now.address or "")
    if address.municipality and not now.is_fix:
        # The town that has been given tells namesakes apart.
        text = f"{address._replace(house=NO_HOUSE).in_full} {text}"
    taken = region.finder.search(text, fix, 1).taken
    place = as_typed(region, taken.text) if taken and taken.landmark else None
    return place if place and (not now.point or agree(region, now, place)) else None


def _fix_of(case: Case) -> Point | None:
    """Return where the carrier or the directory has the caller, if that is known to a block."""
    known = (each for each in _evidence_of(case) if each.precision.is_finer_than(Precision.TOWN))
    return next((each.point for each in reversed([*known])), None)


def with_position(case: Case, sent: Location, region: Region, playbook: Playbook) -> Case:
    """Add a position to the evidence.

    A settled place stays, and the position is shown beside it.
    """
    case = case.but(evidence=added(region, _evidence_of(case), sent))
    best = combine(region, case.evidence)
    if not is_settled(case):
        return moved(case, best, region, playbook)
    latest = case.location if agree(region, case.location, best) else best
    return case.but(
        other_places=_other_places(region, case.evidence, case.location),
        transfer_offer=_peer_for(case, latest, region),
    )


def with_other_place(case: Case, id: str, region: Region, playbook: Playbook) -> Case:
    """Move a case to the one of its other places that a dispatcher has chosen."""
    other = next((each for each in case.other_places if each.id == id), None)
    if other is None:
        raise ConflictError(message("cases.places-changed", number=case.number))
    # A fix only sharpens an address that it agrees with.
    sharpens = other.agrees and other.location.is_fix
    lead = (
        case.location if sharpens and not _names_no_place(region, case.location) else other.location
    )
    return moved(
        case.but(place_chosen=True), combine(region, case.evidence, lead), region, playbook
    )


def _evidence_of(case: Case) -> tuple[Location, ...]:
    """Return a case's evidence. One that was stored with none has at least its own place."""
    sent = case.location.source in (LocationSource.POSITION, LocationSource.DIRECTORY)
    return case.evidence or ((case.location,) if sent else ())


def _other_places(
    region: Region, evidence: Sequence[Location], place: Location
) -> tuple[OtherPlace, ...]:
    """Return the evidence that disagrees with a place or adds to it, the latest first."""
    if all(vars(each) == vars(place) | {"prefix_area": None} for each in evidence):
        return ()
    found: dict[str, OtherPlace] = {}
    sharper = combine(region, evidence, place)
    for each in reversed(evidence):
        is_longer = not (each.is_fix or place.is_fix) and is_part_of(region, each, place)
        # A room that the place cannot take over must not be lost from sight.
        other_room = each.premises and not is_same_address(region, place, each)
        agrees = agree(region, place, each) and (is_longer or not other_room)
        spread = spread_m(each)
        tighter = each.point == sharper.point and 2 * spread < spread_m(place)
        # Words such as "in front of the shop" must not hide the town that a fix lies in.
        names_town = each.point == place.point and _names_no_place(region, place)
        names_more = is_longer or names_town or each.address == sharper.address != place.address
        has_room = bool(each.premises) and each.premises == sharper.premises != place.premises
        if agrees and not (tighter or names_more or has_room):
            continue
        id = hashlib.sha256(each.model_dump_json().encode()).hexdigest()[:8]
        km = round(distance_km(each.point, place.point), 2) if each.point and place.point else None
        found[id] = OtherPlace(id=id, location=each, agrees=agrees, km=km)
    return tuple(found.values())


def _names_no_place(region: Region, place: Location) -> bool:
    return place.unknown_town and not region.gazetteer.parse(place.address or "").municipality


def _peer_for(case: Case, location: Location, region: Region) -> str | None:
    """Return the peer to offer the call to, unless it sent us the call or has it already."""
    on_duty = on_duty_at(region, _service(case, region), location, case.opened_at)
    sender = case.transferred_from and case.transferred_from.headquarters
    return None if on_duty in (region.own, sender, case.transferred_to) else on_duty


def _service(case: Case, region: Region) -> Service:
    return SERVICE_OF_NUMBER.get(case.dialled) or region.own_service
