"""A /24 of loopback addresses for one simulation, so that several can run at once."""

import contextlib
import random
import socket

_CLAIM_PORT = 15060


def claim_network() -> tuple[str, socket.socket]:
    """Its first three parts. It is ours until the socket is closed."""
    choose = random.SystemRandom().randrange
    claim = socket.socket(type=socket.SOCK_DGRAM)
    for _ in range(100):
        network = f"127.{choose(120, 250)}.{choose(256)}"
        with contextlib.suppress(OSError):
            claim.bind((f"{network}.254", _CLAIM_PORT))
            return network, claim
    claim.close()
    raise OSError("no loopback network is free; the demo needs Linux's 127.0.0.0/8")
