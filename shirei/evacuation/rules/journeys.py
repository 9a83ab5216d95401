"""This module works out an evacuee's route from the routes that each venue wrote down."""

from collections.abc import Iterable, Sequence

from shirei.evacuation.rules.entries import RegistryEntry

Route = tuple[str, ...]


def route_of(entries: Iterable[RegistryEntry]) -> Route:
    """Merge the routes of all of an evacuee's entries.

    Each route normally holds the one before it. Clocks decide only where somebody showed an old
    code, and so made a fork.
    """
    route: Route = ()
    for entry in sorted((e for e in entries if e.route), key=lambda e: (e.at, e.uid)):
        route = merged(route, entry.route)
    return route


def merged(first: Sequence[str], second: Sequence[str]) -> Route:
    """Return the shortest route that holds both. Where they part, `first` goes first."""
    one, other = ([venue.upper() for venue in each] for each in (first, second))
    # shared[i][j] is the length of the longest common subsequence of one[i:] and other[j:].
    shared = [[0] * (len(other) + 1) for _ in range(len(one) + 1)]
    for i in reversed(range(len(one))):
        for j in reversed(range(len(other))):
            alike = shared[i + 1][j + 1] + 1 if one[i] == other[j] else 0
            shared[i][j] = max(alike, shared[i + 1][j], shared[i][j + 1])
    route: list[str] = []
    i = j = 0
    while i < len(one) and j < len(other):
        if one[i] == other[j] or shared[i + 1][j] >= shared[i][j + 1]:
            route.append(first[i])
            i, j = i + 1, j + (one[i] == other[j])
        else:
            route.append(second[j])
            j += 1
    return (*route, *first[i:], *second[j:])


def arriving(route: Route, venue: str) -> Route:
    """Return the route with this venue at its end, unless it ends there already."""
    return route if route and route[-1].upper() == venue.upper() else (*route, venue)
