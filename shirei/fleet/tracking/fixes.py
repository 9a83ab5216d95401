"""This module keeps the latest position of each vehicle in memory."""

import math
import time
from typing import NamedTuple

from shirei.messages import Message, message
from shirei.places.geo import Point, distance_km, in_japan
from shirei.site.live import LiveSite

WORST_ACCURACY_METRES = 200  # a rougher position comes from a mast or an IP address
CLOCK_SLACK_SECONDS = 10  # by which a tracker's clock may be ahead of ours
_MOVED_KM = 0.1  # more than a position wanders by itself


class Fix(NamedTuple):
    """A fix is a vehicle's position at one moment."""

    point: Point
    taken: float  # by our monotonic clock

    @property
    def age_seconds(self) -> float:
        """Return how long ago the vehicle was there."""
        return time.monotonic() - self.taken


class DeviceFix(NamedTuple):
    """A device's fix is a position as it was reported, before it is known to be fit for use."""

    point: Point
    age_seconds: float = 0  # negative if its time is in the future
    accuracy_m: float = 0

    @property
    def flaw(self) -> Message | None:
        """Say why this must not be taken for where a vehicle is, if it must not."""
        if not in_japan(self.point):  # nor is 0,0, which a receiver with no fix sends, or NaN
            return message("cases.fix-outside-japan")
        if self.accuracy_m > WORST_ACCURACY_METRES:
            return message("cases.fix-too-rough", most=WORST_ACCURACY_METRES)
        if self.age_seconds < -CLOCK_SLACK_SECONDS:
            return message("cases.fix-in-the-future", seconds=round(-self.age_seconds))
        return None


class Fixes:
    """This service holds the latest fixes, and knows which are too old to trust."""

    def __init__(self, site: LiveSite) -> None:
        self._site = site
        self.latest: dict[str, Fix] = {}  # by unit, stale ones too
        self._resting: dict[str, Fix] = {}  # where each has been, since when
        self._first_seen: dict[str, Fix] = {}
        self.passed_over: dict[str, Message] = {}  # by unit, why its last position was not taken
        site.on_change(self._forget_unlisted)

    def offer(self, unit: str, reported: DeviceFix) -> bool:
        """Take what a device reports unless it has a flaw, and return whether it is the latest."""
        if flaw := reported.flaw:
            self.passed_over[unit] = flaw
            return False
        self.passed_over.pop(unit, None)
        return self.take(unit, reported.point, max(0, reported.age_seconds))

    def take(self, unit: str, point: Point, age_seconds: float = 0) -> bool:
        """Keep a position unless a later one is known, and return whether it was kept."""
        fix, known = Fix(point, time.monotonic() - age_seconds), self.latest.get(unit)
        if known and known.taken > fix.taken:
            return False
        self.latest[unit] = fix
        self._first_seen.setdefault(unit, fix)
        rest = self._resting.setdefault(unit, Fix(point, -math.inf))
        if distance_km(rest.point, point) > _MOVED_KM:
            self._resting[unit] = fix
        return True

    def has_moved(self, unit: str, seconds: float) -> bool | None:
        """Return whether a vehicle has moved in the last seconds, or None if that is not known."""
        if unit not in self.latest or self.is_stale(self.latest[unit]):
            return None
        if self._resting[unit].age_seconds <= seconds:
            return True
        return False if self._first_seen[unit].age_seconds >= seconds else None

    def is_stale(self, fix: Fix) -> bool:
        """Return whether a fix is too old to trust."""
        return fix.age_seconds > self._site().settings.vehicles.stale_seconds

    def trusted(self) -> dict[str, Point]:
        """Return the positions that are not stale, by unit."""
        since = time.monotonic() - self._site().settings.vehicles.stale_seconds
        return {unit: fix.point for unit, fix in self.latest.items() if fix.taken >= since}

    def _forget_unlisted(self) -> None:
        for known in (self.latest, self._resting, self._first_seen, self.passed_over):
            for unit in known.keys() - self._site().fleet.units.keys():
                del known[unit]
