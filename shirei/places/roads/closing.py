"""This module says which stretches a closure closes, and how a point on one is still reached."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from shirei.places.geo import Point
from shirei.places.index.roads import GAP, Array, RoadGraph, networks_of
from shirei.places.roads.hierarchy import End
from shirei.places.roads.snapping import Snapper

ON_THE_ROAD_METRES = 50  # a point that is farther from every road closes none
# So many closed junctions around a point are searched for every way out. A proposal has many
# starts, and only one place.
_AROUND_START, _AROUND_PLACE = 100, 4000
_WIDE = 0.1  # of the largest open network; a smaller one is a dead end


class Blockage(NamedTuple):
    """A blockage is the road at a point or, with a radius, every road that comes within it."""

    point: Point
    radius_m: float | None = None


class Blocked(NamedTuple):
    """This is what a blockage closes. With no lines, it closes nothing."""

    name: str = ""  # of the nearest road that has one
    lines: list[list[Point]] = []


def stretches_of(blockage: Blockage, graph: RoadGraph, snapper: Snapper) -> Sequence[int]:
    """List the stretches that a blockage closes, the nearest first."""
    spot = graph.plane.spots(*blockage.point)
    if blockage.radius_m:
        return snapper.within(spot, blockage.radius_m)
    found = list(snapper.within(spot, ON_THE_ROAD_METRES)[:1])
    # A road is also cut where only its tags change, as at a bridge. Those are no junctions.
    for stretch in found:
        for junction in graph.ends[2 * stretch : 2 * stretch + 2]:
            meeting = (np.flatnonzero(graph.ends == junction) // 2).tolist()
            if len(meeting) == 2:
                found += [s for s in meeting if s not in found and not graph.flags[s] & GAP]
    return found


def blocked_by(stretches: Sequence[int], graph: RoadGraph) -> Blocked:
    """Describe some closed stretches."""
    named = next((each for each in stretches if graph.name_number[each]), None)
    return Blocked("" if named is None else graph.name(named), [*map(graph.line, stretches)])


class Passage(NamedTuple):
    """A passage leads over closed stretches, between a point and the open roads."""

    times: dict[int, int]  # by vertex
    steps: dict[int, tuple[int, int]]  # by vertex: the arc and the vertex towards the point
    exits: list[End]

    def arcs(self, vertex: int) -> tuple[list[int], int]:
        """Return the arcs from a vertex towards the point, and the vertex at which they end."""
        arcs = []
        while vertex in self.steps:
            arc, vertex = self.steps[vertex]
            arcs.append(arc)
        return arcs, vertex


class ClosedRoads:
    """These are the closed stretches. A vehicle takes them only to a point on one, or from it."""

    def __init__(self, graph: RoadGraph, stretches: Iterable[int]) -> None:
        self.stretches = frozenset(stretches)
        self.mask: Array = np.zeros(len(graph.flags), bool)
        self.mask[list(self.stretches)] = True
        # Both are by whether the search runs forwards.
        self._arcs = {way: defaultdict[int, list[tuple[int, int, int]]](list) for way in (0, 1)}
        self._is_exit = {way: np.zeros(len(graph.order), bool) for way in (0, 1)}
        of_arc = graph.runs // 2
        is_closed = self.mask[of_arc]
        self._is_exit[1][graph.tails[~is_closed]] = self._is_exit[0][graph.heads[~is_closed]] = True
        for arc in np.flatnonzero(is_closed).tolist():
            tail, head = graph.tails.item(arc), graph.heads.item(arc)
            millis = graph.millis.item(of_arc[arc])
            self._arcs[1][tail].append((arc, head, millis))
            self._arcs[0][head].append((arc, tail, millis))
        # Deep inside a flood, the way out is the nearest one that leads to more than a dead end.
        self._way_out = {way: Passage({}, {}, []) for way in (0, 1)}
        if len(self.stretches) > _AROUND_START // 2:
            networks = networks_of(graph.ends.reshape(-1, 2)[~self.mask], len(graph.order))
            sizes = np.bincount(networks)
            is_wide = sizes[networks] >= _WIDE * sizes.max()
            for way in (0, 1):
                exits = np.flatnonzero(is_wide & self._is_exit[way]).tolist()
                ends = [(vertex, 0) for vertex in exits if vertex in self._arcs[1 - way]]
                self._way_out[way] = self._search(ends, not way, len(graph.order))

    def passage(self, ends: Sequence[End], *, forwards: bool) -> Passage:
        """Find the ways out from the ends of a point's own stretch. This is never long work."""
        most = _AROUND_START if forwards else _AROUND_PLACE
        found, out = self._search(ends, forwards, most), self._way_out[forwards]
        for vertex, _ in ends if len(found.times) == most else ():
            while vertex in found.times and vertex in out.steps:
                arc, following = out.steps[vertex]
                if following not in found.times:
                    more = out.times[vertex] - out.times[following]
                    found.times[following] = found.times[vertex] + more
                    found.steps[following] = arc, vertex
                    if following not in out.steps:
                        found.exits.append((following, found.times[following]))
                vertex = following
        return found

    def _search(self, ends: Sequence[End], forwards: bool, most: int) -> Passage:
        """Follow closed stretches from some vertices, until `most` have been reached."""
        found = Passage({}, {}, [])
        waiting = sorted((millis, vertex, -1, -1) for vertex, millis in ends)
        while waiting and len(found.times) < most:
            millis, vertex, arc, before = heapq.heappop(waiting)
            if vertex in found.times:
                continue
            found.times[vertex] = millis
            if arc >= 0:
                found.steps[vertex] = arc, before
            if arc < 0 or self._is_exit[forwards][vertex]:
                found.exits.append((vertex, millis))
            for arc, following, more in self._arcs[forwards].get(vertex, ()):
                heapq.heappush(waiting, (millis + more, following, arc, vertex))
        return found
