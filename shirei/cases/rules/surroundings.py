"""This module finds what a crew should know of a place: notes on it, and water or an AED nearby."""

from typing import NamedTuple

from shirei.cases.rules.run_cards import Name
from shirei.kinds import CaseType
from shirei.places.geo import Point, distance_km
from shirei.places.known import Landmark, LandmarkKind, Precision
from shirei.places.search.finder import landmarks_at
from shirei.routing.locate import Location
from shirei.routing.region import Region

MOST_FACILITIES = 5
LANDMARK_REACH_M = 500
_MOST_NAMED = 8
_NAMED = [
    each for each in LandmarkKind if each not in (LandmarkKind.HYDRANT, LandmarkKind.LOCALITY)
]
_WANTED = {
    CaseType.FIRE: (LandmarkKind.HYDRANT, 500),
    CaseType.AMBULANCE: (LandmarkKind.AED, 500),
}
_SAME_BUILDING_M, _SAME_NAME_M, _MOST_AROUND = 30, 300, 50
_WITHOUT_NOTES = (LandmarkKind.HYDRANT,)


class Surroundings(NamedTuple):
    """This pair holds the landmarks at a place that have a note, and the nearest facilities."""

    notes: list[Landmark]
    facilities: list[Landmark]


def surroundings(region: Region, place: Location, kind: CaseType | None) -> Surroundings:
    """Look around a place. A town's middle gets no hydrants, for they would mislead."""
    facilities = []
    if place.point and kind in _WANTED and place.precision.is_finer_than(Precision.TOWN):
        wanted, metres = _WANTED[kind]
        facilities = region.atlas.landmarks.around(place.point, metres, MOST_FACILITIES, [wanted])
    return Surroundings(_notes(region, place), facilities)


def landmark_near(region: Region, place: Location) -> Name | None:
    """Return the landmark that a place is, or else the nearest, if its point is exact enough."""
    is_tight = place.radius_m is not None and place.radius_m <= LANDMARK_REACH_M
    if not place.point or not (is_tight or place.precision.is_finer_than(Precision.TOWN)):
        return None
    near = region.atlas.landmarks.around(place.point, LANDMARK_REACH_M, _MOST_NAMED, _NAMED)
    itself = (each for each in near if each.point == place.point and each.name in place.building)
    found = next((each for each in (*itself, *near) if each.name), None)
    return Name(name=found.name, reading=found.reading) if found else None


def _notes(region: Region, place: Location) -> list[Landmark]:
    """Return the notes on the building at a place: by its point, its name or its address."""
    landmarks, found = region.atlas.landmarks, list[Landmark]()
    near: Point = place.point or region.headquarters[region.own].point
    if place.point and place.precision.is_finer_than(Precision.BLOCK):
        reach = max(_SAME_BUILDING_M, place.radius_m or 0)
        found += landmarks.around(place.point, reach, _MOST_AROUND)
    address = region.gazetteer.parse(place.address or "")
    if place.building:
        found += (each for each in landmarks.named(place.building, near) if _is_near(each, place))
    if address.town and address.house.blocks and not place.is_fix:
        found += landmarks_at(region.gazetteer, region.atlas, address, near)
    noted = (each for each in found if each.note and each.kind not in _WITHOUT_NOTES)
    return list({(each.name, each.note): each for each in noted}.values())


def _is_near(landmark: Landmark, place: Location) -> bool:
    if not landmark.point or not place.point:
        return False
    return 1000 * distance_km(landmark.point, place.point) <= _SAME_NAME_M
