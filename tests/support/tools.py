"""Debian's own SIPp, baresip, Redis, Chromium and other tools. A missing one fails the run."""

import functools
import shlex
import shutil
import sys

from shirei.sandbox.debian import unpack
from shirei.sandbox.installation import find_asterisk
from tests.support.plugins.permits import require

# Each group is unpacked on its own, so that `make check` fetches no more than it uses.
PACKAGES = {
    "redis": ["redis-server"],
    "shellcheck": ["shellcheck"],
    "tools": ["sip-tester", "baresip-core", "iproute2", "nftables", "ffmpeg"],
    "kamailio": ["kamailio"],
    "faketime": ["libfaketime"],
}
QUICK_GROUPS = ("redis", "shellcheck")
# By name, because the tests' scenarios and settings are written for these versions.
SUITE = "bookworm"


def _progress(line):
    print(line, file=sys.stderr)


@functools.cache
def debian(group="tools"):
    return unpack(f"{group}-{SUITE}", PACKAGES[group], SUITE, _progress)


def kamailio():
    return debian("kamailio")


def asterisk():
    """Return the machine's own Asterisk, or else Debian's."""
    require("asterisk")
    return _asterisk()


def chromium():
    """Return Playwright's options for the machine's own Chromium, or else for Debian's."""
    require("browser")
    return _chromium()


@functools.cache
def _asterisk():
    return find_asterisk(_progress)


@functools.cache
def _chromium():
    if installed := shutil.which("chromium"):
        return {"executable_path": installed}
    packages = ("chromium-headless-shell", "fonts-ipaexfont-gothic")
    root = unpack("browser", packages, None, _progress).root
    # It starts copies of itself, so it cannot be run through the packages' own loader.
    libraries = [*root.glob("usr/lib/*-linux-gnu"), *root.glob("lib/*-linux-gnu")]
    fonts = root / "fonts.conf"
    fonts.write_text(f"<fontconfig><dir>{root}/usr/share/fonts</dir></fontconfig>")
    system = [f"/usr/lib/{each.name}" for each in libraries]
    libraries += root.glob("usr/lib/*/pulseaudio")
    return {
        "executable_path": next(root.glob("usr/lib/chromium/*headless*shell")),
        "env": {
            "LD_LIBRARY_PATH": ":".join(map(str, (*system, *libraries))),
            "FONTCONFIG_FILE": str(fonts),
        },
    }


def tool(name):
    """Return the command that runs one of Debian's programs."""
    group = name.partition("-")[0]
    return debian(group if group in PACKAGES else "tools").command(name)


def as_program(path, command):
    """For what takes one path, or looks on PATH."""
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)
    return str(path)


if __name__ == "__main__":
    quick = "--quick" in sys.argv
    for each in QUICK_GROUPS if quick else PACKAGES:
        debian(each)
    if not quick:
        chromium()
        _progress(f"Asterisk {asterisk().version}; test tools in {debian().root.parent}")
