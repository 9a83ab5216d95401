"""Place names in katakana. Left to itself the voice misreads about a third of them."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from shirei.places import postal
from shirei.places.addresses import Gazetteer, Municipality
from shirei.places.atlas import Town
from shirei.places.spelling import fold, tidy
from shirei.prompts.numerals import spoken_blocks

_CHOME = re.compile(r"[0-9]+丁目")
_LEADING_BLOCKS = re.compile(r"(?:[0-9]+(?:丁目|番地|番|号|-)?)*")
_SHORTEST_BARE_TOWN = 2


class SpokenAddress(NamedTuple):
    district: str  # down to the town and its 丁目: no house can be told from it
    whole: str


class Readings:
    """From the site's towns.csv first, then from Japan Post. A city's first use reads the disk."""

    def __init__(
        self, gazetteer: Gazetteer, towns: Iterable[Town] = (), home: Iterable[str] = ()
    ) -> None:
        self._gazetteer = gazetteer
        self._home = {place for area in home if (place := self._municipality(area)).name}
        self._own_towns: defaultdict[Municipality, dict[str, str]] = defaultdict(dict)
        for town in towns:
            # Geolonia's rows are 小杉町三丁目 with コスギマチ 3.
            if reading := re.sub(r" ?[0-9]+$|(?<= )[0-9]+チョウメ$", "", town.reading).strip():
                name = fold(_CHOME.sub("", gazetteer.split(town.address).rest))
                self._own_towns[self._municipality(town.address)][name] = reading
        self._towns_of = functools.lru_cache(maxsize=256)(self._load_towns)

    def warm_up(self) -> None:
        for place in self._home:
            self._towns_of(place)

    def address(self, address: str, *, short: bool = False) -> SpokenAddress:
        """`short` is for crews, who need no prefecture."""
        prefecture, municipality, rest = self._gazetteer.split(address)
        place = Municipality(prefecture, municipality)
        words = []
        if prefecture and tidy(address).startswith(prefecture) and not (short and municipality):
            words.append(postal.prefecture_reading(prefecture))
        if municipality:
            words.append(postal.city(place).reading or municipality)
        town, rest = _take_town(rest, self._towns_of(place) if municipality else self._home_towns())
        words.append(town)
        if town and (chome := _CHOME.match(rest)):
            words.append(spoken_blocks(chome[0]))
            rest = rest[chome.end() :].lstrip("-")
        blocks = _LEADING_BLOCKS.match(rest)
        cut = blocks.end() if blocks else 0
        house = [spoken_blocks(rest[:cut].rstrip("-")), spoken_blocks(rest[cut:])]
        return SpokenAddress(_phrase(words), _phrase(words + house))

    def text(self, text: str) -> str:
        """Free text, with every city, every town after its city, and our own towns in katakana."""
        spoken, home_towns = [], self._home_towns()
        while text:
            length, reading = self._place_at_start(text, home_towns)
            spoken.append(reading or text[0])
            text = text[length or 1 :]
        return "".join(spoken)

    def _place_at_start(self, text: str, home_towns: Mapping[str, str]) -> tuple[int, str]:
        length, place = self._gazetteer.municipality_at_start(text)
        city = postal.city(place).reading if place else ""
        towns = self._towns_of(place) if place and city else home_towns
        start = length if city else 0
        # Tidying changes a text's length, so each candidate is tidied on its own.
        for end in range(min(len(text), start + 16), start, -1):
            name = text[start:end]
            long_enough = city or len(name) >= _SHORTEST_BARE_TOWN
            if long_enough and name == name.strip() and (town := towns.get(fold(tidy(name)))):
                return end, _phrase([city, town])
        return start, city

    def _home_towns(self) -> dict[str, str]:
        return {n: r for place in sorted(self._home) for n, r in self._towns_of(place).items()}

    def _load_towns(self, place: Municipality) -> dict[str, str]:
        towns = {fold(tidy(t.name)): t.reading for t in reversed(postal.city(place).towns)}
        for part, own in self._own_towns.items():
            if part.prefecture == place.prefecture and part.name.startswith(place.name):
                towns.update(own)
        return towns

    def _municipality(self, address: str) -> Municipality:
        return Municipality(*self._gazetteer.split(address)[:2])


def _take_town(rest: str, towns: Mapping[str, str]) -> tuple[str, str]:
    folded = fold(rest)
    for length in range(len(rest), 0, -1):
        if reading := towns.get(folded[:length]):
            return reading, rest[length:]
    return "", rest


def _phrase(words: Iterable[str]) -> str:
    return "、".join(filter(None, words))
