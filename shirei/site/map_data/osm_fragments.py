"""Tell an island's roads from a fragment that clipping or a mapper's slip has cut off.

A fragment is joined to the rest by one straight *gap*. With only one, no way leads through it, so
it cannot make a false short cut. No gap crosses the sea.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from shirei.places.index.roads import (
    BACKWARDS,
    FORWARDS,
    MAINLAND,
    MOTORWAY,
    NO_WAY_IN,
    NO_WAY_OUT,
    TUNNEL,
    Array,
    networks_of,
)
from shirei.site.map_data.osm_turns import Arcs

NEAR_METRES, FAR_METRES = 500, 5000

_TRIED = 50  # of a fragment's stretches, the nearest to the rest
_MOST_CUT_OFF = 0.25  # a larger share of a network is its true shape, and no slip


class Waters(NamedTuple):
    """These are the waters on the plane."""

    coast: Sequence[BaseGeometry]
    inland: Sequence[BaseGeometry]  # rivers and lakes


class MappedRoads(NamedTuple):
    """This is the roads as they were mapped, on the plane."""

    ends: Array  # these three are by stretch
    flags: Array
    lines: Array
    spots: Array  # these two are by junction
    is_cut: Array  # it is at the extract's edge


def gaps(roads: MappedRoads, waters: Waters) -> Array:
    """Return the pairs of junctions to join.

    Near fragments are joined first. A far one is joined if the extract's edge has cut it, or if
    the extract has a coast, which would show an island for what it is.
    """
    ends, flags, lines, spots, is_cut = roads
    [ordinary] = np.nonzero(flags & (MOTORWAY | TUNNEL) == 0)
    coast, inland = (shapely.STRtree(each) for each in waters)
    everything, found = shapely.STRtree(lines[ordinary]), np.empty((0, 2), int)

    def first_dry(own: Array, others: Array, was_cut: bool) -> list[Array]:
        """Join the nearest of some pairs of stretches that no water parts, at their near ends."""
        links = shapely.shortest_line(lines[own], lines[others])
        for at in np.argsort(shapely.length(links))[:_TRIED]:
            crossed = inland.geometries[inland.query(links[at], "intersects")]
            # A track on a river's bed is in the water itself.
            is_wet = not was_cut and not shapely.intersects(crossed, lines[own[at]]).all()
            if not is_wet and not len(coast.query(links[at], "intersects")):
                pairs = np.array(list(itertools.product(ends[own[at]], ends[others[at]])))
                return [pairs[np.abs(np.diff(spots[pairs])).argmin()]]
        return []

    for metres in (NEAR_METRES, FAR_METRES):
        labels = networks_of(np.concatenate((ends, found)), len(spots))
        cut, of_stretch = set(labels[is_cut].tolist()), labels[ends[:, 0]]
        rank = np.bincount(of_stretch)[of_stretch] * len(spots) + of_stretch  # the largest last
        by_rank = ordinary[np.argsort(rank[ordinary])]
        *smaller, mainland = np.split(by_rank, np.flatnonzero(np.diff(rank[by_rank])) + 1)
        largest, joined = shapely.STRtree(lines[mainland]), []
        for network in smaller:
            was_cut = of_stretch[network[0]] in cut
            if metres == FAR_METRES and not (was_cut or waters.coast):
                continue
            own, other = largest.query_nearest(lines[network], metres)
            if gap := first_dry(network[own], mainland[other], was_cut):
                joined += gap
                continue
            # It may be part of an island. Joining only to a larger network makes no ring.
            some = network[:: 1 + len(network) // _TRIED]
            own, other = everything.query(lines[some], "dwithin", metres)
            is_larger = rank[ordinary[other]] > rank[network[0]]
            joined += first_dry(some[own[is_larger]], ordinary[other[is_larger]], was_cut)
        found = np.concatenate((found, np.array(joined, int).reshape(-1, 2)))
    return found


def connection_flags(ends: Array, flags: Array, arcs: Arcs) -> Array:
    """Mark the largest network, and what one-way streets cut off from the heart of its network."""
    count = int(ends.max()) + 1
    labels = networks_of(ends, count)
    network = labels[ends[:, 0]]
    found = np.where(network == np.bincount(network).argmax(), MAINLAND, 0)
    # A piece of motorway or tunnel that clipping has left by itself is no island.
    is_stray = (np.bincount(network, flags & (MOTORWAY | TUNNEL) == 0)[network] == 0) & (found == 0)
    found |= (NO_WAY_IN | NO_WAY_OUT) * is_stray
    # A network's heart is its largest part that two-way streets hold together.
    parts = networks_of(ends[flags & (FORWARDS | BACKWARDS) == FORWARDS | BACKWARDS], count)
    sizes = np.bincount(parts)[parts]
    largest = np.zeros(count, int)
    np.maximum.at(largest, labels, sizes)
    [hearts] = np.nonzero((sizes == largest[labels]) & (parts == np.arange(count)))
    for flag, tails, heads in (
        (NO_WAY_IN, arcs.tails, arcs.heads),
        (NO_WAY_OUT, arcs.heads, arcs.tails),
    ):
        is_reached = _reached(hearts, tails, heads, len(arcs.junctions))
        is_cut_off = np.ones(len(ends), bool)
        is_cut_off[arcs.runs[is_reached[tails]] // 2] = False
        is_slip = np.bincount(network, is_cut_off) <= _MOST_CUT_OFF * np.bincount(network)
        found |= flag * (is_cut_off & is_slip[network])
    return found


def _reached(starts: Array, tails: Array, heads: Array, count: int) -> Array:
    """Say of each vertex whether arcs lead to it from any start."""
    order = np.argsort(tails)
    first, following = np.searchsorted(tails[order], np.arange(count + 1)), heads[order].tolist()
    after = [following[a:b] for a, b in itertools.pairwise(first.tolist())]
    is_reached, waiting = [False] * count, starts.tolist()
    while waiting:
        vertex = waiting.pop()
        if not is_reached[vertex]:
            is_reached[vertex] = True
            waiting += after[vertex]
    return np.array(is_reached)
