"""This module keeps a folder in memory for speech, for when the disk is full or read-only.

The dialplan puts the folder of sounds before each name, so a name here leads out of that folder.
An Asterisk that cannot see this one, as in another container, plays the stored phrase instead.
"""

import contextlib
import os
import stat
from pathlib import Path

from shirei.disks import has_room

_MEMORY = Path("/dev/shm")
_LEAST_FREE_BYTES = 4 * 2**20  # for a long page at both rates


class SpareFolder:
    """The spare folder stands in for the folder of sounds. It is made only when it is needed."""

    def __init__(self, sounds: Path, name: str) -> None:
        self._sounds = sounds
        self._path = _MEMORY / f"shirei-{name}"

    def place(self, name: str) -> str:
        """Return where a new sound can be written, as seen from the folder of sounds."""
        with contextlib.suppress(OSError):
            if not has_room(self._sounds, _LEAST_FREE_BYTES):
                self._path.mkdir(exist_ok=True)
                if self._is_ours():
                    self._path.chmod(0o711)
                    return os.path.relpath(self._path.resolve() / name, self._sounds.resolve())
        return name

    def files(self) -> list[Path]:
        """List what is in the folder."""
        return list(self._path.glob("*")) if self._is_ours() else []

    def remove_if_empty(self) -> None:
        """Remove the folder, unless a page may still need it."""
        with contextlib.suppress(OSError):
            self._path.rmdir()

    def _is_ours(self) -> bool:
        """Anyone may write to the place that it is in, and could have put a link there."""
        with contextlib.suppress(OSError):
            facts = self._path.lstat()
            return stat.S_ISDIR(facts.st_mode) and facts.st_uid == os.geteuid()
        return False
