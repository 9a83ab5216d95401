"""This module checks this machine's clock against the kernel's word and other machines' clocks."""

import ctypes
import sys
from collections.abc import Awaitable, Callable
from time import time

from shirei.ami.client import Ami
from shirei.doctor.findings import Check, Finding
from shirei.messages import Message, message, verbatim

CLOCK = Check(message("doctor.check-clock"))

_TOLERANCE_SECONDS = 1  # a DTMF command is dropped once it seems two seconds old
_TIME_ERROR = 5  # what adjtimex returns for a clock that is not synchronized
_REMEDY = message("doctor.run-ntp")


def clock_of(whose: Message) -> Check:
    """Return the check of another machine's clock."""
    return Check(message("doctor.check-clock-of", whose=whose))


def check_kernel() -> Finding:
    """Ask the kernel whether the clock is synchronized."""
    state = _kernel_state()
    if state < 0:
        return CLOCK.skipped(message("doctor.clock-unknown"))
    if state == _TIME_ERROR:
        return CLOCK.warning(message("doctor.clock-unsynchronized"), _REMEDY)
    return CLOCK.ok(message("doctor.clock-synchronized"))


async def check_asterisk_clock(ami: Ami) -> Finding:
    """Compare Asterisk's clock with ours."""

    async def read() -> float:
        return float(await ami.evaluate("STRFTIME(,UTC,%s.%3q)"))

    try:
        return await compare_clock(verbatim("Asterisk"), read, critical=True)
    except ValueError:
        return clock_of(verbatim("Asterisk")).skipped(message("doctor.no-func-strings"))


async def compare_clock(
    whose: Message, read: Callable[[], Awaitable[float]], *, critical: bool
) -> Finding:
    """Compare another clock with ours. A difference is a failure if `critical`, else a warning."""
    check = clock_of(whose)
    before, theirs, after = time(), await read(), time()
    # Their time may be from any moment of the round trip, so only what lies outside it counts.
    ahead = theirs - min(max(theirs, before), after)
    if abs(ahead) < _TOLERANCE_SECONDS:
        return check.ok(message("doctor.clock-agrees", tolerance_seconds=_TOLERANCE_SECONDS))
    if ahead > 0:
        text = message("doctor.clock-ahead", seconds=ahead)
    else:
        text = message("doctor.clock-behind", seconds=-ahead)
    return (check.failed if critical else check.warning)(text, _REMEDY)


def _kernel_state() -> int:
    if sys.platform != "linux":
        return -1
    # With a struct timex of zeros, adjtimex only reads the state and sets nothing.
    return int(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)))
