"""This module claims a /24 of loopback addresses per simulation, so several can run at once."""

import contextlib
import random
import socket

from shirei.messages import message

_CLAIM_PORT = 15060


def claim_network() -> tuple[str, socket.socket]:
    """Return a free network's first three parts, and a socket that holds it until closed."""
    choose = random.SystemRandom().randrange
    claim = socket.socket(type=socket.SOCK_DGRAM)
    for _ in range(100):
        network = f"127.{choose(120, 250)}.{choose(256)}"
        with contextlib.suppress(OSError):
            claim.bind((f"{network}.254", _CLAIM_PORT))
            return network, claim
    claim.close()
    raise OSError(message("cli.no-loopback-network"))
