"""This module finds out how much can be written to a disk."""

import contextlib
import os
import tempfile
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


def try_writing(folder: Path, size: int) -> None:
    """Write so many bytes to a file that is not kept. Raise the OSError that says why not."""
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        while size:
            size -= probe.write(bytes(size))
