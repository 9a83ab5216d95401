"""This module says where an extract ends, and what lies across the sea."""

import shapely

from shirei.places.index.roads import RoadGraph

_PIECE = 32  # segments of the coast


class Ground:
    """The ground answers for spots on a graph's plane."""

    def __init__(self, graph: RoadGraph) -> None:
        self._mapped = shapely.from_wkb(graph.mapped.tobytes())
        self._beyond = shapely.from_wkb(graph.coast_beyond.tobytes())
        # Short pieces make a crossing quick to find, however long the coast is.
        lines = shapely.get_parts(shapely.from_wkb(graph.coast.tobytes()))
        pieces = [
            shapely.LineString(points[first : first + _PIECE + 1])
            for points in map(shapely.get_coordinates, lines)
            for first in range(0, len(points) - 1, _PIECE)
        ]
        self._coast = shapely.STRtree(pieces)
        self._has_coast = bool(pieces)

    def is_mapped(self, spot: complex) -> bool:
        """Say whether the extract covers a spot."""
        # A predicate may prepare the geometry, which threads cannot then share.
        return self._mapped.distance(shapely.Point(spot.real, spot.imag)) == 0

    def shores_between(self, one: complex, other: complex) -> int:
        """Count how often the line between two spots crosses the coast."""
        if not self._has_coast:
            return 0
        line = _line(one, other)
        near = self._coast.query(line)
        if not len(near):
            return 0
        met = shapely.get_coordinates(shapely.intersection(self._coast.geometries[near], line))
        return len({tuple(each) for each in met.round(2).tolist()})

    def is_overland(self, road: complex, spot: complex) -> bool:
        """Say whether a spot beyond the map is on the same land as a spot on a road."""
        guessed = int(shapely.get_num_coordinates(self._beyond.intersection(_line(road, spot))))
        # A line that passes over a harbour comes ashore again.
        return (self.shores_between(road, spot) + guessed) % 2 == 0


def _line(one: complex, other: complex) -> shapely.LineString:
    return shapely.LineString(((one.real, one.imag), (other.real, other.imag)))
