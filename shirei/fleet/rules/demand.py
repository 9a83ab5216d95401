"""This module says where calls are taken to come from, and how far each station is from there.

Towns (町丁目) are cut smaller where more people live, so each is taken to call as often as another.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shirei.fleet.rules.fleet import Fleet
from shirei.places.geo import KM_PER_DEGREE, Point, distance_km, middle
from shirei.places.known import Town
from shirei.places.travel import Travel

MOST_SPOTS = 500
_FINEST_KM, _COARSER = 0.2, 1.2
_TOWN_METRES = 1000  # a town's middle may be this far from a road


class Demand(NamedTuple):
    """The demand is some spots, each with its share of the calls and the drives to it."""

    shares: NDArray[np.float64]  # by spot
    drives: Mapping[str, NDArray[np.float64]]  # by station and then spot; infinite with no road


def demand_of(fleet: Fleet, towns: Sequence[Town], travel: Travel) -> Demand:
    """Work out the demand of some towns. With none, each station stands for its surroundings."""
    stations = [each.point for each in fleet.stations.values()]
    # One of a town's 小字 stands in for it only if it has no point of its own.
    whole_last = sorted(towns, key=lambda each: not each.koaza)
    points = {(each.city, each.name): each.point for each in whole_last if each.point}
    spots = _gathered([*points.values()] or stations)
    times = [travel.times_to(spot, stations, _TOWN_METRES).seconds for spot in spots]
    drives = np.array([[math.inf if e is None else e for e in row] for row in times]).T
    counts = np.array([*spots.values()], dtype=float)
    return Demand(counts / counts.sum(), dict(zip(fleet.stations, drives, strict=True)))


def _gathered(points: Sequence[Point]) -> dict[Point, int]:
    """Count some points in squares that are few enough, each under its most central point."""
    km = _FINEST_KM
    while True:
        squares: defaultdict[tuple[int, ...], list[Point]] = defaultdict(list)
        for point in points:
            squares[tuple(math.floor(each * KM_PER_DEGREE / km) for each in point)].append(point)
        if len(squares) <= MOST_SPOTS:
            return {_most_central(each): len(each) for each in squares.values()}
        km *= _COARSER


def _most_central(points: Sequence[Point]) -> Point:
    centre = middle(points)
    return min(points, key=lambda each: distance_km(each, centre))
