"""Debian's own SIPp, baresip, Redis, Chromium and other tools. A missing one fails the run."""

import functools
import shlex
import shutil
import sys

from shirei.sandbox.debian import unpack
from shirei.sandbox.installation import find_asterisk

PACKAGES = "sip-tester baresip-core redis-server iproute2 nftables ffmpeg shellcheck"
# By name, because the tests' scenarios and settings are written for these versions.
SUITE = "bookworm"


def _progress(line):
    print(line, file=sys.stderr)


@functools.cache
def debian():
    return unpack(f"tools-{SUITE}", PACKAGES.split(), SUITE, _progress)


@functools.cache
def kamailio():
    return unpack(f"kamailio-{SUITE}", ["kamailio"], SUITE, _progress)


@functools.cache
def asterisk():
    return find_asterisk(_progress)


@functools.cache
def chromium():
    """Playwright's options for the machine's own Chromium, or else for Debian's."""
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
    return debian().command(name)


def as_program(path, command):
    """For what takes one path, or looks on PATH."""
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)
    return str(path)


if __name__ == "__main__":
    chromium()
    kamailio()
    _progress(f"Asterisk {asterisk().version}; test tools in {debian().root}")
