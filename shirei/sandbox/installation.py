"""This module finds an Asterisk to run: the installed one, or else Debian's."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from shirei.dialplan.modules import OLDEST_ASTERISK, REQUIRED_MODULES, version_in
from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.sandbox.debian import Progress, unpack

SUITE_VARIABLE = "SHIREI_DEBIAN_SUITE"
_SYSTEM_FOLDERS = ("/usr/local/sbin", "/usr/sbin")  # not on an ordinary user's PATH
_MODULE_FOLDERS = ("lib/asterisk/modules", "lib64/asterisk/modules", "lib/*/asterisk/modules")
_DATA_FOLDERS = ("share/asterisk", "var/lib/asterisk", "../var/lib/asterisk")


@dataclass(frozen=True)
class Installation:
    """An installation gives the command, version and folders of an Asterisk that can be run."""

    command: tuple[str, ...]
    version: str
    modules: Path
    data: Path


def find_asterisk(progress: Progress, suite: str | None = None) -> Installation:
    """Return the installed Asterisk if it will do, or else Debian's.

    With a `suite`, return the one from that release of Debian, whatever is installed.
    """
    if sys.platform != "linux":
        raise UnavailableError(message("cli.needs-linux"))
    search = os.pathsep.join((os.environ.get("PATH", ""), *_SYSTEM_FOLDERS))
    cause = message("cli.no-asterisk")
    suite = suite or os.environ.get(SUITE_VARIABLE)
    installed = None if suite else shutil.which("asterisk", path=search)
    if installed:
        try:
            return _inspect([installed], Path(installed).resolve().parents[1])
        except UnavailableError as error:
            cause = message("cli.asterisk-unfit", installed=installed, message=error.message)
            progress(cause)
    try:
        # Debian 12 and 13 have no Asterisk package.
        debian = unpack(
            f"asterisk-{suite}" if suite else "asterisk", ["asterisk"], suite or "sid", progress
        )
    except UnavailableError as error:
        raise UnavailableError(
            message("cli.install-asterisk", cause=cause, message=error.message)
        ) from None
    return _inspect(debian.command("asterisk"), debian.root / "usr")


def _inspect(command: list[str], prefix: Path) -> Installation:
    said = subprocess.run([*command, "-V"], capture_output=True, text=True, errors="replace")
    version = re.search(r"(\d+)\.\d+[.\d]*", said.stdout)
    if not version or (version_in(version[0]) or (0, 0)) < OLDEST_ASTERISK:
        reply = (said.stdout or said.stderr).strip()
        raise UnavailableError(
            message("cli.asterisk-version", reply=reply)
            if reply
            else message("cli.asterisk-silent")
        )
    modules = _folder(prefix, _MODULE_FOLDERS, "pbx_config.so")
    missing = [name for name in REQUIRED_MODULES if not (modules / f"{name}.so").exists()]
    if missing:
        raise UnavailableError(message("cli.asterisk-lacks", missing=missing))
    data = _folder(prefix, _DATA_FOLDERS, "documentation")
    return Installation(tuple(command), version[0], modules, data)


def _folder(prefix: Path, patterns: tuple[str, ...], holding: str) -> Path:
    for pattern in patterns:
        for found in prefix.glob(f"{pattern}/{holding}"):
            return found.parent
    raise UnavailableError(message("cli.asterisk-incomplete", holding=holding, prefix=str(prefix)))
