"""This module splits an address at its municipality, and finds the area that it starts with."""

import functools
import re
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from shirei.places.spelling import dash_numbers, fold, tidy

T = TypeVar("T")

_WARD_OF_CITY = re.compile(r"(.+?市)(.+区)")
_TOWN_OF_COUNTY = re.compile(r"(.+?郡)(.+[町村])")
_REMEMBERED = 16
_AZA = re.compile(r"^大?字")


class Municipality(NamedTuple):
    """A municipality is a city, ward, town or village."""

    prefecture: str
    name: str  # in full: 川崎市中原区, 三浦郡葉山町


class SplitAddress(NamedTuple):
    """A split address has three parts, with its municipality's name in full."""

    prefecture: str  # empty when neither written nor implied
    municipality: str  # empty when not recognised
    rest: str


class AddressKey(NamedTuple):
    """A key is a form of an address that is equal for all its spellings.

    The key of anything inside an area starts with the area's key.
    """

    prefecture: str
    local: str

    def within(self, area: "AddressKey") -> bool:
        """Say whether this lies in an area. A missing prefecture matches any."""
        return self.local.startswith(area.local) and _compatible(self.prefecture, area.prefecture)


def _compatible(one: str, other: str) -> bool:
    return not one or not other or one == other


@functools.lru_cache(1)
def _by_every_name(municipalities: tuple[Municipality, ...]) -> dict[str, set[Municipality]]:
    """Index municipalities by each of their names. Every version of a site shares the result."""
    named: defaultdict[str, set[Municipality]] = defaultdict(set)
    for municipality in municipalities:
        name = municipality.name
        named[fold(name)].add(municipality)
        named[fold(tidy(name))].add(municipality)  # 三条市 is tidied to 3条市
        if parts := _WARD_OF_CITY.fullmatch(name) or _TOWN_OF_COUNTY.fullmatch(name):
            named[fold(tidy(parts[1]))].add(Municipality(municipality.prefecture, parts[1]))
            named[fold(tidy(parts[2]))].add(municipality)
    return dict(named)


class Gazetteer:
    """The gazetteer knows Japan's municipalities by each name that people write for them.

    `home` is the site's own areas. They settle a name that several places share (府中市, 緑区).
    """

    def __init__(self, municipalities: Iterable[Municipality], home: Iterable[str] = ()) -> None:
        named = self._named = _by_every_name(tuple(municipalities))
        self._longest = max(map(len, named), default=0)
        self._prefectures = {m.prefecture for found in named.values() for m in found}
        self._home: set[tuple[str, str]] = set()
        self._home = {self._split(area)[:2] for area in home}
        # One call's address is asked about several times, so both results are cached. The caches
        # refer to us weakly, because a cycle would never be freed after gc.freeze().
        weakly = weakref.proxy(self)
        self.split = functools.lru_cache(_REMEMBERED)(lambda text: Gazetteer._split(weakly, text))
        self.key = functools.lru_cache(_REMEMBERED)(lambda text: Gazetteer._key(weakly, text))

    def _split(self, address: str) -> SplitAddress:
        text = tidy(address)
        prefecture = next((text[:n] for n in (3, 4) if text[:n] in self._prefectures), "")
        text = text[len(prefecture) :]
        length, found = self.municipality_at_start(text, prefecture)
        if found is None:
            return SplitAddress(prefecture, "", text)
        return SplitAddress(found.prefecture, found.name, _AZA.sub("", text[length:]))

    def municipality_at_start(
        self, text: str, prefecture: str = ""
    ) -> tuple[int, Municipality | None]:
        """Return how many characters name a municipality, and which one, or (0, None)."""
        folded = fold(text[: self._longest])
        for length in range(len(folded), 1, -1):
            if found := self._choose(self._named.get(folded[:length]), prefecture):
                return length, found
        return 0, None

    def _key(self, address: str) -> AddressKey:
        prefecture, municipality, rest = self.split(address)
        return AddressKey(prefecture, dash_numbers(fold(tidy(municipality) + rest)))

    def _choose(self, namesakes: set[Municipality] | None, prefecture: str) -> Municipality | None:
        """Pick the namesake that is nearest to the site, or None if that leaves several."""
        if not namesakes:
            return None
        found = [m for m in namesakes if _compatible(prefecture, m.prefecture)]
        if len(found) > 1:
            nearest = max(map(self._nearness, found))
            found = [m for m in found if self._nearness(m) == nearest]
        return found[0] if len(found) == 1 else None

    def _nearness(self, place: Municipality) -> int:
        """Score a place: 2 in one of the site's cities, 1 in one of its prefectures, else 0."""
        cities = [city for prefecture, city in self._home if prefecture == place.prefecture]
        return bool(cities) + any(city and place.name.startswith(city) for city in cities)


class AreaIndex(Generic[T]):
    """An area index holds values by area, and looks them up by address."""

    def __init__(self, entries: Iterable[tuple[AddressKey, T]] = ()) -> None:
        self._entries: dict[str, list[tuple[str, T]]] = {}
        for key, value in entries:
            self._entries.setdefault(key.local, []).append((key.prefecture, value))
        self._longest = max(map(len, self._entries), default=0)

    def find(self, address: AddressKey) -> T | None:
        """Return the value of the longest area that an address starts with."""
        return next(self._matches(address), None)

    def values(self) -> list[T]:
        return [value for entries in self._entries.values() for _, value in entries]

    def _matches(self, address: AddressKey) -> Iterator[T]:
        for length in range(min(len(address.local), self._longest), -1, -1):
            entries = self._entries.get(address.local[:length], ())
            found = [v for prefecture, v in entries if _compatible(prefecture, address.prefecture)]
            # With no prefecture to go by, two whole-prefecture areas are equally likely.
            if found and (length or len(found) == 1):
                yield found[0]
