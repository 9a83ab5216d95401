"""This module finds the point on a road at which a vehicle sets out, or arrives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shirei.places.index.roads import (
    MAINLAND,
    MOTORWAY,
    NO_WAY_IN,
    NO_WAY_OUT,
    PATCH_METRES,
    SQUARE_METRES,
    SQUARES_IN_A_ROW,
    TUNNEL,
    Array,
    RoadGraph,
    least_of_each,
    ranges,
)
from shirei.places.roads.ground import Ground

NEAR_METRES = 500  # a place that is farther from every road has none
# An ordinary road is preferred unless it is this much farther.
MOTORWAY_METRES, TUNNEL_METRES = 50, 100
_CUT_OFF_METRES = 2000
_MOST_SLACK_METRES = 10_000
_FIRST_REACH = 24  # a vehicle's fix is usually nearer than this to its road
_TRIED = 30
_KIND = MAINLAND | MOTORWAY | TUNNEL | NO_WAY_IN | NO_WAY_OUT
# These lead from a square to the first of three rows of three, and to just past each row.
_THREE_BY_THREE = np.array([row * SQUARES_IN_A_ROW + at for at in (0, 3) for row in range(3)])


class Snap(NamedTuple):
    """A snap is the point of a road that stands for a spot."""

    stretch: int
    share: float  # how much of the stretch lies before it
    metres: float  # from the spot
    spot: complex


class Snapper:
    """A snapper puts spots on the roads of one graph."""

    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        self.ground = Ground(graph)
        flags = graph.flags
        odd = MOTORWAY_METRES * (flags & MOTORWAY > 0) + TUNNEL_METRES * (flags & TUNNEL > 0)
        self._to_arrive = (odd + _CUT_OFF_METRES * (flags & NO_WAY_IN > 0)).astype(np.float32)
        self._to_leave = (odd + _CUT_OFF_METRES * (flags & NO_WAY_OUT > 0)).astype(np.float32)
        self._entries = graph.samples[flags[graph.stretches[graph.samples]] & MAINLAND > 0]
        self._entry_spots = graph.starts[self._entries]

    def place(self, spot: complex, slack_metres: float) -> Snap | None:
        """Return where a vehicle stops for a spot, or None if no road is near."""
        return self._carefully(spot, self._to_arrive, min(slack_metres, _MOST_SLACK_METRES))

    def starts(self, spots: Array) -> list[Snap | None]:
        """Return where vehicles join the roads. One that is across the sea from them does not."""
        found = self._quickly(spots)
        return [
            snap or self._carefully(spot, self._to_leave, 0) or self._from_afar(spot)
            for snap, spot in zip(found, spots.tolist(), strict=True)
        ]

    def is_off_the_map(self, spot: complex) -> bool:
        """Say whether a spot lies beyond the extract, overland."""
        return not self.ground.is_mapped(spot) and self._from_afar(spot) is not None

    def within(self, spot: complex, metres: float) -> Sequence[int]:
        """List the stretches that come within some distance of a spot, the nearest first."""
        segments, _, distances = self._around(spot, metres)
        near = np.flatnonzero(distances <= metres)
        stretches = self._graph.stretches[segments[near[np.argsort(distances[near])]]]
        return list(dict.fromkeys(stretches.tolist()))

    def _quickly(self, spots: Array) -> list[Snap | None]:
        """Snap, all at once, those spots that are on an ordinary road or beside it."""
        graph, reach = self._graph, _FIRST_REACH + SQUARE_METRES / 2
        corners = (spots - complex(reach, reach)) / SQUARE_METRES
        lowest = (np.floor(corners.imag) * SQUARES_IN_A_ROW + np.floor(corners.real)).astype(int)
        edges = graph.squares.searchsorted(lowest[:, None] + _THREE_BY_THREE)
        counts = edges[:, 3:] - edges[:, :3]
        segments, totals = ranges(edges[:, :3].ravel(), counts.ravel()), counts.sum(axis=1)
        found: list[Snap | None] = [None] * len(spots)
        if not len(segments):
            return found
        along, distances = self._measure(segments, spots.astype(np.complex64).repeat(totals))
        scores = distances + self._to_leave[graph.stretches[segments]]
        [owners] = totals.nonzero()
        # With each score's position in its low bits, one pass finds the best of each spot.
        packed = (scores.view(np.int32).astype(np.int64) << 32) + np.arange(len(scores))
        best = np.minimum.reduceat(packed, (totals.cumsum() - totals)[owners]) & 0xFFFFFFFF
        is_sure = scores[best] <= _FIRST_REACH
        best = best[is_sure]
        snaps = self._snaps(segments[best], along[best], distances[best])
        for owner, snap in zip(owners[is_sure].tolist(), snaps, strict=True):
            found[owner] = snap
        return found

    def _carefully(self, spot: complex, handicaps: Array, slack: float) -> Snap | None:
        """Look ever farther for the best road that is not across the sea."""
        limit, reach = NEAR_METRES + slack, 4.0 * _FIRST_REACH
        while True:
            segments, along, distances = self._around(spot, reach)
            is_near = bool(len(segments)) and distances.min() <= limit
            if is_near:
                stretches = self._graph.stretches[segments]
                handicap = handicaps[stretches]
                # A place that is only roughly known is hardly on a motorway.
                scores = distances + (handicap + slack * (handicap > 0) if slack else handicap)
                best = int(scores.argmin())
                if scores[best] <= reach or reach >= limit + _CUT_OFF_METRES:
                    snap = self._snap(segments[best], along[best], distances[best])
                    if self._is_ashore(spot, snap):
                        return snap
                    if reach >= limit:
                        others = least_of_each(stretches, scores)
                        others = others[distances[others] <= limit]
                        others = others[np.argsort(scores[others])][:_TRIED]
                        snaps = self._snaps(segments[others], along[others], distances[others])
                        return next((each for each in snaps if self._is_ashore(spot, each)), None)
            elif reach >= limit:
                return None
            reach = min(3 * reach, limit if reach < limit else limit + _CUT_OFF_METRES)

    def _is_ashore(self, spot: complex, snap: Snap) -> bool:
        """Say whether a road is on a spot's own shore. A spot in the water has any shore."""
        return snap.metres <= _FIRST_REACH or self.ground.shores_between(spot, snap.spot) < 2

    def _from_afar(self, spot: complex) -> Snap | None:
        """Return a near point of an ordinary road that a spot reaches overland, if there is one."""
        is_mapped = self.ground.is_mapped(spot)
        segments = self._graph.samples if is_mapped else self._entries
        if not len(segments):
            return None
        spots = self._graph.starts[segments] if is_mapped else self._entry_spots
        sample = segments[np.abs(spots - spot).argmin()]
        segments, _, _ = self._around(self._graph.starts.item(sample), PATCH_METRES)
        kinds = self._graph.flags[self._graph.stretches[np.append(segments, sample)]] & _KIND
        segments = segments[kinds[:-1] == kinds[-1]]
        along, distances = self._measure(segments, spot)
        best = distances.argmin()
        snap = self._snap(segments[best], along[best], distances[best])
        if is_mapped:
            return None if self.ground.shores_between(spot, snap.spot) else snap
        return snap if self.ground.is_overland(snap.spot, spot) else None

    def _around(self, spot: complex, metres: float) -> tuple[Array, Array, Array]:
        """Measure the segments near a spot, which include all within some distance of it."""
        reach = metres + SQUARE_METRES / 2
        west, east = (int((spot.real + side) // SQUARE_METRES) for side in (-reach, reach))
        south, north = (int((spot.imag + side) // SQUARE_METRES) for side in (-reach, reach))
        rows = np.arange(south, north + 1) * SQUARES_IN_A_ROW
        firsts = self._graph.squares.searchsorted(rows + west)
        segments = ranges(firsts, self._graph.squares.searchsorted(rows + east + 1) - firsts)
        return segments, *self._measure(segments, spot)

    def _measure(self, segments: Array, spots: Array | complex) -> tuple[Array, Array]:
        """Return how far along each segment its point nearest to a spot is, and how near."""
        offsets, vectors = spots - self._graph.starts[segments], self._graph.vectors[segments]
        along = np.minimum(np.maximum((offsets / vectors).real, 0), 1)
        return along, np.abs(offsets - along * vectors)

    def _snap(self, segment: int, along: float, metres: float) -> Snap:
        graph, along = self._graph, float(along)
        share = graph.shares.item(segment) + along * graph.spans.item(segment)
        spot = graph.starts.item(segment) + along * graph.vectors.item(segment)
        return Snap(graph.stretches.item(segment), min(1.0, share), float(metres), spot)

    def _snaps(self, segments: Array, along: Array, metres: Array) -> list[Snap]:
        graph = self._graph
        shares = np.minimum(1, graph.shares[segments] + along * graph.spans[segments])
        spots = graph.starts[segments] + along * graph.vectors[segments]
        columns = (graph.stretches[segments], shares, metres, spots)
        return list(map(Snap, *(each.tolist() for each in columns)))
