"""This module combines all that is known about where a caller is into one place.

The evidence is a list of locations, the oldest first. One of them leads: a dispatcher's address, or
else the carrier's latest position, or else a table's row. Whatever agrees with the lead may sharpen
it, because one source may know the house and another the spot. Whatever disagrees changes nothing,
and is kept for the dispatcher to see.
"""

import math
from collections.abc import Sequence

from shirei.places.geo import distance_km
from shirei.places.known import Precision
from shirei.routing.locate import (
    TOWN_RADIUS_M,
    Accuracy,
    Location,
    LocationSource,
    at_address,
    at_position,
    listed_places,
    prefix_area,
)
from shirei.routing.position import Position
from shirei.routing.region import Region

# How far from its point the caller may be, in metres, where a source does not say.
_BARE_POINT_M, _AREA_M = 100, 5000
_SPREADS_M = {Precision.SPOT: 30, Precision.HOUSE: 30, Precision.BLOCK: 150, Precision.TOWN: 700}
# A carrier's circle holds the caller only most of the time, and a house has a size.
_SLACK_M = 100
_POSITIONS_KEPT = 3


def locate(region: Region, number: str | None, position: Position | None = None) -> Location:
    """Find a caller's place from the number and any position that came with the call."""
    return best_place(region, number, gather(region, number, position))


def gather(region: Region, number: str | None, position: Position | None) -> list[Location]:
    """Return the evidence that a call brings with it."""
    sent = position and at_position(region, position)
    return [*listed_places(region, number), *([sent] if sent else ())]


def best_place(region: Region, number: str | None, evidence: Sequence[Location]) -> Location:
    """Combine the evidence into one place. With no evidence, the number's prefix gives an area."""
    area = prefix_area(region, number)
    if not evidence:
        return at_address(region, area, LocationSource.PREFIX) if area else Location()
    found = combine(region, evidence)
    return found if found.is_fix else found.but(prefix_area=area)


def added(region: Region, evidence: Sequence[Location], new: Location) -> tuple[Location, ...]:
    """Return the evidence with a carrier's new position added.

    Only a few positions are kept, or a caller who travels would leave a trail of old places.
    """
    listed = [each for each in evidence if each.source is not LocationSource.POSITION]
    earlier = [
        each
        for each in evidence
        if each.source is LocationSource.POSITION and not _replaces(region, new, each)
    ]
    # To make room, first drop a fix that a sharper one confirms. Drop an address only as a last
    # resort, because no fix can give it back.
    while len(earlier) >= _POSITIONS_KEPT:
        fixes = [each for each in earlier if each.is_fix]
        outdone = [a for a in fixes if any(b is not a and _replaces(region, b, a) for b in fixes)]
        earlier.remove((outdone or fixes or earlier)[0])
    return (*listed, *earlier, new)


def combine(region: Region, evidence: Sequence[Location], lead: Location | None = None) -> Location:
    """Take the most exact address and the most exact point of all that agrees with the lead."""
    lead = lead or _lead(region, evidence)
    if lead.is_pointed_out or (len(evidence) == 1 and evidence[0] is lead):
        return lead
    agreeing = [lead]
    # Two houses can both lie in one wide circle, so each must agree with all that were taken.
    for each in reversed(evidence):
        if each is not lead and all(agree(region, taken, each) for taken in agreeing):
            agreeing.append(each)
    named = lead
    if lead.source is not LocationSource.DISPATCHER:
        named = min(agreeing, key=lambda each: _vagueness(region, each))
    pointing = [each for each in agreeing if _points_at(region, each, named)]
    measured = min(pointing, key=spread_m)
    if named.accuracy is not Accuracy.ADDRESS:
        return measured if measured.is_fix else named
    place = named.but(point=measured.point, radius_m=measured.radius_m).known(measured.precision)
    # A room belongs to one address. A longer one may well be the dispatcher's correction of it.
    for each in agreeing:
        if each.premises and not place.premises and is_same_address(region, place, each):
            place = place.but(building=each.building, floor=each.floor, room=each.room)
    return place


def agree(region: Region, one: Location, other: Location) -> bool:
    """Say whether both locations can be true of one caller."""
    if one.is_fix and other.is_fix:
        return _overlap(one, other)
    if one.is_fix or other.is_fix:
        fix, named = (one, other) if one.is_fix else (other, one)
        if _has_own_point(named):
            return _overlap(fix, named)
        assert fix.point is not None
        reach_km = (spread_m(fix) + _SLACK_M) / 1000
        return region.atlas.could_be_at(named.address or "", fix.point, reach_km)
    return _is_within(region, one, other) or _is_within(region, other, one)


def is_same_address(region: Region, one: Location, other: Location) -> bool:
    """Say whether two locations have one address, however each is spelled."""
    return _is_within(region, one, other) and _is_within(region, other, one)


def is_part_of(region: Region, inner: Location, outer: Location) -> bool:
    """Say whether `inner` is a longer address within `outer`, as a house is within its town."""
    return _is_within(region, inner, outer) and not _is_within(region, outer, inner)


def spread_m(location: Location) -> float:
    """Return how many metres from the location's point the caller may be."""
    if location.point is None:
        return math.inf
    if location.radius_m is not None:
        return location.radius_m
    if location.is_fix and location.source is not LocationSource.DISPATCHER:
        return _BARE_POINT_M
    return _SPREADS_M.get(location.precision, _AREA_M)


def _lead(region: Region, evidence: Sequence[Location]) -> Location:
    """Return the latest location that is a fix or names a municipality, or else the latest."""
    usable = [
        each
        for each in evidence
        if each.is_fix or region.gazetteer.parse(each.address or "").municipality
    ]
    return (usable or evidence)[-1]


def _replaces(region: Region, new: Location, old: Location) -> bool:
    """Say whether a new position makes an old one needless, by repeating or sharpening it."""
    sharper = new.is_fix and old.is_fix and spread_m(new) <= spread_m(old)
    return new == old or (sharper and agree(region, new, old))


def _points_at(region: Region, source: Location, named: Location) -> bool:
    """Say whether a source's point may stand for an address.

    It may not if it is the centre of a wide circle that only just reaches the address.
    """
    if not source.is_fix or named.is_fix or (source.radius_m or 0) <= _SLACK_M:
        return True
    if spread_m(source) > TOWN_RADIUS_M:
        return named.point is None
    return agree(region, source.but(radius_m=0), named)


def _vagueness(region: Region, location: Location) -> tuple[bool, bool, int]:
    """Rank addresses: a house before an area, one with its room first, and then the longer."""
    length = len(region.gazetteer.key(location.address or "").local)
    return location.accuracy is not Accuracy.ADDRESS, not location.premises, -length


def _has_own_point(location: Location) -> bool:
    """Say whether an address's point is its house or block, and not the middle of its town."""
    is_exact = location.precision.is_finer_than(Precision.TOWN)
    return is_exact and location.accuracy is Accuracy.ADDRESS and location.point is not None


def _overlap(one: Location, other: Location) -> bool:
    assert one.point is not None and other.point is not None
    reach_m = spread_m(one) + spread_m(other) + _SLACK_M
    return 1000 * distance_km(one.point, other.point) <= reach_m


def _is_within(region: Region, inner: Location, outer: Location) -> bool:
    key = region.gazetteer.key
    return key(inner.address or "").within(key(outer.address or ""))
