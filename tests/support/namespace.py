"""A network namespace that has only loopback, for a program that drops packets or multicasts."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.tools import asterisk, tool


def own_network():
    """Starts this program again inside one, and returns only there."""
    namespace = str(Path("/proc/self/ns/net").readlink())
    if os.environ.setdefault("SHIREI_TESTS_OUTSIDE", namespace) == namespace:
        asterisk(), tool("ip"), tool("redis-server")  # fetched while there still is a network
        again = [sys.executable, *sys.orig_argv[1:]]
        os.execvp("unshare", ["unshare", "--user", "--map-root-user", "--net", *again])
    for command in ("link set lo up multicast on", "route add 239.0.0.0/8 dev lo"):
        subprocess.run([*tool("ip"), *command.split()], check=True)
