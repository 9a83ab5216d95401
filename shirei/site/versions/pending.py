"""Keep one admin's edits that are not applied yet. They outlast a restart."""

import contextlib
import hashlib
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from shirei.errors import ConflictError
from shirei.messages import message
from shirei.site.files import files_of, suffix_for, table_of
from shirei.site.secrets import write_private
from shirei.site.versions.history import (
    DAMAGED,
    Version,
    Versions,
    changed_files,
    copy_durably,
    is_damaged,
)
from shirei.values import Stored

_FOLDER = "pending"
_MANIFEST = ".pending.json"


class _Manifest(Stored):
    format: Literal[1] = 1
    based_on: dict[str, list[str]] = {}  # by table, the digests of its files when editing began


class Pending:
    """This class keeps one admin's edited tables, on top of the version in force.

    Every method blocks. A table that is listed as edited but has no file is to be removed.
    """

    def __init__(self, versions: Versions, in_force: Version, admin: str) -> None:
        self._versions = versions
        self._in_force = in_force
        self._base = versions.folder(in_force.number)
        self.folder = versions.root / _FOLDER / hashlib.sha256(admin.encode()).hexdigest()[:20]

    @property
    def tables(self) -> list[str]:
        """Return the names of the edited tables."""
        return list(self._manifest().based_on)

    @property
    def overtaken(self) -> list[str]:
        """Return the edited tables that somebody else has changed since editing began."""
        based_on = self._manifest().based_on
        return [name for name in based_on if based_on[name] != _digests(self._in_force, name)]

    def file(self, table: str) -> Path | None:
        """Return a table's file as this admin sees it: the edited one, or the one in force."""
        return next(
            iter(files_of(self.folder if table in self.tables else self._base, table)), None
        )

    def files(self) -> list[Path]:
        """List the files of the whole site as it would be with these edits."""
        edited = self.tables
        kept = [self._base / name for name in self._in_force.files if table_of(name) not in edited]
        return kept + [path for table in edited for path in files_of(self.folder, table)]

    @contextlib.contextmanager
    def incoming(self) -> Iterator[Path]:
        """Give a temporary path at which to write a file for `put`."""
        path = self._versions.root / f".incoming-{secrets.token_hex(8)}"
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def put(self, table: str, written: Path | None, name: str = "") -> None:
        """Move a file in as a table's edit, under `name` or the table's own name.

        With no file, the edit removes the table.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        manifest, others = self._manifest(), files_of(self.folder, table)
        if written:
            with written.open("rb") as file:
                name = name or table + suffix_for(table, file.read(4096))
            written.replace(self.folder / name)
        for path in (each for each in others if each.name != name):
            path.unlink()
        based_on = {table: _digests(self._in_force, table), **manifest.based_on}
        write_private(self.folder / _MANIFEST, manifest.but(based_on=based_on).model_dump_json())

    def restore(self, version: Version) -> None:
        """Make the edits that take each table back to this version. site.toml stays as it is."""
        wanted = changed_files(self._in_force.files, version.files)
        kept = (name for name in wanted if name in version.files and table_of(name))
        if version.not_whole_in(self._versions.folder(version.number), kept):
            raise ConflictError(message("site.damaged-version", number=version.number))
        for table in _tables({*version.files, *self._in_force.files}):
            if _digests(version, table) != _digests(self._in_force, table):
                paths = files_of(self._versions.folder(version.number), table)
                if not paths:
                    self.put(table, None)
                    continue
                with self.incoming() as copy:
                    copy_durably(paths[0], copy)
                    self.put(table, copy, paths[0].name)

    def discard(self) -> None:
        """Drop all of this admin's edits."""
        shutil.rmtree(self.folder, ignore_errors=True)

    def discard_table(self, table: str) -> None:
        """Drop the edits to one table, and keep the others."""
        manifest = self._manifest()
        if table in manifest.based_on:
            left = {name: each for name, each in manifest.based_on.items() if name != table}
            write_private(self.folder / _MANIFEST, manifest.but(based_on=left).model_dump_json())
            for path in files_of(self.folder, table):
                path.unlink()

    def _manifest(self) -> _Manifest:
        path = self.folder / _MANIFEST
        try:
            return _Manifest.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return _Manifest()
        except ValueError:
            raise ConflictError(message("site.damaged-edits", folder=str(self.folder))) from None


def damaged(versions: Versions) -> list[Path]:
    """Return the folder of each admin whose list of pending edits cannot be read."""
    folders = (each for each in versions.root.glob(f"{_FOLDER}/*") if each.suffix != DAMAGED)
    return [each for each in folders if is_damaged(each / _MANIFEST, _Manifest)]


def _tables(names: Iterable[str]) -> list[str]:
    return sorted(set(filter(None, map(table_of, names))))


def _digests(version: Version, table: str) -> list[str]:
    return sorted(digest for name, digest in version.files.items() if table_of(name) == table)
