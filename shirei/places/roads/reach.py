"""This module finds the ground that some vehicles cannot reach in time.

The ground is cut into square patches. With roads, a patch counts if it has an ordinary road, and
is judged by a point of that near its middle.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.geo import Point
from shirei.places.index.roads import METRES_PER_DEGREE, PATCH_METRES, Array, Plane, ranges
from shirei.places.roads.network import RoadTravel
from shirei.places.travel import DETOUR, StraightLines

_AROUND_METRES = 750  # with no roads, so much around a town's middle counts as inhabited
_MOST_PATCHES = 20_000  # with no roads; past that, they are made larger


class Departure(NamedTuple):
    """A departure is where a vehicle would set out, and how long after its order."""

    point: Point
    delay_seconds: float


# Each group is some first vehicles, and some others that could come instead.
Groups = Sequence[tuple[Sequence[Departure], Sequence[Departure]]]


class Patches(NamedTuple):
    """These are squares of a plane, each given by a spot inside it."""

    plane: Plane
    side: float
    spots: Array


class Shaded(NamedTuple):
    """This is some ground, as boxes: south, west, north and east."""

    km2: float
    boxes: list[tuple[float, float, float, float]]


class Reach(NamedTuple):
    """This gives, for each group, the ground that nobody reaches, and that only the others do."""

    km2: float
    beyond: list[tuple[Shaded, Shaded]]


def by_road(travel: RoadTravel, groups: Groups, seconds: float) -> Reach:
    """Judge all the ground that has roads."""
    graph = travel.graph
    stretches, shares = graph.stretches[graph.samples], graph.shares[graph.samples]
    # A sample is entered at either end of its stretch, and at any vertex of that junction.
    runs = np.concatenate((2 * stretches, 2 * stretches + 1))
    counts = graph.first_arc[runs + 1] - graph.first_arc[runs]
    owners = np.tile(np.arange(len(stretches)), 2).repeat(counts)
    rest = (np.concatenate((shares, 1 - shares)) * np.tile(graph.millis[stretches], 2)).repeat(
        counts
    )
    vertices = graph.tails[ranges(graph.first_arc[runs], counts)].tolist()

    def reached(departures: Sequence[Departure]) -> Array:
        anchors = travel.anchors([each.point for each in departures])
        is_reached, starts = np.zeros(len(stretches), bool), []
        for point, delay in departures:
            if (anchor := anchors[point]) is None:
                continue
            before = (max(0, delay) + anchor.snap.metres * travel.per_metre) / travel.per_milli
            if before <= limit:
                starts += [(vertex, round(before + millis)) for vertex, millis in anchor.ends]
                for at in np.flatnonzero(stretches == anchor.snap.stretch):
                    sample = anchor.snap._replace(share=shares.item(at))
                    is_reached[at] |= before + travel.along(anchor.snap, sample) <= limit
        millis = np.array(travel.hierarchy.times_from(starts, vertices), float)  # None is NaN
        is_reached[owners[millis + rest <= limit]] = True
        return is_reached

    limit = seconds / travel.per_milli
    return _judged(Patches(graph.plane, PATCH_METRES, graph.starts[graph.samples]), groups, reached)


def by_straight_lines(
    patches: Patches, straight: StraightLines, groups: Groups, seconds: float
) -> Reach:
    """Judge some ground as if roads led everywhere."""

    def reached(departures: Sequence[Departure]) -> Array:
        is_reached = np.zeros(len(patches.spots), bool)
        for point, delay in set(departures):
            metres = (seconds - delay) * straight.kmh / 3.6 / DETOUR
            is_reached |= np.abs(patches.spots - patches.plane.spots(*point)) <= metres
        return is_reached

    return _judged(patches, groups, reached)


def patches_around(
    middle: Point, points: Sequence[Point], areas: Sequence[BaseGeometry]
) -> Patches:
    """Cut into patches some areas, and the surroundings of some points."""
    plane = Plane(*middle)
    shapes = shapely.get_parts(shapely.transform(np.array(areas, object), plane.of_lons_and_lats))
    side = max(PATCH_METRES, math.ceil(math.sqrt(shapely.area(shapes).sum() / _MOST_PATCHES)))
    spots = np.array([plane.spots(*point) for point in points], complex)
    while True:
        steps = np.arange(-(_AROUND_METRES // side), _AROUND_METRES // side + 1)
        around = (steps + 1j * steps[:, None]).ravel()
        around = around[np.abs(around) * side <= 1.1 * _AROUND_METRES]
        found = [(np.unique(_corners(spots, side))[:, None] + around).ravel()]
        for shape in shapes:
            west, south, east, north = (int(each // side) for each in shape.bounds)
            x, y = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
            found.append(
                (x + 1j * y)[shapely.contains_xy(shape, (x + 0.5) * side, (y + 0.5) * side)]
            )
        corners = np.unique(np.concatenate(found))
        if len(corners) <= 2 * _MOST_PATCHES:
            return Patches(plane, side, (corners + 0.5 + 0.5j) * side)
        side *= 2


def _corners(spots: Array, side: float) -> Array:
    return np.asarray(np.floor(spots.real / side) + 1j * np.floor(spots.imag / side))


def _judged(
    patches: Patches, groups: Groups, reached: Callable[[Sequence[Departure]], Array]
) -> Reach:
    beyond = []
    for first, others in groups:
        is_beyond, is_helped = ~reached(first), reached(others)
        beyond.append(
            (_shaded(patches, is_beyond & ~is_helped), _shaded(patches, is_beyond & is_helped))
        )
    return Reach(_km2(patches, len(patches.spots)), beyond)


def _km2(patches: Patches, count: int) -> float:
    return round(count * patches.side**2 / 1e6, 2)


def _shaded(patches: Patches, is_chosen: Array) -> Shaded:
    """Join the chosen patches of each row into boxes."""
    plane, side, spots = patches
    corners = _corners(spots[is_chosen], side).astype(complex)
    if not len(corners):
        return Shaded(0, [])
    corners = corners[np.lexsort((corners.real, corners.imag))]
    breaks = np.diff(corners) != 1
    lows, highs = corners[np.append(True, breaks)], corners[np.append(breaks, True)] + 1 + 1j
    sides = [
        each.round(5).tolist()
        for corner in (lows * side, highs * side)
        for each in (
            plane.lat + corner.imag / METRES_PER_DEGREE,
            plane.lon + corner.real / plane.metres_east,
        )
    ]
    return Shaded(_km2(patches, len(corners)), list(zip(*sides, strict=True)))
