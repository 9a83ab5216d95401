"""This module says how long a vehicle takes from one point to another.

`Travel` is all that the rules know of it. `StraightLines` serves a site that has no roads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from shirei.places.geo import Point, distance_km

DETOUR = 1.3  # a road is about this much longer than the straight line


class Basis(StrEnum):
    """A basis says what the travel times to a place rest on."""

    ROADS = "roads"
    STRAIGHT_LINES = "straight-lines"  # the site has no roads
    OFF_THE_MAP = "off-the-map"  # the place lies beyond the extract, with no sea in between
    NO_ROAD = "no-road"  # the place is far from any road, or none leads there
    NO_POINT = "no-point"  # the place has only an address


class Times(NamedTuple):
    """These are the times from some starts to one place, in the order of the starts."""

    basis: Basis
    seconds: Sequence[float | None]  # None if no road leads there from that start


class Way(NamedTuple):
    """A way is the quickest route between two points."""

    seconds: float
    metres: float
    points: Sequence[Point]


class Travel(Protocol):
    """This protocol gives travel times. Any thread may call it, and it guesses rather than wait."""

    def times_to(self, place: Point, starts: Sequence[Point], slack_metres: float = 0) -> Times:
        """Return the time from each start to a place that is known to within `slack_metres`.

        Off the map the times are those of straight lines, and with no road they are all None.
        """

    def way(self, start: Point, place: Point, slack_metres: float = 0) -> Way | None:
        """Return the quickest way, or None if no road is known to lead there."""


@dataclass(frozen=True)
class StraightLines:
    """This class guesses a time from the straight line, at one speed on the road."""

    kmh: float = 40.0

    def seconds(self, start: Point, place: Point) -> float:
        """Return the time between two points."""
        return distance_km(start, place) * DETOUR / self.kmh * 3600

    def times_to(self, place: Point, starts: Sequence[Point], slack_metres: float = 0) -> Times:
        """Return the time from each start to a place."""
        return Times(Basis.STRAIGHT_LINES, [self.seconds(start, place) for start in starts])

    def way(self, start: Point, place: Point, slack_metres: float = 0) -> Way:
        """Return the straight line."""
        return Way(self.seconds(start, place), 1000 * distance_km(start, place), (start, place))
