"""This module judges whether new words for a case's place still mean the spot that it is at.

A dispatcher who adds a floor to a landmark, or a house number to a click, must not lose the point.
One whose words go on to name somewhere else must not keep it.
"""

import re

from shirei.cases.rules.case import Case
from shirei.places.addresses import Address
from shirei.places.known import Precision
from shirei.places.names import short_names
from shirei.places.parsing.house_numbers import NO_HOUSE
from shirei.places.spelling import cleaned
from shirei.routing.evidence import agree
from shirei.routing.locate import Accuracy, Location, as_typed
from shirei.routing.region import Region

# With these, a landmark is only where a way starts (の北500m), or another branch is meant.
_AWAY = re.compile(
    "[0-9一二三四五六七八九十百千数] ?(?:k?m(?![a-zA-Z])|メートル|キロ|[軒つ本個](?:[先目隣]|手前))"
    "|徒歩|歩いて|車で|方面|向こう|[東西南北](?:の方|[へに])|(?:^|の)(?:[東西南北]{1,2}|先|手前)(?:$|の)"
    "|(?:隣|となり|次)の(?:駅|バス停|停留所|交差点|信号|町)|支[店所]|号店|分[校院]|出張所|キャンパス"
)
# These are parts of any large building, even if some landmark has the same name.
_A_PART = re.compile(
    "(?:地下|B)?[0-9].*|(?:.{0,3}[館棟口門室舎]|.*(?:乗り?場|のりば|駐[車輪]場)"
    "|グラウンド|プール|トイレ|広場|改札|ホーム|玄関|ロビー)[-0-9]*前?"
)
# Many cities have a town of such a name, but here it is a side of the building.
_A_DIRECTION = re.compile("(?:[東西南北]|中央)[口門館棟側]?(?:$| )")
_NAME_ENDS = "(?:[ の0-9]|$)"
_WORD_GAP = re.compile("[ 、,の]+")
_MOST_WORDS = 8


def reworded(region: Region, case: Case, typed: str) -> Location | None:
    """Keep a spot that a dispatcher gave, if the new words only say more about that very spot."""
    now, text = case.location, cleaned(typed)
    is_spot = now.is_pointed_out and now.radius_m is None and not now.unknown_town
    if not is_spot or region.finder.has_point(text):
        return None
    address = region.gazetteer.parse(typed)
    if address.town and address.house.blocks and _is_address_of(region, now, address):
        return now.but(address=address.in_full, accuracy=Accuracy.ADDRESS).known(now.precision)
    name = case.landmark.name if case.landmark else ""
    name = cleaned(name if name and now.building.startswith(name) else now.building)
    if not name or (added := _words_after(name, cleaned(now.building), text)) is None:
        return None
    if _names_another(region, now, name, added) or lead_away(region, now, added):
        return None
    return now.but(building=name + added)


def lead_away(region: Region, spot: Location, words: str) -> bool:
    """Say whether some words give a way to go from a spot, or name a place that it is not at."""
    words = f" {cleaned(words)} "
    if _AWAY.search(words.strip()):
        return True
    # A name can have の or a space in it, so the words are tried from each gap to the next few.
    gaps, as_fix = list(_WORD_GAP.finditer(words)), spot.but(accuracy=Accuracy.POINT)
    for index, gap in enumerate(gaps[:_MOST_WORDS]):
        phrases = (words[gap.end() : end.start()] for end in reversed(gaps[index + 1 : index + 4]))
        places = next(filter(None, (_places_named(region, each, spot) for each in phrases)), [])
        if places and not any(agree(region, as_fix, each) for each in places):
            return True
    return False


def _words_after(name: str, building: str, text: str) -> str | None:
    """Return what a text adds to a landmark's name, if it starts with that and no longer name."""
    if re.match(f"{re.escape(building)}{_NAME_ENDS}", text):
        return text.removeprefix(name)
    for each in (name, *short_names(name)):
        if re.match(f"{re.escape(each)}{_NAME_ENDS}", text):
            return text.removeprefix(each)
    return None


def _names_another(region: Region, spot: Location, name: str, added: str) -> bool:
    """Say whether a landmark's name, with the words after it, is or resembles another's."""
    results, taken = region.finder.search(name + added, spot.point)
    is_a_part = _A_PART.fullmatch(added.strip(" の").partition(" ")[0])
    best = taken if is_a_part or not results else results[0]
    return bool(best and best.landmark and cleaned(best.landmark.name) != name)


def _is_address_of(region: Region, spot: Location, new: Address) -> bool:
    """Say whether an address with a house number is that of a spot."""
    old, premises = region.gazetteer.parse(spot.address or ""), new.house.premises
    if old.without_premises.key == new.without_premises.key:
        # Another building's name replaces the one that gave the spot.
        return not (spot.building and premises) or bool(_A_PART.fullmatch(premises.split()[0]))
    # A click is named after its town, and the house number may come only afterwards.
    is_in_town = old.town and new.key.within(old._replace(house=NO_HOUSE).key)
    if not is_in_town or not spot.is_fix or spot.building:
        return False
    return not as_typed(region, new.in_full).precision.is_finer_than(Precision.TOWN)


def _places_named(region: Region, words: str, spot: Location) -> list[Location]:
    """Return the places that some words may name. 溝口店 names the town of that shop."""
    address = region.gazetteer.parse(words.removesuffix("店"))
    if address.has_municipality or (address.town and not _A_DIRECTION.match(words)):
        return [as_typed(region, address.in_full)]
    if not spot.point or _A_PART.fullmatch(words.split()[0]):
        return []
    if points := [each.point for each in region.atlas.landmarks.named(words, spot.point)]:
        return [spot.but(point=each, accuracy=Accuracy.POINT) for each in points if each]
    is_whole = address.house.blocks or len(address.rivals) > 1
    return [as_typed(region, each.in_full) for each in address.rivals if is_whole]
