"""This module defines an address that has been read, and finds the area that it lies in."""

import re
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from shirei.places.municipalities import Municipality, municipality_key
from shirei.places.parsing.house_numbers import NO_HOUSE, HouseNumber
from shirei.places.skeleton import skeleton
from shirei.places.towns import TownPart

T = TypeVar("T")


class AddressKey(NamedTuple):
    """A key is a form of an address that is equal for all its spellings.

    The key of anything inside an area starts with the area's key.
    """

    prefecture: str
    local: str

    def within(self, area: "AddressKey") -> bool:
        """Say whether this lies in an area. A missing prefecture matches any."""
        return self.local.startswith(area.local) and _compatible(self.prefecture, area.prefecture)


class Address(NamedTuple):
    """An address is a text as the gazetteer has read it."""

    prefecture: str = ""  # empty when neither written nor implied
    municipality: str = ""  # in full; empty when not recognised
    town: TownPart | None = None  # None unless it is sure
    house: HouseNumber = NO_HOUSE
    street: str = ""  # Kyoto's directions
    has_prefecture: bool = False  # these two say what the text itself names
    has_municipality: bool = False
    is_as_listed: bool = False  # nothing of the municipality or the town had to be made good
    is_marked: bool = False  # the text has 字 before the last part of the town
    rivals: tuple["Address", ...] = ()  # what a doubtful text may mean, ours first

    @property
    def place(self) -> Municipality:
        return Municipality(self.prefecture, self.municipality)

    @property
    def town_name(self) -> str:
        """Return the town as it is listed, with any 字 that the text has and the list lacks."""
        town = self.town
        if town and self.is_marked and not town.name.startswith("字"):
            return f"{town.written.removesuffix(town.name)}字{town.name}"
        return town.written if town else ""

    @property
    def rest(self) -> str:
        """Return what follows the municipality, with the town as it is listed, and no street."""
        words, blocks, premises = self.house
        name = self.town_name + words
        number = f"-{blocks}" if blocks and name[-1:].isdigit() else blocks
        return f"{name}{number} {premises}".strip()

    @property
    def in_full(self) -> str:
        """Return the whole address, with whatever was left out or misspelt made good."""
        return self.prefecture + self.municipality + self.street + self.rest

    @property
    def without_street(self) -> str:
        """Return the address as the lists of towns have it, with no directions in Kyoto."""
        return self.prefecture + self.municipality + self.rest

    @property
    def without_premises(self) -> "Address":
        return self._replace(house=self.house._replace(premises=""))

    @property
    def key(self) -> AddressKey:
        words, blocks, premises = self.house
        local = municipality_key(self.municipality) + (self.town.key if self.town else "")
        # Each number ends in a dash, so that 1- is not the start of 11-.
        numbers = _COUNTED.sub(r"\1-", blocks)
        words, premises = words and skeleton(words), premises and skeleton(premises)
        return AddressKey(self.prefecture, local + words + numbers + premises)


_COUNTED = re.compile("([0-9]+)[^0-9]*")


def _compatible(one: str, other: str) -> bool:
    return not one or not other or one == other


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
