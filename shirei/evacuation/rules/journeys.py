"""A person's route, from the routes that each venue wrote down. No I/O."""

from collections.abc import Iterable, Sequence

from shirei.evacuation.rules.entries import RegistryEntry

Route = tuple[str, ...]


def route_of(entries: Iterable[RegistryEntry]) -> Route:
    """Each route holds the one before it. Clocks decide only where an old code made a fork."""
    route: Route = ()
    for entry in sorted((e for e in entries if e.route), key=lambda e: (e.at, e.uid)):
        route = merged(route, entry.route)
    return route


def merged(first: Sequence[str], second: Sequence[str]) -> Route:
    """The shortest route that holds both. Where they part, `first` goes first."""
    one, other = ([venue.upper() for venue in each] for each in (first, second))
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
    return route if route and route[-1].upper() == venue.upper() else (*route, venue)
