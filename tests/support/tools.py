"""Debian's own SIPp, baresip, Redis and network tools. One that cannot be had fails the run."""

import functools
import sys

from shirei.sandbox.debian import unpack
from shirei.sandbox.installation import find_asterisk

PACKAGES = ("sip-tester", "baresip-core", "redis-server", "iproute2", "nftables")
# By name, because the tests' scenarios and settings are written for these versions.
SUITE = "bookworm"


def _progress(line):
    print(line, file=sys.stderr)


@functools.cache
def debian():
    return unpack(f"test-tools-{SUITE}", PACKAGES, SUITE, _progress)


@functools.cache
def asterisk():
    return find_asterisk(_progress)


def tool(name):
    return debian().command(name)


if __name__ == "__main__":
    _progress(f"Asterisk {asterisk().version}; test tools in {debian().root}")
