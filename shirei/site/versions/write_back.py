"""Copy tables that were edited in the console into the site folder."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from shirei.site.files import files_of
from shirei.site.secrets import locked, write_private
from shirei.site.versions.history import Version, Versions, copy_durably, digest_of, is_damaged
from shirei.values import Value

_UNFINISHED = ".writing.json"


class _Unfinished(Value):
    after: int  # the version that was in force before the edit
    tables: list[str]


def begin(versions: Versions, before: Version, tables: Sequence[str]) -> None:
    """Note which tables are about to be written.

    Call it before the version is kept, so that after a crash `finish` makes the folder match it.
    """
    order = _Unfinished(after=before.number, tables=list(tables))
    write_private(versions.root / _UNFINISHED, order.model_dump_json())


def damaged(versions: Versions) -> list[Path]:
    """Return the note that `begin` left, if there is one and it cannot be read."""
    note = versions.root / _UNFINISHED
    return [note] if is_damaged(note, _Unfinished) else []


def finish(versions: Versions, folder: Path) -> list[str]:
    """Write the tables that `begin` noted, if their version was kept.

    A file in the way that was never in force is set aside. The new names of those are returned.
    """
    note = versions.root / _UNFINISHED
    if not note.exists():
        return []
    with locked(versions.root):
        return _finish(versions, folder, note) if note.exists() else []


def _finish(versions: Versions, folder: Path, note: Path) -> list[str]:
    order, set_aside = _Unfinished.model_validate_json(note.read_bytes()), []
    if versions.numbers()[1:2] == [order.after] and (latest := versions.latest()):
        known = {*versions.get(order.after).files.values(), *latest.files.values()}
        for table in order.tables:
            there = files_of(folder, table)
            for path in (each for each in there if digest_of(each) not in known):
                set_aside.append(f"{path.name}.before-{latest.number}")
                copy_durably(path, folder / set_aside[-1])
            wanted = files_of(versions.folder(latest.number), table)
            for source in wanted:
                draft = folder / f".{source.name}.draft"
                copy_durably(source, draft)
                if there:
                    shutil.copymode(there[0], draft)
                draft.replace(folder / source.name)
            for path in (each for each in there if each.name not in {w.name for w in wanted}):
                path.unlink()
    note.unlink()
    return set_aside
