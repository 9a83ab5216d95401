"""This module words what the sheet says of a place: its precision, its notes, and what is near."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from shirei.places.geo import Point, distance_km
from shirei.places.known import Landmark, LandmarkKind, Precision
from shirei.routing.locate import Location, LocationSource

# The sheet must stay one page.
_MOST_NOTES, _MOST_NOTE_CHARACTERS, _LONGEST_NAME = 3, 360, 40
_DIRECTIONS = ("北", "北東", "東", "南東", "南", "南西", "西", "北西")
_AT_THE_PLACE_METRES = 5
_PRECISIONS = {
    Precision.SPOT: ("印は現場の地点です。", "The mark is the spot."),
    Precision.HOUSE: ("印は建物の位置です。", "The mark is the house."),
    Precision.BLOCK: (
        "印は街区の位置で、建物の位置ではありません。",
        "The mark is the block, not the house.",
    ),
    Precision.TOWN: (
        "印は町の中心で、建物の位置ではありません。",
        "The mark is the middle of the town, not the house.",
    ),
}
_AN_AREA = (
    "印は地域の中心で、現場の位置ではありません。",
    "The mark is the middle of the area, not the place.",
)


class PrecisionWords(NamedTuple):
    """These words say how far the mark on the map can be trusted."""

    japanese: str
    english: str
    is_rough: bool


class FacilityWords(NamedTuple):
    """These words give a hydrant or an AED, as seen from the place."""

    is_water: bool
    direction: str
    metres: int
    words: str


def precision_words(location: Location) -> PrecisionWords:
    """Say how exactly a place is known."""
    japanese, english = _PRECISIONS.get(location.precision, _AN_AREA)
    if not location.point:
        japanese = english = ""
    elif location.radius_m:
        japanese = f"印は位置通知の地点で、誤差は {location.radius_m:.0f} m です。"
        english = f"The mark is the carrier's point, to within {location.radius_m:.0f} m."
    elif location.is_fix and location.source is LocationSource.POSITION:
        japanese = "印は位置通知の地点で、誤差は不明です。"
        english = "The mark is the carrier's point, with no stated error."
    elif location.unknown_town and location.precision is Precision.SPOT:
        japanese = "印は直前まで分かっていた地点です。"
        english = "The mark is the last point that was known."
    if location.unknown_town:
        japanese = f"場所を特定できていません。要確認。{japanese}"
        english = f"The place is in doubt: check it. {english}"
    is_rough = location.unknown_town or not location.precision.is_finer_than(Precision.BLOCK)
    return PrecisionWords(japanese, english, is_rough)


def facility_words(place: Point, facility: Landmark) -> FacilityWords:
    """Say what a hydrant or an AED is, and which way and how far it is in a straight line."""
    point = facility.point or place
    east = (point.lon - place.lon) * math.cos(math.radians(place.lat))
    eighths = round(8 * math.atan2(east, point.lat - place.lat) / math.tau)
    metres = round(1000 * distance_km(place, point))
    return FacilityWords(
        facility.kind is LandmarkKind.HYDRANT,
        _DIRECTIONS[eighths % 8] if metres >= _AT_THE_PLACE_METRES else "",
        metres,
        _cut(" ".join(filter(None, (facility.name, facility.detail))), _LONGEST_NAME),
    )


def note_words(noted: Sequence[Landmark]) -> tuple[list[tuple[str, str]], bool]:
    """Return the names and texts of as many notes as fit, and whether anything was left out."""
    shown = noted[:_MOST_NOTES]
    most = _MOST_NOTE_CHARACTERS // max(1, len(shown))
    is_cut = len(noted) > len(shown) or any(len(each.note) > most for each in shown)
    return [(_cut(each.name, _LONGEST_NAME), _cut(each.note, most)) for each in shown], is_cut


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most] + "…"
