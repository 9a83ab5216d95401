"""This module judges whether new words for a case's place still mean the spot that it is at.

A dispatcher who adds a floor to a landmark, or a house number to a click, must not lose the point.
So a spot stays until the words surely name another place. Words that only may lead elsewhere leave
it in doubt, and that is judged anew at each correction.
"""

import re
from collections.abc import Iterable

from shirei.cases.rules.case import Case
from shirei.places.addresses import Address
from shirei.places.known import Precision
from shirei.places.names import short_names
from shirei.places.parsing.house_numbers import NO_HOUSE
from shirei.places.search.results import Place
from shirei.places.spelling import cleaned
from shirei.routing.evidence import agree
from shirei.routing.locate import MOST_CANDIDATES, Accuracy, Location, as_typed
from shirei.routing.region import Region

# With these, a landmark is only where a way starts (の北500m), or another branch is meant.
_AWAY = re.compile(
    "[0-9一二三四五六七八九十百千数] ?(?:k?m(?![a-zA-Z]|プール)|メートル|キロ"
    "|[軒つ本個](?:[先目隣]|手前))"
    "|^から|ではな|徒歩|歩いて|方面[へに]|向こう|[東西南北](?:の方|[へに])"
    "|(?:^|の)(?:[東西南北]{1,2}|先)(?:$|の)"
    "|(?:隣|となり|次)の(?:駅|バス停|停留所|交差点|信号|町)|支[店所]|号店|分[校院]|出張所|キャンパス"
)
# These are parts of any large building, even if some landmark has the same name.
_A_PART = re.compile(
    "(?:地下|B)?[0-9].*|(?:.{0,3}[館棟口門室舎]|.*(?:乗り?場|のりば|駐[車輪]場)"
    "|グラウンド|プール|トイレ|広場|改札|ホーム|玄関|ロビー)[-0-9]*前?"
)
# Many cities have a town of such a name, but here it is a side of the building.
_A_DIRECTION = re.compile("(?:[東西南北]|中央)[口門館棟側]?(?:$| )")
# The map may lack a place of such a name, and it is still not this one.
_AN_INSTITUTION = re.compile("[^ の]{2}(?:駅|学校|大学|高校|病院|公園|役所)")
_NAME_ENDS = re.compile("[ の0-9]|$")
_WORD_GAP = re.compile("[ 、,の]+")
_MOST_WORDS = 8


def spot_of(case: Case) -> Location | None:
    """Return the spot that a dispatcher gave a case, without any doubt that later words raised."""
    now = case.location
    if not now.is_own_spot:
        return None
    if not now.unknown_town:
        return now
    if not (now.is_fix or now.building):
        return None  # these are unknown words beside a carrier's exact point
    return now.but(unknown_town=False, candidates=(), building=_name_of(case))


def _name_of(case: Case) -> str:
    """Return the name of the landmark that a case is at, without any words that follow it."""
    name = case.landmark.name if case.landmark and case.is_at_its_landmark else ""
    return name or case.location.building


def reworded(region: Region, case: Case, typed: str) -> Location | None:
    """Keep a spot that a dispatcher gave, if new words are its address or start with its name."""
    spot, text = spot_of(case), cleaned(typed)
    if not spot or region.finder.has_point(text):
        return None
    address = region.gazetteer.parse(typed)
    if address.town and address.house.blocks and _is_address_of(region, spot, address):
        return spot.but(address=address.in_full, accuracy=Accuracy.ADDRESS).known(spot.precision)
    name = cleaned(_name_of(case))
    written = next((each for each in (name, *short_names(name)) if text.startswith(each)), "")
    return _with_words(region, spot, name, text.removeprefix(written)) if written else None


def despite(region: Region, place: Location, words: str) -> Location:
    """Keep a place beside words that are not its name. It is in doubt if they tell of another."""
    found = region.finder.search(words, place.point, MOST_CANDIDATES).results
    others = _elsewhere(region, place, found)
    is_another = len(others) == len(found) and (found or _AN_INSTITUTION.search(words))
    if is_another or _lead_away(region, place, words):
        return place.but(unknown_town=True, candidates=others)
    return place


def could_be_at(region: Region, place: Location, other: Location) -> bool:
    """Say whether a place's point fits another location, whatever address the place has."""
    return agree(region, place.but(accuracy=Accuracy.POINT), other)


def _with_words(region: Region, spot: Location, name: str, added: str) -> Location | None:
    """Add words to the name of a spot, unless they complete the name of another place."""
    found, taken = region.finder.search(name + added, spot.point, MOST_CANDIDATES)
    is_apart = bool(_NAME_ENDS.match(added))
    is_itself = bool(taken and taken.landmark and cleaned(taken.landmark.name) == name)
    if taken and not is_itself and (taken.landmark or not is_apart):
        return None
    is_known = is_itself or bool(_A_PART.fullmatch(added.strip(" の").partition(" ")[0]))
    best = found[0].landmark if found else None
    may_be_another = not is_apart or bool(best and cleaned(best.name) != name)
    spot = spot.but(building=name + added)
    if (may_be_another and not is_known) or _lead_away(region, spot, added):
        return spot.but(unknown_town=True, candidates=_elsewhere(region, spot, found))
    return spot


def _elsewhere(region: Region, place: Location, found: Iterable[Place]) -> tuple[str, ...]:
    """Return the texts of those results that a place is not at."""
    texts = (each.text for each in found)
    return tuple(each for each in texts if not could_be_at(region, place, as_typed(region, each)))


def _lead_away(region: Region, spot: Location, words: str) -> bool:
    """Say whether some words give a way to go from a spot, or name a place that it is not at."""
    words = f" {cleaned(words)} "
    if _AWAY.search(words.strip()):
        return True
    # A name can have の or a space in it, so the words are tried from each gap to the next few.
    gaps = list(_WORD_GAP.finditer(words))
    for index, gap in enumerate(gaps[:_MOST_WORDS]):
        phrases = (words[gap.end() : end.start()] for end in reversed(gaps[index + 1 : index + 4]))
        places = next(filter(None, (_places_named(region, each, spot) for each in phrases)), [])
        if places and not any(could_be_at(region, spot, each) for each in places):
            return True
    return False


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
