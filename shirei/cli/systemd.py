"""Telling systemd how the service is. Under anything else this does nothing."""

import asyncio
import contextlib
import os
import socket


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as s:
            s.setblocking(False)
            s.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def keep_alive() -> None:
    """From the loop that answers calls, so that systemd restarts a service whose loop hangs."""
    if (microseconds := os.environ.get("WATCHDOG_USEC", "")).isdigit():
        notify("WATCHDOG=1")
        asyncio.get_running_loop().call_later(int(microseconds) / 4e6, keep_alive)
