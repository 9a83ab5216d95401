"""This module defines what a search gives, and makes a result of each kind of place."""

from collections.abc import Iterable
from typing import NamedTuple

from shirei.places.addresses import Address
from shirei.places.geo import Point, distance_km
from shirei.places.known import Landmark, Precision
from shirei.places.names import name_key

_SAME_PLACE_KM = 0.15


class Place(NamedTuple):
    """A place is one result of a search."""

    name: str
    address: str  # of a landmark or a point, it may only name what is near
    point: Point | None
    precision: Precision
    text: str  # a search for this gives this place, and no doubt
    landmark: Landmark | None = None
    is_picked: bool = False  # it is a point that was given by its coordinates
    has_own_address: bool = True


class Search(NamedTuple):
    """A search holds its results, the best first, and the one that the text alone would give."""

    results: list[Place]
    taken: Place | None = None


def coordinates(point: Point) -> str:
    """Write a point as a search reads it, to about a metre."""
    return f"{point.lat:.5f},{point.lon:.5f}"


def name_of_address(address: Address) -> str:
    """Return an address as a list shows it, without what its neighbours there would share."""
    return address.rest if address.town else address.municipality + address.rest


def distinct(landmarks: Iterable[Landmark]) -> list[Landmark]:
    """Keep one of each place that several lists have, such as a school that is also a shelter."""
    kept: dict[str, list[Landmark]] = {}
    found = []
    for each in landmarks:
        namesakes = kept.setdefault(name_key(each.name), [])
        if not any(are_together(each, other) for other in namesakes):
            namesakes.append(each)
            found.append(each)
    return found


def are_together(one: Landmark, other: Landmark, km: float = _SAME_PLACE_KM) -> bool:
    """Say whether a crew that is sent to one of two landmarks would be at the other too."""
    if one.point and other.point:
        return distance_km(one.point, other.point) <= km
    return bool(one.address) and one.address == other.address
