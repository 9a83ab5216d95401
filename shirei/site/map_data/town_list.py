"""Gather the towns of several published sources into one list.

The Address Base Registry numbers its towns, and the other sources are joined to those by name. A
ward of Kyoto has several towns of one name, so a name alone never makes two rows of a source one.
"""

import dataclasses
import functools
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterator

from shirei.messages import message
from shirei.places import postal
from shirei.places.geo import Point, distance_km, middle
from shirei.places.known import Town
from shirei.places.municipalities import in_two_parts
from shirei.places.spelling import cleaned, fold, narrow, tidy
from shirei.site.schemas import cells

MAX_TOWNS = 200_000

_NUMERAL = "(?:[二三四五六七八九]?十[一二三四五六七八九]?|[一二三四五六七八九])"
_CHOME = re.compile(f"(?<=.)(?<!字){_NUMERAL}丁目$")
_SAKAI_CHO = re.compile(f"(?<=.){_NUMERAL}丁目?$")
_AZA = re.compile("[大小]?字")
# Two cities of one prefecture share names of wards. These are the codes of the later city's wards.
_LATER_WARDS = {"相模原市": range(14151, 14160), "堺市": range(27141, 27150)}


class PublishedTowns:
    """This class gives each town an id, and fills in what one source lacks from another."""

    def __init__(self) -> None:
        self._towns: dict[int, Town] = {}
        self._named: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)

    def add(self, town: Town) -> int:
        """Add a town, even if another has its name, and return its id."""
        if len(self._towns) >= MAX_TOWNS:
            raise too_many_towns()
        id = len(self._towns) + 1
        self._towns[id] = dataclasses.replace(town, id=id)
        self._named[_key(town)].append(id)
        return id

    def namesakes(self, town: Town) -> list[int]:
        """List the ids of the towns that have this one's name, however it is spelt."""
        return list(self._named.get(_key(town), ()))

    def nearest(self, ids: list[int], point: Point) -> int:
        """Choose among namesakes the one whose middle is nearest to a point."""

        def km(id: int) -> float:
            own = self._towns[id].point
            return distance_km(point, own) if own else math.inf

        return ids[0] if len(ids) == 1 else min(ids, key=km)

    def locate(self, id: int, point: Point) -> None:
        """Give a town a point, unless it has one."""
        if self._towns[id].point is None:
            self._towns[id] = dataclasses.replace(self._towns[id], point=point)

    def finished(self, with_houses: Container[int]) -> Iterator[Town]:
        """Yield every town. One that is known only by its 小字 gets a row, at the middle of them.

        Where a municipality has land in no town, that is listed only if it has houses.
        """
        parts: defaultdict[tuple[str, ...], list[Town]] = defaultdict(list)
        for town in self._towns.values():
            if town.koaza:
                parts[town.prefecture, town.city, town.name].append(town)
        for first, *others in parts.values():
            whole = dataclasses.replace(first, point=None, koaza="", koaza_reading="")
            ids = self.namesakes(whole) or [self.add(whole)]
            points = [each.point for each in (first, *others) if each.point]
            if points and len(ids) == 1:
                self.locate(ids[0], middle(points))
        return (town for id, town in self._towns.items() if town.name or id in with_houses)


def too_many_towns() -> ValueError:
    """Make the error for files that hold more towns than the limit."""
    return ValueError(message("site.too-many-towns", limit=MAX_TOWNS))


def _key(town: Town) -> tuple[str, ...]:
    return town.prefecture, fold(town.city), _AZA.sub("", fold(tidy(town.name + town.koaza)))


def _printable(text: str) -> str:
    """Make a published name fit to be shown, as a cell of a site's own table would be."""
    return cells.text(narrow(text[: cells.MAX_TEXT]).replace("\ufffd", cells.GETA))


def town_named(
    prefecture: str, city: str, name: str, koaza: str = "", readings: tuple[str, str] = ("", "")
) -> Town:
    """Make a town whose 丁目 is in digits. A 小字 that is in no 大字 is a town itself."""
    name, koaza = _printable(name), _printable(koaza)
    name = (_SAKAI_CHO if city.startswith("堺市") else _CHOME).sub(lambda m: tidy(m[0]), name)
    reading, koaza_reading = (_printable(cleaned(each)) for each in readings)
    if not name or name == "（大字なし）":
        return Town(city, koaza, _printable(prefecture), koaza_reading)
    return Town(city, name, _printable(prefecture), reading, None, koaza, koaza_reading)


@functools.lru_cache(4096)
def city_in_full(prefecture: str, city: str, code: str = "") -> str | None:
    """Put its county before a town, or its city before a ward.

    `code` is the municipality's five digits, if they are known. A ward whose city cannot be told
    gives None. A name that Japan Post does not list, such as a former town's, stays as it is.
    """
    city = _printable(city).replace(" ", "")
    above = set()
    for each in postal.municipalities():
        parts = each.prefecture == prefecture and in_two_parts(each.name)
        if parts and fold(parts[1]) == fold(city):
            above.add(parts[0])
    if len(above) > 1 and code.isdecimal():
        later = {name for name, codes in _LATER_WARDS.items() if int(code) in codes}
        above = above & later or above - _LATER_WARDS.keys()
    return None if len(above) > 1 else "".join(above) + city
