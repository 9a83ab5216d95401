"""This module says how much can be written to a disk, without trying to."""

import contextlib
import os
from pathlib import Path


def free_bytes(folder: Path) -> int:
    """Return the room on a folder's disk. It has none if it is read-only, or out of inodes."""
    disk = os.statvfs(folder)
    is_spent = disk.f_flag & os.ST_RDONLY or (disk.f_files and not disk.f_favail)
    return 0 if is_spent else disk.f_bavail * disk.f_frsize


def has_room(folder: Path, least_bytes: int) -> bool:
    """Return whether a folder is there, and its disk has some room."""
    with contextlib.suppress(OSError):
        return free_bytes(folder) >= least_bytes
    return False
