"""This module notices when the machine's clock jumps, so that a wait is not cut short or drawn out.

Times are stored as the clock showed them, because they must outlast a restart and be read by other
processes. The clock is compared with one that cannot be set whenever anything is asked here. So
whoever has seen a time from after a jump is also told of that jump.
"""

import math
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from shirei.values import JAPAN, japan_now

LEAST_JUMP_SECONDS = 5.0
_READING_SECONDS = 0.5  # a slower reading of the two clocks was interrupted, and is made again
# This one goes on while the machine is suspended, where there is such a clock.
_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class Jump(NamedTuple):
    """A jump is given by what the clock showed just before it and just after, as timestamps."""

    before: float
    after: float

    @property
    def seconds(self) -> float:
        """Return how far the clock went, which is negative if it went back."""
        return self.after - self.before


class _Comparison:
    """This holds the latest reading of both clocks, and the jumps that have been found."""

    def __init__(self) -> None:
        self.jumps: tuple[Jump, ...] = ()
        self._shown, self._steady = _read_both()

    def look(self) -> float:
        """Note a jump since the last look, and return what the clock shows."""
        shown, steady = _read_both()
        expected = self._shown + steady - self._steady
        self._shown, self._steady = shown, steady
        if abs(shown - expected) >= LEAST_JUMP_SECONDS:
            self.jumps += (Jump(expected, shown),)
        return shown


def _read_both() -> tuple[float, float]:
    while True:
        steady, shown = time.clock_gettime(_STEADY), time.time()
        if time.clock_gettime(_STEADY) - steady < _READING_SECONDS:
            return shown, steady


_comparison = _Comparison()


def look() -> tuple[float, Sequence[Jump]]:
    """Return the present timestamp, and every jump that this process knows of, in order."""
    return _comparison.look(), _comparison.jumps


def jumps() -> Sequence[Jump]:
    """Return every jump that this process knows of, in order."""
    return look()[1]


def recall(earlier: Sequence[Jump]) -> None:
    """Add jumps from before this process began."""
    _comparison.jumps = (*earlier, *_comparison.jumps)


def shift_since(moment: datetime, among: Sequence[Jump] | None = None) -> timedelta:
    """Return how far the clock has jumped since it showed a moment that is now past.

    The moment is taken to be from the nearest stretch between jumps that leaves it in the past,
    and from the latest if the clock showed it twice. So a wait can be drawn out by a jump back that
    is shorter than the wait, but by no other.
    """
    now, known = look()
    among, shown = known if among is None else among, moment.timestamp()
    shift = later = 0.0
    nearest, ends = math.inf, now
    for jump in (*reversed(among), None):
        distance = max(0, shown - ends, (jump.after if jump else ends) - shown)
        if distance < nearest and shown + later < now + LEAST_JUMP_SECONDS / 2:
            nearest, shift = distance, later
        if jump:
            ends, later = jump.before, later + jump.seconds
    return timedelta(seconds=shift)


def time_since(moment: datetime) -> timedelta:
    """Return how much time has really passed since the clock showed a moment."""
    while True:
        known = jumps()
        passed = japan_now() - moment - shift_since(moment, known)
        if jumps() is known:
            return passed


def is_since(moment: datetime, started_at: float) -> bool:
    """Return whether the clock showed a moment after a start, which `time.monotonic` gave."""
    return time_since(moment).total_seconds() <= time.monotonic() - started_at


def seconds_untouched(path: Path) -> float:
    """Return how long ago a file was last written.

    A time in the future counts by its distance too, or such a file would never grow old.
    """
    return abs(time_since(datetime.fromtimestamp(path.lstat().st_mtime, JAPAN)).total_seconds())
