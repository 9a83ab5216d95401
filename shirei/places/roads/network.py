"""This module gives travel times by road.

A time has three parts: straight to the road, along the roads, and straight to the place. A point
on a road is joined to the graph at both ends of its stretch, as far as one-way streets allow.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shirei.places.geo import Point, distance_km, in_japan
from shirei.places.index.roads import BACKWARDS, FORWARDS, RoadGraph
from shirei.places.roads.closing import Blockage, Blocked, ClosedRoads, blocked_by, stretches_of
from shirei.places.roads.hierarchy import End, Hierarchy
from shirei.places.roads.snapping import Snap, Snapper
from shirei.places.travel import DETOUR, Basis, StraightLines, Times, Way

_MOST_KEPT = 20_000  # snapped points
_SAME_METRES = 0.5


class Speeds(NamedTuple):
    """These are a site's settings for speed."""

    kmh: float = 40.0  # where no road is known
    factor: float = 1.0  # on the speeds that are assumed for each class of road


class Anchor(NamedTuple):
    """An anchor joins a point to the graph."""

    snap: Snap
    ends: list[End]


class RoadTravel:
    """This class is the `Travel` over one graph, with some roads closed. It never changes."""

    def __init__(
        self, graph: RoadGraph, speeds: Speeds, blockages: Sequence[Blockage] = ()
    ) -> None:
        self.graph, self.snapper = graph, Snapper(graph)
        self._plane = graph.plane
        self._straight = StraightLines(speeds.kmh)
        self.per_metre, self.per_milli = DETOUR * 3.6 / speeds.kmh, 0.001 / speeds.factor
        closed = (each for b in blockages for each in stretches_of(b, graph, self.snapper))
        self.closed = ClosedRoads(graph, closed)
        self.hierarchy = Hierarchy(graph, self.closed.mask)
        self._starts: dict[Point, Anchor | None] = {}
        self._last_place: tuple[Point, float, Anchor | Basis] | None = None

    def times_to(self, place: Point, starts: Sequence[Point], slack_metres: float = 0) -> Times:
        """Return the time from each start to a place that is known to within `slack_metres`."""
        goal = self._goal(place, slack_metres)
        if goal is Basis.OFF_THE_MAP:
            return Times(goal, self._straight.times_to(place, starts).seconds)
        if isinstance(goal, Basis):
            return Times(goal, [None] * len(starts))
        anchors = self.anchors(starts)
        vertices = [vertex for each in anchors.values() if each for vertex, _ in each.ends]
        times = iter(self.hierarchy.times_to(goal.ends, vertices))
        last_part, stretch = goal.snap.metres * self.per_metre, goal.snap.stretch
        found: dict[Point, float] = {}
        for start, anchor in anchors.items():
            if anchor is None:
                continue
            snap, ends = anchor
            best = self.along(snap, goal.snap) if snap.stretch == stretch else math.inf
            for _, before in ends:
                millis = next(times)
                if millis is not None and before + millis < best:
                    best = before + millis
            if best < math.inf:
                found[start] = snap.metres * self.per_metre + best * self.per_milli + last_part
        basis = Basis.ROADS if found or not starts else Basis.NO_ROAD
        return Times(basis, list(map(found.get, starts)))

    def way(self, start: Point, place: Point, slack_metres: float = 0) -> Way | None:
        """Return the quickest way, or None if no road is known to lead there."""
        goal, anchor = self._goal(place, slack_metres), self.anchors([start])[start]
        if isinstance(goal, Basis) or anchor is None:
            return None
        first, last = anchor.snap, goal.snap
        times = self.hierarchy.times_to(goal.ends, [vertex for vertex, _ in anchor.ends])
        options = zip(anchor.ends, times, strict=True)
        millis, vertex = min(
            ((before + time, vertex) for (vertex, before), time in options if time is not None),
            default=(math.inf, -1),
        )
        direct = self.along(first, last) if first.stretch == last.stretch else math.inf
        if min(direct, millis) == math.inf:
            return None
        if direct <= millis:
            on_road = self._part(first.stretch, first.share, last.share)
        else:
            on_road = self._points(first, vertex, goal)
        joined = (start, self._plane.point(first.spot), *on_road, self._plane.point(last.spot))
        points = [start]
        for point in (*joined, place):
            if 1000 * distance_km(points[-1], point) > _SAME_METRES:
                points.append(point)
        points[max(1, len(points) - 1) :] = [place]
        seconds = (first.metres + last.metres) * self.per_metre
        metres = 1000 * sum(itertools.starmap(distance_km, itertools.pairwise(points)))
        return Way(seconds + min(direct, millis) * self.per_milli, metres, points)

    def blocked_by(self, blockage: Blockage) -> Blocked:
        """Say what a blockage closes, or would close."""
        return blocked_by(stretches_of(blockage, self.graph, self.snapper), self.graph)

    def anchors(self, starts: Sequence[Point]) -> dict[Point, Anchor | None]:
        """Join each distinct start to the graph. One that cannot reach a road has None."""
        if len(self._starts) > _MOST_KEPT:
            self._starts = {}
        known, distinct = self._starts, dict.fromkeys(starts)
        new = [start for start in distinct if start not in known and in_japan(start)]
        if new:
            degrees = np.fromiter(itertools.chain.from_iterable(new), float, 2 * len(new))
            snaps = self.snapper.starts(self._plane.spots(degrees[::2], degrees[1::2]))
            for start, snap in zip(new, snaps, strict=True):
                known[start] = snap and self._anchor(snap)
        return {start: known.get(start) for start in distinct}

    def _anchor(self, snap: Snap) -> Anchor:
        ends = [end for end, _ in self._ways_off(snap)]
        if snap.stretch in self.closed.stretches:
            ends = self.closed.passage(ends, forwards=True).exits
        return Anchor(snap, ends)

    def _goal(self, place: Point, slack: float) -> Anchor | Basis:
        """Join a place to the graph, or say why that cannot be done."""
        last = self._last_place
        if last and last[:2] == (place, slack):
            return last[2]
        if not in_japan(place):
            return Basis.NO_ROAD
        spot = self._plane.spots(*place)
        snap = self.snapper.place(spot, slack)
        goal: Anchor | Basis
        if snap is None:
            goal = Basis.OFF_THE_MAP if self.snapper.is_off_the_map(spot) else Basis.NO_ROAD
        else:
            ends = [end for end, _ in self._ways_on(snap)]
            if snap.stretch in self.closed.stretches:
                ends = list(self.closed.passage(ends, forwards=False).times.items())
            goal = Anchor(snap, ends)
        self._last_place = place, slack, goal
        return goal

    def _ways_off(self, snap: Snap) -> list[tuple[End, int]]:
        """List the vertices that a point leads to, each with the share at which it lies."""
        graph, (stretch, share, _, _) = self.graph, snap
        flags, millis = graph.flags.item(stretch), graph.millis.item(stretch)
        found = []
        for back, flag, left in ((0, FORWARDS, 1 - share), (1, BACKWARDS, share)):
            if flags & flag:
                vertex = graph.heads.item(graph.first_arc.item(2 * stretch + back))
                found.append(((vertex, round(left * millis)), 1 - back))
            if left * graph.metres.item(stretch) < _SAME_METRES:
                # One who stands at a junction may take any road from it.
                found.append(((graph.ends.item(2 * stretch + 1 - back), 0), 1 - back))
        return found

    def _ways_on(self, snap: Snap) -> list[tuple[End, int]]:
        """List the vertices that lead to a point, each with the share at which it lies."""
        graph, (stretch, share, _, _) = self.graph, snap
        found = []
        for back, part in ((0, share), (1, 1 - share)):
            run = 2 * stretch + back
            vertices = graph.tails[graph.first_arc[run] : graph.first_arc[run + 1]].tolist()
            if part * graph.metres.item(stretch) < _SAME_METRES:
                vertices = graph.vertices_at(graph.ends.item(run))
            found += [((each, round(part * graph.millis.item(stretch))), back) for each in vertices]
        return found

    def along(self, first: Snap, last: Snap) -> float:
        """Return the milliseconds between two points of one stretch, without leaving it."""
        graph, ahead = self.graph, last.share - first.share
        is_same = abs(ahead) * graph.metres.item(first.stretch) < _SAME_METRES
        if is_same or graph.flags.item(first.stretch) & (FORWARDS if ahead > 0 else BACKWARDS):
            return float(abs(ahead) * graph.millis.item(first.stretch))
        return math.inf

    def _points(self, first: Snap, vertex: int, goal: Anchor) -> list[Point]:
        """Return the bends and junctions on the way from a point, by a vertex, to a goal."""
        graph, last = self.graph, goal.snap
        times = self.hierarchy.times_from([(vertex, 0)], [each for each, _ in goal.ends])
        options = zip(goal.ends, times, strict=True)
        _, final = min((t + after, each) for (each, after), t in options if t is not None)
        arcs = self.hierarchy.path(vertex, final)
        off, on = self._ways_off(first), self._ways_on(last)
        if first.stretch in self.closed.stretches:
            before, vertex = self.closed.passage([e for e, _ in off], forwards=True).arcs(vertex)
            arcs = before[::-1] + arcs
        if last.stretch in self.closed.stretches:
            after, final = self.closed.passage([e for e, _ in on], forwards=False).arcs(final)
            arcs += after
        points = self._part(first.stretch, first.share, min(e for e in off if e[0][0] == vertex)[1])
        for run in (graph.first_arc.searchsorted(np.array(arcs, np.int32), "right") - 1).tolist():
            points += graph.line(run // 2)[:: -1 if run % 2 else 1]
        entered_at = min(each for each in on if each[0][0] == final)[1]
        return points + self._part(last.stretch, entered_at, last.share)

    def _part(self, stretch: int, begin: float, end: float) -> list[Point]:
        """Return those points of a stretch that lie between two shares of it, in that order."""
        line = self.graph.line(stretch)
        passed = [0, *itertools.accumulate(map(distance_km, line, line[1:]))]
        low, high = (share * passed[-1] for share in sorted((begin, end)))
        points = [point for point, km in zip(line, passed, strict=True) if low <= km <= high]
        return points if begin <= end else points[::-1]
