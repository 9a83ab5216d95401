"""Keep a copy of the site's files as they were at each edit that took effect.

The service reads a copy and never the folder, so no file can change under it.
"""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import ValidationError

from shirei.clock import seconds_untouched
from shirei.errors import ConflictError, NotFoundError, ShireiError
from shirei.messages import message
from shirei.site.secrets import locked
from shirei.tables.limits import MAX_FILE_BYTES
from shirei.values import Value, japan_now

DAMAGED = ".damaged"  # added to the name of a file or a version that has been set aside
_MANIFEST = ".version.json"
_ABANDONED_SECONDS = 3600


class _FormatMark(Value):
    format: int = 1


class Version(Value):
    """A version describes one kept copy: when it was made, by whom, and what is in it."""

    format: Literal[1] = 1
    number: int
    at: datetime
    by: str  # empty for an edit that was saved into the folder
    note: str = ""
    files: dict[str, str]  # each one's SHA-256, by name
    changed: list[str]  # names
    rows: dict[str, int]

    def not_whole_in(self, folder: Path, names: Iterable[str]) -> list[str]:
        """Return those of some of its files that a folder lacks, or has with other content."""

        def is_whole(name: str) -> bool:
            with contextlib.suppress(OSError):
                return digest_of(folder / name) == self.files[name]
            return False

        return [name for name in names if not is_whole(name)]


class Snapshot(NamedTuple):
    """A snapshot is a temporary copy of a site's files, with the SHA-256 of each by name."""

    folder: Path
    files: dict[str, str]

    @property
    def digest(self) -> str:
        return digest_of_all(self.files)


def is_damaged(record: Path, model: type[Value]) -> bool:
    """Say whether a file is there but cannot be read. A later release's format is no damage."""
    try:
        stored = record.read_bytes()
        if _FormatMark.model_validate_json(stored).format <= 1:
            model.model_validate_json(stored)
    except (FileNotFoundError, NotADirectoryError):
        return False
    except ValidationError:
        return True
    return False


def digest_of_all(files: Mapping[str, str]) -> str:
    """Return one short digest that stands for a whole set of files."""
    return hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:20]


def digest_of(path: Path) -> str:
    """Return the SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def changed_files(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """List the names of the files that were added, removed or changed."""
    return sorted(name for name in {*before, *after} if before.get(name) != after.get(name))


def copy_durably(source: Path, to: Path) -> None:
    """Copy a file, and wait until the copy is on the disk."""
    shutil.copyfile(source, to)
    with to.open("rb") as copy:
        os.fsync(copy.fileno())


class Versions:
    """This class keeps the versions in one state folder. Every method blocks."""

    def __init__(self, state_dir: Path) -> None:
        self.state_dir = state_dir
        self.root = state_dir / "versions"

    def numbers(self, suffix: str = "") -> list[int]:
        """List the kept versions' numbers, latest first. DAMAGED lists those set aside."""
        names = (re.fullmatch(f"([0-9]{{6,}}){suffix}", each.name) for each in self.root.glob("*"))
        return sorted((int(name[1]) for name in names if name), reverse=True)

    def folder(self, number: int, suffix: str = "") -> Path:
        """Return the folder that holds a version's files."""
        return self.root / f"{number:06}{suffix}"

    def get(self, number: int) -> Version:
        """Return a version's record."""
        try:
            return Version.model_validate_json((self.folder(number) / _MANIFEST).read_bytes())
        except FileNotFoundError:
            raise NotFoundError(message("site.no-such-version", number=number)) from None
        except ValidationError:
            cause = message("site.damaged-version", number=number)
            raise ShireiError(cause) from None

    def has_lost_record(self, number: int) -> bool:
        """Say whether a listed version's record is missing or damaged."""
        record = self.folder(number) / _MANIFEST
        return not record.exists() or is_damaged(record, Version)

    def latest(self) -> Version | None:
        """Return the record of the latest version, if there is one."""
        return next(map(self.get, self.numbers()), None)

    @contextlib.contextmanager
    def snapshot(
        self, paths: Iterable[Path], base: Version | None, *, base_is_whole: bool = False
    ) -> Iterator[Snapshot]:
        """Copy files into a snapshot, which is deleted afterwards unless it is kept.

        A file that is the same as in `base` is linked, and takes no more room. With
        `base_is_whole`, the caller has just checked those files, and they are not read again.
        """
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        taken = Snapshot(Path(tempfile.mkdtemp(prefix=".new-", dir=self.root)), {})
        try:
            for path in paths:
                to = taken.folder / path.name
                taken.files[path.name] = self._take(path, to, base, base_is_whole)
            yield taken
        finally:
            shutil.rmtree(taken.folder, ignore_errors=True)

    def keep(self, snapshot: Snapshot, rows: dict[str, int], by: str, note: str = "") -> Version:
        """Make a snapshot the latest version, in one step.

        If another process has just kept the same files, its version is returned instead.
        """
        with locked(self.root):
            before = self.latest()
            if before and before.files == snapshot.files:
                return before
            return self._keep(snapshot, rows, by, note, before)

    def _keep(
        self, snapshot: Snapshot, rows: dict[str, int], by: str, note: str, before: Version | None
    ) -> Version:
        version = Version(
            number=max([0, *self.numbers(), *self.numbers(DAMAGED)]) + 1,
            at=japan_now(),
            by=by,
            note=note,
            files=snapshot.files,
            changed=changed_files(before.files if before else {}, snapshot.files),
            rows=rows,
        )
        with (snapshot.folder / _MANIFEST).open("wb") as manifest:
            manifest.write(version.model_dump_json().encode())
            manifest.flush()
            os.fsync(manifest.fileno())
        snapshot.folder.rename(self.folder(version.number))
        return version

    def prune(self, keep: int) -> None:
        """Delete all but the latest `keep` versions, and snapshots that a crash left behind."""
        begun = self.root.glob(".new-*")
        left = [each for each in begun if seconds_untouched(each) > _ABANDONED_SECONDS]
        old = self.numbers()[keep:]
        left += [self.folder(n, DAMAGED) for n in self.numbers(DAMAGED) if old and n < old[0]]
        for folder in (*left, *map(self.folder, old)):
            shutil.rmtree(folder, ignore_errors=True)

    def _take(self, path: Path, to: Path, base: Version | None, base_is_whole: bool) -> str:
        """Link or copy one file into a snapshot, and return its digest."""
        if path.stat().st_size > MAX_FILE_BYTES:
            limit = MAX_FILE_BYTES // 2**20
            raise ConflictError(message("site.file-too-large", file=path.name, limit=limit))
        if base and (known := base.files.get(path.name)):
            kept = self.folder(base.number) / path.name
            with contextlib.suppress(OSError):  # some file systems have no links
                is_same = path == kept or digest_of(path) == known
                if is_same and (base_is_whole or digest_of(kept) == known):
                    to.hardlink_to(kept)
                    return known
        copy_durably(path, to)
        return digest_of(to)
