"""Make the arcs of the road graph, so that no path through them takes a banned turn.

A restriction bans a sequence of runs. Whoever has driven the beginning of such a sequence is at a
vertex of their own, from which the arc that would complete it is missing. This is the automaton of
Aho and Corasick, so restrictions by a node and by ways, and those that overlap, are all alike.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from shirei.places.index.roads import BACKWARDS, FORWARDS, Array

Runs = tuple[int, ...]

_MOST_STEPS = 1000  # in following one restriction, whose ways may be a tangle


class Restriction(NamedTuple):
    """A restriction is a relation of that type, with its members' ids."""

    is_only: bool
    from_ways: Sequence[int]
    via_node: int | None
    via_ways: Sequence[int]
    to_ways: Sequence[int]


class Arcs(NamedTuple):
    """These are the arcs, sorted by run, with the junction at which each vertex lies."""

    runs: Array
    tails: Array
    heads: Array
    junctions: Array


class Turns:
    """This class collects the banned sequences of runs, and then makes the arcs."""

    def __init__(self, ends: Array, flags: Array) -> None:
        self._tails, self._heads = ends.ravel(), ends[:, ::-1].ravel()
        [self._runs] = np.nonzero(np.column_stack((flags & FORWARDS, flags & BACKWARDS)).ravel())
        self._by_tail = self._runs[np.argsort(self._tails[self._runs], kind="stable")]
        self._first = np.searchsorted(self._tails[self._by_tail], np.arange(ends.max() + 2))
        self._banned: set[Runs] = set()

    def restrict(
        self, rule: Restriction, stretches: Mapping[int, Sequence[int]], via: int | None
    ) -> None:
        """Add a restriction, given its ways' stretches and its node's junction.

        One whose members are missing or do not meet is left out.
        """

        def runs_of(ways: Iterable[int]) -> set[int]:
            return {2 * each + back for way in ways for each in stretches[way] for back in (0, 1)}

        middle, last = runs_of(rule.via_ways), runs_of(rule.to_ways)
        if not all(stretches[way] for way in rule.via_ways) or not (middle or via is not None):
            return
        for first in runs_of(rule.from_ways):
            if middle:
                paths = [
                    path
                    for path in self._paths((first,), middle, last)
                    if all({run // 2 for run in path} & {*stretches[w]} for w in rule.via_ways)
                ]
            else:
                paths = list(self._paths((first,), set(), last)) * int(self._heads[first] == via)
                if rule.from_ways == rule.to_ways and not rule.is_only:
                    paths = [path for path in paths if path[1] == first ^ 1]  # a U-turn
            self._banned.update(self._departures(paths) if rule.is_only else paths)

    def arcs(self) -> Arcs:
        """Return the arcs of every run that may be driven."""
        count = len(self._first) - 1
        begun = sorted({path[:size] for path in self._banned for size in range(1, len(path))})
        vertices = {path: count + number for number, path in enumerate(begun)}
        heads = self._heads.copy()
        for path, vertex in vertices.items():
            if len(path) == 1:
                heads[path[0]] = vertex
        further = []
        for path, vertex in vertices.items():
            for run in self._after(path[-1]):
                endings = [(*path[start:], run) for start in range(len(path))]
                if self._banned.isdisjoint(endings):
                    head = next((vertices[e] for e in endings if e in vertices), heads[run])
                    further.append((run, vertex, head))
        plain = np.column_stack((self._runs, self._tails[self._runs], heads[self._runs]))
        every = np.concatenate((plain, np.array(further, int).reshape(-1, 3)))
        runs, tails, heads = every[np.argsort(every[:, 0], kind="stable")].T
        at = self._heads[[path[-1] for path in begun]]
        return Arcs(runs, tails, heads, np.concatenate((np.arange(count), at)))

    def _after(self, run: int) -> list[int]:
        """List the runs that leave the junction at which a run ends."""
        junction = self._heads[run]
        return list(self._by_tail[self._first[junction] : self._first[junction + 1]].tolist())

    def _paths(self, begun: Runs, middle: set[int], last: set[int]) -> Iterator[Runs]:
        """Give each way of going on along `middle`, without turning back, and then into `last`."""
        waiting = [begun]
        for _ in range(_MOST_STEPS):
            if not waiting:
                return
            path = waiting.pop()
            for run in self._after(path[-1]):
                if run in middle and run not in path and run ^ 1 not in path:
                    waiting.append((*path, run))
                elif run in last:
                    yield (*path, run)

    def _departures(self, paths: Sequence[Runs]) -> Iterator[Runs]:
        """Give each way of leaving the only paths that are allowed."""
        allowed = defaultdict[Runs, set[int]](set)
        for path in paths:
            for size, run in itertools.islice(enumerate(path), 1, None):
                allowed[path[:size]].add(run)
        for begun, runs in allowed.items():
            yield from ((*begun, run) for run in self._after(begun[-1]) if run not in runs)
