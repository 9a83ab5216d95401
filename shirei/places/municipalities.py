"""This module knows Japan's municipalities by each name that people write for them."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shirei.places.spelling import fold, katakana, tidy

_WARD_OF_CITY = re.compile(r"(.+?市)(.+区)")
_TOWN_OF_COUNTY = re.compile(r"(.+?郡)(.+[町村])")
# Japan Post puts the island before two of Tokyo's villages, where nobody else does.
ON_AN_ISLAND = {"三宅村": "三宅島三宅村", "八丈町": "八丈島八丈町"}


class Municipality(NamedTuple):
    """A municipality is a city, ward, town or village. A county or a city of wards is one too."""

    prefecture: str
    name: str  # in full: 川崎市中原区, 三浦郡葉山町


class Named(NamedTuple):
    """This is one way to read the start of a text as a municipality."""

    prefecture: str  # only if it was written
    namesakes: tuple[Municipality, ...]  # empty if a prefecture alone is named
    name: str  # as it was found, folded
    end: int
    is_stem: bool = False  # its 市, 町 or 村 was left out


def in_two_parts(name: str) -> tuple[str, str] | None:
    """Split a name into its city and its ward, or its county and its town, if it has both."""
    found = _WARD_OF_CITY.fullmatch(name) or _TOWN_OF_COUNTY.fullmatch(name)
    return (found[1], found[2]) if found else None


class MunicipalityNames:
    """This class finds the prefecture and the municipality that a text starts with."""

    def __init__(self, municipalities: tuple[Municipality, ...]) -> None:
        named: defaultdict[str, dict[Municipality, None]] = defaultdict(dict)
        stems: defaultdict[str, dict[Municipality, None]] = defaultdict(dict)
        parts: defaultdict[Municipality, list[Municipality]] = defaultdict(list)
        for each in municipalities:
            names, own = [each.name, ON_AN_ISLAND.get(each.name, each.name)], each.name
            if split := in_two_parts(own):
                around, own = Municipality(each.prefecture, split[0]), split[1]
                parts[around].append(each)
                named[_folded(around.name)][around] = None
                names += [own, around.name[:-1] + own]
                if around.name.endswith("市"):
                    stems[_folded(around.name[:-1])][around] = None
            parts[Municipality(each.prefecture, "")].append(each)
            for name in names:
                named[_folded(name)][each] = None
                if re.search("[条番]", name):  # 三条市 has been tidied to 3条市 in some places
                    named[_folded(tidy(name))][each] = None
            if len(own) > 2 and not own.endswith("区"):
                stems[_folded(own[:-1])][each] = None
        self._named = {name: tuple(found) for name, found in named.items()}
        self._stems = {name: tuple(found) for name, found in stems.items()}
        self._parts = dict(parts)
        self._longest = max(map(len, named), default=0)
        self._prefectures = {each.prefecture for each in municipalities} - {""}
        self._short = {each[:-1]: each for each in self._prefectures if each != "北海道"}

    def parts_of(self, place: Municipality) -> list[Municipality]:
        """Return the wards of a city, or all that a county or a prefecture has, or else itself."""
        return self._parts.get(place) or [place]

    def at_start(self, text: str) -> Iterator[Named]:
        """Yield each way to read the start of a cleaned text, the likeliest first.

        千葉市川市 may begin with 千葉市, or with 千葉県 and 市川市. Only its town can tell.
        """
        head = _folded(text[: 2 * self._longest].replace(" ", ""))
        whole = next((head[:n] for n in (3, 4) if head[:n] in self._prefectures), "")
        starts = [(whole, len(whole))]
        if not whole:
            starts += [(self._short[head[:n]], n) for n in (2, 3) if head[:n] in self._short]
        for names, is_stem in ((self._named, False), (self._stems, True)):
            for prefecture, start in starts:
                for end in range(min(len(head), start + self._longest), start + 1, -1):
                    found = names.get(head[start:end], ())
                    if found and prefecture:
                        found = tuple(m for m in found if m.prefecture in (prefecture, ""))
                    if found:
                        yield Named(prefecture, found, head[start:end], _after(text, end), is_stem)
        yield Named(whole, (), "", _after(text, len(whole)))


@functools.lru_cache(2)
def names_of(municipalities: tuple[Municipality, ...]) -> MunicipalityNames:
    """Index some municipalities. Every version of a site shares the result."""
    return MunicipalityNames(municipalities)


@functools.lru_cache(4096)
def municipality_key(name: str) -> str:
    """Return the form of a municipality's name that an address's key starts with."""
    return _folded(name)


def _folded(name: str) -> str:
    return fold(katakana(name))


def _after(text: str, count: int) -> int:
    """Return where a text goes on after so many characters that are not spaces."""
    end = count
    while end - text.count(" ", 0, end) < count or text[end : end + 1] == " ":
        end += 1
    return end
