"""This module works out a case's place from what the carrier, the tables and the dispatcher say."""

import hashlib
import re
from collections.abc import Sequence

from shirei.cases.rules.case import Case, CaseState, OtherPlace
from shirei.cases.rules.run_cards import Playbook
from shirei.cases.rules.surroundings import landmark_near
from shirei.errors import ConflictError
from shirei.kinds import CaseType
from shirei.messages import message
from shirei.places.geo import Point, distance_km
from shirei.places.known import Precision
from shirei.places.parsing.house_numbers import NO_HOUSE
from shirei.places.spelling import cleaned
from shirei.routing.decision import on_duty_at, straddled
from shirei.routing.evidence import added, agree, combine, is_part_of, is_same_address, spread_m
from shirei.routing.locate import Accuracy, Location, LocationSource, as_typed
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
    place = _reworded(region, case, typed) or as_typed(region, typed, _fix_of(case))
    return moved(case, combine(region, case.evidence, place), region, playbook)


def _reworded(region: Region, case: Case, typed: str) -> Location | None:
    """Keep a spot that a dispatcher gave, if the new words only say more about that very spot."""
    now, text = case.location, cleaned(typed)
    if not now.is_pointed_out or now.radius_m is not None or region.finder.has_point(text):
        return None
    old, new = (region.gazetteer.parse(each) for each in (now.address or "", typed))
    if new.town and new.house.blocks:
        is_same = old.without_premises.key == new.without_premises.key
        # A click is named after its town, and the house number may come only afterwards.
        is_in_town = old.town and new.key.within(old._replace(house=NO_HOUSE).key)
        has_no_point = Precision.BLOCK.is_finer_than(region.atlas.place(new).precision)
        if is_same or (is_in_town and has_no_point and now.is_fix and not now.building):
            return now.but(address=new.in_full, accuracy=Accuracy.ADDRESS).known(now.precision)
    name = case.landmark.name if case.landmark else ""
    name = cleaned(name if name and now.building.startswith(name) else now.building)
    added_words = text.removeprefix(name)
    if not (name and text.startswith(name) and re.match("[ の0-9]|$", added_words)):
        return None
    found = region.finder.search(text, now.point).results
    names_another = any(each.landmark and cleaned(each.landmark.name) != name for each in found[:1])
    if names_another or _names_a_town(region, added_words.strip(" の")):
        return None
    return now.but(building=text)


def _names_a_town(region: Region, words: str) -> bool:
    address = region.gazetteer.parse(words)
    return bool(address.town or address.rivals or (address.house.words and address.house.blocks))


def with_landmark(case: Case, region: Region, playbook: Playbook) -> Case:
    """Move a case to the landmark that has been typed for it, unless it has a better place.

    Beside a house number or a tight fix, a landmark only says what is near. If the words are later
    corrected, the case is placed anew from where it was before them, and all that is known since.
    """
    before, text = case.place_before_landmark, case.landmark_text
    if before and (same := _reworded(region, case, text)):
        return moved(case, same, region, playbook).but(place_before_landmark=before)
    now = case.location
    if before:
        lead = before if before.source is LocationSource.DISPATCHER else None
        now = combine(region, case.evidence, lead) if case.evidence else before
    is_placed = bool(now.address or now.point)
    place = _landmark_within(region, now, text, _fix_of(case)) if text else None
    if before and not place and not is_placed and case.state is not CaseState.OPEN:
        return case  # units are on their way, and unknown words are no better than what they have
    if text and not place and not is_placed:
        words = as_typed(region, text)
        place = words if before or words.candidates else None
    if place:
        case = case.but(evidence=_evidence_of(case), place_chosen=False)
        return moved(case, place, region, playbook).but(place_before_landmark=now)
    return moved(case, now, region, playbook) if before else case


def _landmark_within(
    region: Region, now: Location, text: str, fix: Point | None
) -> Location | None:
    """Return the one landmark that some words name, if it fits a place and is more exact."""
    address = region.gazetteer.parse(now.address or "")
    has_house = bool(address.town and address.house.numbers) and not now.is_fix
    if has_house or now.precision.is_finer_than(Precision.TOWN):
        return None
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
