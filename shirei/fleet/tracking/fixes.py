"""This module keeps the latest position of each vehicle in memory."""

import math
import time
from typing import NamedTuple

from shirei.places.geo import Point, distance_km
from shirei.site.live import LiveSite

_MOVED_KM = 0.1  # more than a position wanders by itself


class Fix(NamedTuple):
    """A fix is a vehicle's position at one moment."""

    point: Point
    taken: float  # by our monotonic clock

    @property
    def age_seconds(self) -> float:
        """Return how long ago the vehicle was there."""
        return time.monotonic() - self.taken


class Fixes:
    """This service holds the latest fixes, and knows which are too old to trust."""

    def __init__(self, site: LiveSite) -> None:
        self._site = site
        self.latest: dict[str, Fix] = {}  # by unit, stale ones too
        self._resting: dict[str, Fix] = {}  # where each has been since when, if that is known

    def take(self, unit: str, point: Point, age_seconds: float = 0) -> None:
        """Keep a position, unless a later one is known."""
        fix, known = Fix(point, time.monotonic() - age_seconds), self.latest.get(unit)
        if known is None or known.taken <= fix.taken:
            self.latest[unit] = fix
            rest = self._resting.setdefault(unit, Fix(point, -math.inf))
            if distance_km(rest.point, point) > _MOVED_KM:
                self._resting[unit] = fix

    def has_moved(self, unit: str, seconds: float) -> bool | None:
        """Return whether a vehicle has moved in the last seconds, or None with no trusted fix."""
        if unit not in self.latest or self.is_stale(self.latest[unit]):
            return None
        return self._resting[unit].age_seconds <= seconds

    def is_stale(self, fix: Fix) -> bool:
        """Return whether a fix is too old to trust."""
        return fix.age_seconds > self._site().settings.vehicles.stale_seconds

    def trusted(self) -> dict[str, Point]:
        """Return the positions that are not stale, by unit."""
        since = time.monotonic() - self._site().settings.vehicles.stale_seconds
        return {unit: fix.point for unit, fix in self.latest.items() if fix.taken >= since}
