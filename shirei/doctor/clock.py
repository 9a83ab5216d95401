"""This machine's clock, against the kernel's own opinion and against others'."""

import ctypes
import sys
from collections.abc import Awaitable, Callable
from time import time

from shirei.ami.client import Ami
from shirei.doctor.findings import Check, Finding

CLOCK = Check("clock")

_TOLERANCE_SECONDS = 1  # a key code is dropped once it seems two seconds old
_TIME_ERROR = 5
_REMEDY = "run chrony or another NTP client on each machine, against the same server"


def check_kernel() -> Finding:
    if (state := _kernel_state()) < 0:
        return CLOCK.skipped("the kernel does not say whether it is synchronized")
    if state == _TIME_ERROR:
        return CLOCK.warning("it is not synchronized, so the journal's times may drift", _REMEDY)
    return CLOCK.ok("the kernel says that it is synchronized")


async def check_asterisk_clock(ami: Ami) -> Finding:
    async def read() -> float:
        return float(await ami.evaluate("STRFTIME(,UTC,%s.%3q)"))

    try:
        return await compare_clock("Asterisk", read, critical=True)
    except ValueError:
        return Check("clock of Asterisk").skipped("func_strings is not loaded")


async def compare_clock(
    whose: str, read: Callable[[], Awaitable[float]], *, critical: bool
) -> Finding:
    check = Check(f"clock of {whose}")
    before, theirs, after = time(), await read(), time()
    # A slow reply is no difference.
    ahead = theirs - min(max(theirs, before), after)
    if abs(ahead) < _TOLERANCE_SECONDS:
        return check.ok(f"within {_TOLERANCE_SECONDS} s of ours")
    text = f"{abs(ahead):.1f} s {'ahead of' if ahead > 0 else 'behind'} ours"
    return (check.failed if critical else check.warning)(text, _REMEDY)


def _kernel_state() -> int:
    if sys.platform != "linux":
        return -1
    # A struct timex of zeros asks, and sets nothing.
    return int(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)))
