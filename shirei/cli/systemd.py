"""This module tells systemd how the service is doing. Without systemd, it does nothing."""

import asyncio
import contextlib
import os
import socket


def notify(state: str) -> None:
    """Send a state such as READY=1 to systemd, if that started us."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as s:
            s.setblocking(False)
            s.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def keep_alive() -> None:
    """Ping systemd's watchdog, and go on doing so.

    It runs in the loop that answers calls, so systemd restarts a service whose loop hangs.
    """
    if (microseconds := os.environ.get("WATCHDOG_USEC", "")).isdigit():
        notify("WATCHDOG=1")
        asyncio.get_running_loop().call_later(int(microseconds) / 4e6, keep_alive)
