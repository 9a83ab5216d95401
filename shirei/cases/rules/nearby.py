"""This module finds the open cases that may be the same incident as a place."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from shirei.cases.rules.case import Case, CaseState
from shirei.places.geo import distance_km
from shirei.places.known import Precision
from shirei.routing.locate import TOWN_RADIUS_M, Accuracy, Location
from shirei.routing.region import Region

MAX_LISTED = 10
_KM_PER_DEGREE = 111  # of latitude, rounded down


class Nearby(NamedTuple):
    """This value pairs an open case with its distance, if both places have a point."""

    case: Case
    km: float | None


def nearby(region: Region, place: Location, cases: Iterable[Case], metres: float) -> list[Nearby]:
    """Return the cases within `metres` of a place, or at its very address.

    Those that have units come first, and then the nearest. A fix's error is added to the distance
    allowed. A place that is known only to its city or ward is near nothing.
    """
    if not metres or place.accuracy in (Accuracy.AREA, Accuracy.NONE):
        return []
    reach_km, is_placed = (metres + _error_m(place)) / 1000, _has_own_point(place)
    key = region.gazetteer.key(place.address or "")
    candidates = []
    for case in cases:
        there = case.location
        if case.ended or there.accuracy in (Accuracy.AREA, Accuracy.NONE):
            continue
        if place.point and there.point:
            limit = reach_km + _error_m(there) / 1000
            # Most cases are ruled out by their latitude, which is far quicker.
            if abs(place.point.lat - there.point.lat) * _KM_PER_DEGREE <= limit:
                km = distance_km(place.point, there.point)
                if km <= limit:
                    candidates.append(Nearby(case, round(km, 2)))
        elif place.address and there.address:
            candidates.append(Nearby(case, None))

    def is_near(each: Nearby) -> bool:
        there = each.case.location
        if each.km is not None and is_placed and _has_own_point(there):
            return True
        is_named = bool(place.address) and not (place.is_fix or there.is_fix)
        return is_named and region.gazetteer.key(there.address or "") == key

    candidates.sort(
        key=lambda it: (it.case.state is not CaseState.DISPATCHED, it.km or 0, it.case.number)
    )
    return list(itertools.islice(filter(is_near, candidates), MAX_LISTED))


def _error_m(place: Location) -> float:
    return min(place.radius_m or 0, TOWN_RADIUS_M)


def _has_own_point(place: Location) -> bool:
    """Return whether a place's point says more than which city or ward it is in."""
    is_in_town = place.point is not None and place.precision.is_finer_than(Precision.MUNICIPALITY)
    return place.is_fix or bool(place.radius_m) or is_in_town
