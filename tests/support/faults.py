"""Faults in processes that a test started."""

import contextlib
import inspect
import os
import re
import signal
from pathlib import Path


@contextlib.contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@contextlib.asynccontextmanager
async def killed(child, start_again):
    """Starting it again is what a service manager would do."""
    child.kill()
    try:
        yield
    finally:
        if inspect.isawaitable(started := start_again()):
            await started


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent = stat.read_text().rpartition(") ")[2].split()[:2]
            if int(parent) == pid and state != "Z":
                found.append(int(stat.parent.name))
    return found


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def embedded_redis(headquarters):
    """The id of the Redis that `shirei serve` has started. It has other children at times."""
    for child in children(headquarters.shirei.pid):
        with contextlib.suppress(OSError):
            if re.search(rb"(redis|valkey)-server", Path(f"/proc/{child}/cmdline").read_bytes()):
                return child
    return None
