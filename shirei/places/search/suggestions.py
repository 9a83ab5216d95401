"""This module suggests the towns that a text may mean, when it names none for sure."""

from collections.abc import Iterator

from rapidfuzz import fuzz, process

from shirei.places.addresses import Address
from shirei.places.gazetteer import Gazetteer
from shirei.places.municipalities import Municipality
from shirei.places.names import is_kana, kana_key
from shirei.places.parsing.parser import address_of
from shirei.places.parsing.within_town import read_within
from shirei.places.skeleton import skeleton
from shirei.places.towns import TownList, TownPart

_MOST_BEGUN, _MOST_ALIKE = 40, 5
_LIKE_ENOUGH, _SOUNDS_LIKE_ENOUGH = 60, 80  # of 100


def begun(gazetteer: Gazetteer, address: Address) -> list[Address]:
    """Return the towns whose name or reading starts with what has been typed so far."""
    words = address.town.written if address.town else address.house.words
    if not words or address.house.blocks or address.house.premises:
        return []
    towns = gazetteer.towns_in(address.place if address.has_municipality else Municipality("", ""))
    found = towns.starting_with(skeleton(words), _MOST_BEGUN)
    if is_kana(words):
        found += towns.read_starting_with(words, _MOST_BEGUN)
    return [Address(*each.municipality, each) for each in dict.fromkeys(found)]


def alike(gazetteer: Gazetteer, address: Address) -> list[Address]:
    """Return the towns that may have been misspelt, cut short or put in the wrong ward."""
    words, blocks, premises = address.house
    if len(words) < 2:
        return []
    # A mistake in the ward's own name leaves it among the words.
    names = [words, words.partition("区")[2]] if "区" in words[:-1] else [words]
    home = gazetteer.towns_in(Municipality("", ""))
    found = [town for name in names for town in home.by_key.get(skeleton(name), ())]
    found += _alike_in(gazetteer.towns_in(address.place), words)
    readings = (
        read_within(town, f"{blocks} {premises}".strip(), gazetteer.towns_of(town.municipality))
        for town in dict.fromkeys(found)
    )
    return [address_of(each) for each in readings]


def _alike_in(towns: TownList, words: str) -> Iterator[TownPart]:
    key, named, least = skeleton(words), towns.by_key, _LIKE_ENOUGH
    if is_kana(words):
        key, named, least = kana_key(words), towns.by_reading, _SOUNDS_LIKE_ENOUGH
    # 古川 may stand for 安心院町古川, whose first part is the name of a town that was merged.
    yield from towns.ending_with(skeleton(words), _MOST_ALIKE)
    close = process.extract(
        key, named.keys(), scorer=fuzz.ratio, limit=_MOST_ALIKE, score_cutoff=least
    )
    for name, score, _ in close:
        yield from named[name] if score >= close[0][1] - 10 else ()
