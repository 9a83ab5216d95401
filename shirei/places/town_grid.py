"""This module finds the towns whose middles are near a point."""

import math
from collections.abc import Callable, Iterable, Iterator

from shirei.places.geo import KM_PER_DEGREE, Point
from shirei.places.known import Town

_CELLS_A_DEGREE = 100
_FIRST_KM = 0.4


class TownGrid:
    """The grid files towns by squares of about a kilometre."""

    def __init__(self, towns: Iterable[Town]) -> None:
        self._cells: dict[tuple[int, int], list[tuple[Point, Town]]] = {}
        for town in towns:
            if point := town.point:
                self._cells.setdefault(_cell(*point), []).append((point, town))

    def each_around(self, centre: Point, radius_km: float) -> Iterator[Town]:
        """Yield the towns within a distance, in no order."""
        return (town for _, town in self._within(centre, radius_km))

    def nearest(
        self, centre: Point, radius_km: float, fits: Callable[[Town], bool] = lambda _: True
    ) -> Town | None:
        """Return the nearest town within a distance that fits."""
        for km in (_FIRST_KM, radius_km) if radius_km > _FIRST_KM else (radius_km,):
            for _, town in sorted(self._within(centre, km), key=lambda each: each[0]):
                if fits(town):
                    return town
        return None

    def _within(self, centre: Point, radius_km: float) -> Iterator[tuple[float, Town]]:
        lat, lon = centre
        narrowing = math.cos(math.radians(lat))
        high, wide = radius_km / KM_PER_DEGREE, radius_km / KM_PER_DEGREE / max(narrowing, 0.01)
        (south, west), (north, east) = _cell(lat - high, lon - wide), _cell(lat + high, lon + wide)
        cells: Iterable[tuple[int, int]] = self._cells
        if (north - south + 1) * (east - west + 1) < len(self._cells):
            cells = ((y, x) for y in range(south, north + 1) for x in range(west, east + 1))
        for cell in cells:
            for point, town in self._cells.get(cell, ()):
                degrees = math.hypot(point.lat - lat, (point.lon - lon) * narrowing)
                if degrees <= high:
                    yield degrees, town


def _cell(lat: float, lon: float) -> tuple[int, int]:
    return int(lat * _CELLS_A_DEGREE), int(lon * _CELLS_A_DEGREE)
