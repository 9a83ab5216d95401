"""Finding an Asterisk to run: the installed one, or else Debian's."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from shirei.dialplan.modules import OLDEST_ASTERISK, REQUIRED_MODULES, version_in
from shirei.errors import UnavailableError
from shirei.sandbox.debian import Progress, unpack

SUITE_VARIABLE = "SHIREI_DEBIAN_SUITE"
_SYSTEM_FOLDERS = ("/usr/local/sbin", "/usr/sbin")  # not on an ordinary user's PATH
_MODULE_FOLDERS = ("lib/asterisk/modules", "lib64/asterisk/modules", "lib/*/asterisk/modules")
_DATA_FOLDERS = ("share/asterisk", "var/lib/asterisk", "../var/lib/asterisk")
_WHAT_TO_INSTALL = (
    "Install Asterisk 16.28 or later with PJSIP, and put `asterisk` on PATH: "
    "`apt install asterisk` on Ubuntu 24.04, or a build from asterisk.org."
)


@dataclass(frozen=True)
class Installation:
    command: tuple[str, ...]
    version: str
    modules: Path
    data: Path


def find_asterisk(progress: Progress, suite: str | None = None) -> Installation:
    """With a `suite`, that release of Debian's, whatever is installed."""
    if sys.platform != "linux":
        raise UnavailableError("the demo needs Linux; run it in a Debian virtual machine")
    search = os.pathsep.join((os.environ.get("PATH", ""), *_SYSTEM_FOLDERS))
    cause = "Asterisk is not installed"
    suite = suite or os.environ.get(SUITE_VARIABLE)
    if not suite and (installed := shutil.which("asterisk", path=search)):
        try:
            return _inspect([installed], Path(installed).resolve().parents[1])
        except UnavailableError as error:
            progress(cause := f"{installed} will not do: {error}")
    try:
        # Debian 12 and 13 have no Asterisk package.
        debian = unpack(
            f"asterisk-{suite}" if suite else "asterisk", ["asterisk"], suite or "sid", progress
        )
    except UnavailableError as error:
        raise UnavailableError(f"{cause}, and {error}.\n{_WHAT_TO_INSTALL}") from None
    return _inspect(debian.command("asterisk"), debian.root / "usr")


def _inspect(command: list[str], prefix: Path) -> Installation:
    said = subprocess.run([*command, "-V"], capture_output=True, text=True, errors="replace")
    version = re.search(r"(\d+)\.\d+[.\d]*", said.stdout)
    if not version or (version_in(version[0]) or (0, 0)) < OLDEST_ASTERISK:
        raise UnavailableError(f"it is {(said.stdout or said.stderr).strip() or 'silent'}")
    modules = _folder(prefix, _MODULE_FOLDERS, "pbx_config.so")
    if missing := [name for name in REQUIRED_MODULES if not (modules / f"{name}.so").exists()]:
        raise UnavailableError(f"it lacks {', '.join(missing)}")
    data = _folder(prefix, _DATA_FOLDERS, "documentation")
    return Installation(tuple(command), version[0], modules, data)


def _folder(prefix: Path, patterns: tuple[str, ...], holding: str) -> Path:
    for pattern in patterns:
        for found in prefix.glob(f"{pattern}/{holding}"):
            return found.parent
    raise UnavailableError(f"its {holding} is not under {prefix}")
