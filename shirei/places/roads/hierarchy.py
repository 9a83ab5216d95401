"""This module is the one adapter to routingkit-cch, a customisable contraction hierarchy.

The library's ways shape it:

- It holds Python's lock while it orders vertices and while it builds a hierarchy. So the order is
  kept in the index, and the service builds its hierarchy in another process.
- Its weights cannot change while a query lives. So a hierarchy here never changes.
- A query belongs to the thread that made it, and an empty list makes it panic.
"""

import threading
from collections.abc import Sequence

import numpy as np
import routingkit_cch as cch

from shirei.places.index.roads import Array, RoadGraph

End = tuple[int, int]  # a vertex, and the milliseconds between it and a point

_CLOSED = 2**31 - 1  # the library's infinite weight

# Making a query costs as much as running it. Only the main thread keeps one, so that no other
# thread's collector can come to free it.
_kept: list[tuple["Hierarchy", list[int], cch.CCHManyToOne]] = []


def contraction_order(tails: Array, heads: Array, spots: Array) -> Array:
    """Return a good order in which to contract the vertices that lie at some spots."""
    north, east = (spots.imag / 1e5).tolist(), (spots.real / 1e5).tolist()
    order = cch.compute_order_inertial(len(spots), tails.tolist(), heads.tolist(), north, east)
    return np.array(order, np.int32)


class Hierarchy:
    """A hierarchy gives the times between the vertices of a graph, in milliseconds."""

    def __init__(self, graph: RoadGraph, is_closed: Array) -> None:
        """Build it without the stretches that `is_closed` marks."""
        stretches = graph.runs // 2
        weights = np.where(is_closed[stretches], _CLOSED, graph.millis[stretches])
        shape = cch.CCH(graph.order.tolist(), graph.tails.tolist(), graph.heads.tolist(), False)
        self._metric = cch.CCHMetric(shape, weights.tolist())

    def times_to(self, goals: list[End], vertices: list[int]) -> Sequence[int | None]:
        """Return the time from each vertex to the nearest goal, or None if it reaches none."""
        if not goals or not vertices:
            return [None] * len(vertices)
        if threading.current_thread() is not threading.main_thread():
            return cch.CCHManyToOne(self._metric, vertices).distances_to_multi(goals)
        if _kept and _kept[0][0] is self:
            _, pinned, query = _kept[0]
            if pinned != vertices:
                query.repin_sources(vertices)
        else:
            query = cch.CCHManyToOne(self._metric, vertices)
        _kept[:] = [(self, vertices, query)]
        return query.distances_to_multi(goals)

    def times_from(self, starts: list[End], vertices: list[int]) -> Sequence[int | None]:
        """Return the time to each vertex from the nearest start, or None if none reaches it."""
        if not starts or not vertices:
            return [None] * len(vertices)
        return cch.CCHOneToMany(self._metric, vertices).distances_from_multi(starts)

    def path(self, start: int, goal: int) -> list[int]:
        """Return the arcs of the quickest path between two vertices."""
        return [] if start == goal else cch.CCHQuery(self._metric).run(start, goal).arc_path
