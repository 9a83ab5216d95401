"""This module defines the places that a site knows, and what is asked of the indexes of them.

The indexes are SQLite files. They are reached through these protocols, so that routing and the
rules of a case import nothing that does I/O.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from shirei.places.geo import Point


class Precision(StrEnum):
    """A precision says how exactly a place is known. The most exact is listed first."""

    SPOT = "spot"  # measured, picked on the map, or a landmark
    HOUSE = "house"
    BLOCK = "block"
    TOWN = "town"
    MUNICIPALITY = "municipality"
    NONE = "none"

    def is_finer_than(self, other: "Precision") -> bool:
        """Say whether this is the more exact of two."""
        return _RANKS[self] < _RANKS[other]


_RANKS = {precision: rank for rank, precision in enumerate(Precision)}


@dataclass(frozen=True, slots=True)
class Town:
    """A town is one row of towns.csv or of the registry. Its point is the town's middle."""

    city: str  # in full, with its county or its ward
    name: str  # with its 丁目, if it has one
    prefecture: str = ""
    reading: str = ""  # of the name; any reading of its 丁目 is passed over
    point: Point | None = None
    koaza: str = ""  # the 小字, if the row is of that part of the town alone
    koaza_reading: str = ""
    id: int = 0  # the registry's number for it, or 0 for a row of towns.csv

    @property
    def address(self) -> str:
        return self.prefecture + self.city + self.name + self.koaza


class House(NamedTuple):
    """A house is a numbered place in a town: a house, a lot, or a whole block of either."""

    town: int  # the `id` of a Town
    number: str  # such as 5, 5-12 or 甲123-4, in half-width digits with no leading zeros
    point: Point
    precision: Precision  # HOUSE or BLOCK
    is_lot: bool  # the number is a 地番, and not a 住居表示


class Registry(Protocol):
    """A registry holds the towns, houses and town outlines of published address data."""

    def towns(self) -> Sequence[Town]:
        """Return every town. Two sources may each give the same town, under different ids."""

    def houses(self, towns: Collection[int], numbers: Collection[str]) -> list[House]:
        """Return whatever has one of these numbers in one of these towns."""

    def house_near(self, point: Point, metres: float) -> House | None:
        """Return the nearest house in reach, or else the nearest block that was published."""

    def outline_at(self, point: Point) -> int | None:
        """Return the id of the town whose outline holds a point."""


class LandmarkKind(StrEnum):
    """A landmark's kind decides its sign on the map, and which cases it is listed for."""

    SCHOOL = "school"
    HOSPITAL = "hospital"
    SHELTER = "shelter"
    AED = "aed"
    HYDRANT = "hydrant"  # any water for fire fighting, a cistern too
    FIRE_STATION = "fire-station"
    POLICE = "police"
    STATION = "station"  # of a railway or a tram
    BUS_STOP = "bus-stop"
    CROSSING = "crossing"
    BRIDGE = "bridge"
    PARK = "park"
    LOCALITY = "locality"  # the name of a neighbourhood, which marks no one spot
    OTHER = "other"


class Landmark(NamedTuple):
    """A landmark (目標物) is a place that callers or crews know by name, or a hydrant or an AED."""

    name: str  # empty only for a hydrant or an AED
    point: Point | None  # None if its row gives an address alone
    kind: LandmarkKind = LandmarkKind.OTHER
    reading: str = ""
    address: str = ""
    detail: str = ""  # where in the building an AED is, or the sort and bore of a hydrant
    note: str = ""  # for those on a case there, and nobody else
    aliases: tuple[str, ...] = ()  # other names that it is found by


class Landmarks(Protocol):
    """An index of landmarks finds them by name, and by place. Each list is the nearest first."""

    def named(self, name: str, near: Point) -> list[Landmark]:
        """Return those that have this very name, alias or reading."""

    def matching(self, words: Sequence[str], near: Point, most: int) -> list[Landmark]:
        """Return those that have all these words in their name, alias or reading."""

    def resembling(self, name: str, near: Point, most: int) -> list[Landmark]:
        """Return those whose name may be misspelt or misheard as this."""

    def around(
        self, point: Point, metres: float, most: int, kinds: Collection[LandmarkKind] = ()
    ) -> list[Landmark]:
        """Return those in reach that are of one of these kinds, or with none given, of any."""

    def numbered(self, address: str, near: Point) -> list[Landmark]:
        """Return those whose address has the same numbers as this one, whatever their town."""
