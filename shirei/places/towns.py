"""This module holds a municipality's towns as a tree, and finds those that a text starts with.

The site's own towns have points, but may be few. Japan Post's have none, but are all there, so a
real town is never taken for a listed one that merely begins with the same characters.
"""

import bisect
import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from shirei.places.geo import Point, distance_km, middle
from shirei.places.known import Town
from shirei.places.municipalities import Municipality
from shirei.places.names import kana_key
from shirei.places.parsing.kyoto import CITY
from shirei.places.skeleton import beginnings, loose_forms, loosened, skeleton
from shirei.places.spelling import NUMBER, cleaned, digits_of

_WITH_CHOME = re.compile(
    rf"(.*?[^0-9〇一二三四五六七八九十百千第])(第?{NUMBER}(?:丁目|丁$|地割|号$))(.*)"
)
_NUMBERED_PART = re.compile(rf"字?第?({NUMBER})(丁目|丁|地割|部|号|)")
_AZA_IN_NAME = re.compile(r"(.{2,}?(?<![大十文]))(字.+)")
_CHOME_IN_READING = re.compile(r" ?[0-9]+$|(?<= )[0-9]+チョウメ?$")
_AZA = re.compile(" ?小?字")
_KANA = re.compile("[ぁ-ゖァ-ー]{2,}")
# Only in old Kyoto do several towns of one ward have the same name.
_HAS_TWINS = re.compile("京都市(上京|中京|下京|東山)区")
_TWINS_KM = 0.3
_THOROUGH = 0.8  # the share of Japan Post's towns that a list must have to count as whole
_LONGEST_NAME, _MOST_FORMER = 40, 200


class TownPart:
    """This is a town, or a 丁目 or a 字 within one.

    A municipality's list may be built more than once, so compare the towns of two lists by `key`.
    """

    def __init__(self, municipality: Municipality, name: str, parent: "TownPart | None") -> None:
        self.municipality, self.name, self.parent = municipality, name, parent
        numbered = _NUMBERED_PART.fullmatch(name) if parent else None
        self.number = digits_of(numbered[1]) if numbered else ""
        self.key: str = (parent.key if parent else "") + _own_key(name, self.number)
        self.reading = ""
        self.spelt = ""  # as its own row has it: 大字奈佐原 is a town, but so is 奈佐原二丁目
        self.has_row = False  # the site lists this itself, and not only parts of it
        # Japan Post has 婦中町十五丁 as one name. Its start is then no town, and has no reading.
        self.is_fragment = False
        self.whole_reading = ""  # of such a name, on its last part
        self.namesakes = 0  # how many towns of the ward Japan Post lists by this name
        self.points: list[Point] = []
        self.ids: list[int] = []
        self.parts: dict[str, TownPart] = {}

    @property
    def lineage(self) -> list["TownPart"]:
        """Return the town, and each part from there down to this one."""
        return [*self.parent.lineage, self] if self.parent else [self]

    @property
    def written(self) -> str:
        """Return the name with those of the parts around it, such as 木月一丁目."""
        return self.spelt or (self.parent.written if self.parent else "") + self.name

    @property
    def is_chome(self) -> bool:
        return bool(self.number) and self.name.endswith(("丁目", "丁"))

    @functools.cached_property
    def has_chome(self) -> bool:
        """Return whether the town is known to be divided into 丁目."""
        return any(each.is_chome for each in self.parts.values())

    @property
    def twins(self) -> list[Point]:
        """Return the known middles of the towns that share this name, if several do."""
        apart: list[Point] = []
        if self.points and _HAS_TWINS.match(self.municipality.name):
            for point in self.points:
                if all(distance_km(point, other) > _TWINS_KM for other in apart):
                    apart.append(point)
        return apart if len(apart) > 1 or self.namesakes > 1 else []

    @functools.cached_property
    def point(self) -> Point | None:
        """Return the middle: its own, or that of its parts, or that of the town around it."""
        points = self.points or [point for each in self.descent() for point in each.points]
        if points:
            return middle(points)
        return self.parent.point if self.parent else None

    def descent(self) -> Iterator["TownPart"]:
        """Yield this and every part within it."""
        yield self
        for part in self.parts.values():
            yield from part.descent()

    def part(self, name: str) -> "TownPart":
        """Return the part of this name, which is added if it is new."""
        new = TownPart(self.municipality, name, self)
        return self.parts.setdefault(new.key[len(self.key) :], new)


class Matches(NamedTuple):
    """These are the towns that a text starts with, as far as one place in it."""

    end: int
    exact: Sequence[TownPart]
    loose: Sequence[TownPart]


class TownList:
    """A town list looks up the towns of one or more municipalities by how they are written."""

    def __init__(self, towns: Iterable[tuple[str, TownPart]], *, is_whole: bool = False) -> None:
        self.entries = list(towns)  # a town that Japan Post spells otherwise is here twice
        self.is_whole = is_whole  # a 丁目 that is not listed does not exist
        self._exact: defaultdict[str, list[TownPart]] = defaultdict(list)
        for key, town in self.entries:
            self._exact[key].append(town)
        self.has_kyoto = any(t.municipality.name.startswith(CITY) for _, t in self.entries)

    @functools.cached_property
    def _loose(self) -> dict[str, list[TownPart]]:
        return _grouped(
            (form, town) for key, town in self.entries if key for form in loose_forms(key)
        )

    @functools.cached_property
    def _read(self) -> dict[str, list[TownPart]]:
        return _grouped((kana_key(town.reading), town) for _, town in self.entries if town.reading)

    @functools.cached_property
    def _in_order(self) -> tuple[list[str], list[str]]:
        return sorted(self._exact), sorted(self._read)

    @functools.cached_property
    def _backwards(self) -> list[str]:
        return sorted(key[::-1] for key in self._exact)

    def warm_up(self) -> None:
        """Build every table now, so that no call or keystroke has to."""
        _ = self._loose, self._in_order, self._backwards

    def at_start(self, text: str) -> Iterator[Matches]:
        """Yield the towns that a text starts with, the longest first."""
        starts = list(beginnings(text[:_LONGEST_NAME]))
        exactly = [(key, end) for key, end in starts if key in self._exact]
        for key, end in reversed(starts):
            exact = self._exact.get(key, ())
            loose: Sequence[TownPart] = ()
            if not key.endswith(("ノ", "ケ", "ツ")):
                loose = self._loose.get(loosened(key), ())
            # 末広1-2 is a house in 末広 if there is such a town, and only otherwise in 末広一条.
            if loose and key.endswith(".") and exactly and exactly[0][1] < end:
                loose = ()
            # 芝字宮根 is a part of 芝, and no loose way of writing 芝宮根町.
            if loose and any(to < end and _AZA.match(text, to) for _, to in exactly):
                loose = ()
            if exact or loose:
                yield Matches(end, exact, [each for each in loose if each not in exact])

    @property
    def nameless(self) -> Sequence[TownPart]:
        """Return the land that lies in no town, whose lots follow the municipality's name."""
        return self._exact.get("", ())

    def read_at_start(self, text: str) -> Iterator[Matches]:
        """Yield the towns whose reading a text starts with, the longest first."""
        kana = _KANA.match(text[:_LONGEST_NAME])
        for end in range(kana.end(), 1, -1) if kana else ():
            if towns := self._read.get(kana_key(text[:end])):
                yield Matches(end, (), towns)

    def ending_with(self, key: str, most: int) -> list[TownPart]:
        """Return some of the towns whose skeleton ends so."""
        at = bisect.bisect_left(self._backwards, key[::-1])
        following = (each[::-1] for each in self._backwards[at : at + most])
        return [town for each in following if each.endswith(key) for town in self._exact[each]]

    def formerly(self, name: str) -> list[TownPart]:
        """Return the towns that have this name after that of a larger place: 四谷 and 三栄町."""
        key = skeleton(name)
        return [
            town
            for town in self.ending_with(key, _MOST_FORMER)
            if town.key.endswith(key) and (first := town.key.removesuffix(key))[1:]
            if first.endswith(("町", "区")) or (first in self._exact and key[2:].endswith("町"))
        ]

    def starting_with(self, key: str, most: int) -> list[TownPart]:
        """Return some of the towns whose skeleton starts so."""
        return _starting_with(key, self._in_order[0], self._exact, most)

    def read_starting_with(self, kana: str, most: int) -> list[TownPart]:
        """Return some of the towns whose reading starts so."""
        return _starting_with(kana_key(kana), self._in_order[1], self._read, most)

    @property
    def by_key(self) -> dict[str, list[TownPart]]:
        return self._exact

    @property
    def by_reading(self) -> dict[str, list[TownPart]]:
        return self._read


def town_list(
    municipality: Municipality, listed: Iterable[Town], postal: Iterable[tuple[str, str]]
) -> TownList:
    """Join the site's towns in one municipality with Japan Post's names and readings."""
    towns: dict[str, TownPart] = {}

    def add(name: str, koaza: str = "") -> TownPart:
        first, *others = names_in(name, koaza)
        new = TownPart(municipality, first, None)
        part = towns.setdefault(new.key, new)
        for other in others:
            part = part.part(other)
        return part

    for row in listed:
        part = add(row.name, row.koaza)
        town, part.has_row = part.lineage[0], True
        part.spelt = part.spelt or "".join(names_in(row.name, row.koaza))
        town.reading = town.reading or _reading(row.name, row.reading)
        if row.koaza and not part.number:
            part.reading = part.reading or _reading(part.name, row.koaza_reading)
        part.ids += [row.id] if row.id else []
        # The registry's sources each give the same town again, and the first is enough.
        if row.point and not (row.id and part.points and not _HAS_TWINS.match(municipality.name)):
            part.points.append(row.point)
    own = set(towns)
    named = [(names_in(name), reading) for name, reading in postal]
    keys = [skeleton(names[0]) for names, _ in named]
    is_whole = bool(keys) and sum(key in own for key in keys) >= _THOROUGH * len(keys)
    unmatched = _grouped((loosened(key), towns[key]) for key in own.difference(keys))
    plain = {key for key, (names, _) in zip(keys, named, strict=True) if len(names) == 1}
    aliases = {}
    for key, (names, reading) in zip(keys, named, strict=True):
        spelt_otherwise = unmatched.get(loosened(key), [])
        if key not in own and len(spelt_otherwise) == 1:
            town = aliases[key] = spelt_otherwise[0]
        elif key not in own and is_whole and _is_part_of_one(key, towns, own):
            continue
        else:
            town = towns.get(key) or add(names[0])
        if len(names) == 1:
            town.reading = town.reading or cleaned(reading)
            town.namesakes += 1
            continue
        if not town.has_row and key not in plain:
            functools.reduce(TownPart.part, names[1:], town).whole_reading = cleaned(reading)
            town.is_fragment = True
    return TownList((towns | aliases).items(), is_whole=is_whole)


@functools.lru_cache(maxsize=4096)
def names_in(name: str, koaza: str = "") -> tuple[str, ...]:
    """Divide a name into its town and each part below: 本通一丁目北 has three."""
    names: list[str] = []
    for text in filter(None, (cleaned(name).replace("(大字なし)", ""), cleaned(koaza))):
        pieces = _WITH_CHOME.fullmatch(text) or _AZA_IN_NAME.fullmatch(text)
        names += filter(None, pieces.groups()) if pieces else [text]
    return tuple(names) or ("",)


def key_of(name: str, koaza: str = "") -> str:
    """Return the `key` that a listed town has in its tree, without building that."""
    first, *others = names_in(name, koaza)
    numbers = (_NUMBERED_PART.fullmatch(other) for other in others)
    parts = (
        _own_key(n, digits_of(m[1]) if m else "") for n, m in zip(others, numbers, strict=True)
    )
    return skeleton(first) + "".join(parts)


def _own_key(name: str, number: str) -> str:
    return f"{number}-" if number else skeleton(name)


def _reading(name: str, reading: str) -> str:
    """Take off the 丁目 that Geolonia's readings end in, and the 大字 that the registry's have."""
    kana = _CHOME_IN_READING.sub("", cleaned(reading)).strip()
    return re.sub("^(オオ)?アザ ?", "", kana) if name.startswith(("大字", "字")) else kana


def _is_part_of_one(key: str, towns: dict[str, TownPart], own: set[str]) -> bool:
    """Say whether one of Japan Post's names is a listed town followed by one of its 字."""
    return any(
        key[:at] in own and (key[at:] in towns[key[:at]].parts or not towns[key[:at]].has_chome)
        for at in range(2, len(key))
    ) and not key.endswith("町")


def _grouped(pairs: Iterable[tuple[str, TownPart]]) -> dict[str, list[TownPart]]:
    groups: dict[str, list[TownPart]] = {}
    for key, town in pairs:
        if town not in groups.setdefault(key, []):
            groups[key].append(town)
    return groups


def _starting_with(
    start: str, keys: list[str], towns: dict[str, list[TownPart]], most: int
) -> list[TownPart]:
    at = bisect.bisect_left(keys, start)
    following = (key for key in keys[at : at + most] if start and key.startswith(start))
    return list(dict.fromkeys(town for key in following for town in towns[key]))
