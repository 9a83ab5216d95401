"""Loopback ports that stay free until the test's own server listens on them.

A port that the system chose and that was then given up can go, a moment later, to any outgoing
connection or to another test. So ports are taken from below the range that Linux hands out, which
begins at 32768, and each process of a test run has a block of them to itself.
"""

import atexit
import contextlib
import functools
import itertools
import socket

_FIRST, _END, _BLOCK = 20_000, 32_000, 200


@functools.cache
def _own_ports():
    """Claim a block for the life of this process, and return an endless round of its ports."""
    claim = socket.socket(socket.AF_UNIX)
    atexit.register(claim.close)
    for first in range(_FIRST, _END, _BLOCK):
        with contextlib.suppress(OSError):
            claim.bind(f"\0shirei-test-ports-{first}")
            return itertools.cycle(range(first, first + _BLOCK))
    raise OSError("every block of test ports is held by another process")


def free_port():
    for port in itertools.islice(_own_ports(), _BLOCK):
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("every port in this process's block is in use")
