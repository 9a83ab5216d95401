"""Mend the kept versions at a start, so that a damaged file among them stops nothing.

A damaged copy is made again from the site folder if that still has the same file. Otherwise its
whole version is set aside, and the one before it counts as the latest.
"""

from collections.abc import Iterator
from pathlib import Path

from shirei.messages import Message, message
from shirei.site.secrets import locked
from shirei.site.versions import pending, write_back
from shirei.site.versions.history import DAMAGED, Versions, copy_durably


def mend(versions: Versions, folder: Path) -> list[Message]:
    """See that every version can be listed and the latest is whole. Return what was set aside."""
    if not versions.root.is_dir():
        return []
    with locked(versions.root):
        lost = (versions.folder(n) for n in versions.numbers() if versions.has_lost_record(n))
        damaged = [*lost, *write_back.damaged(versions), *pending.damaged(versions)]
        return [*map(_set_aside, damaged), *_make_latest_whole(versions, folder)]


def _make_latest_whole(versions: Versions, folder: Path) -> Iterator[Message]:
    """Check only the version that will be used. An earlier one is checked when it is restored."""
    for version in map(versions.get, versions.numbers()):
        kept_in = versions.folder(version.number)
        damaged = version.not_whole_in(kept_in, version.files)
        if version.not_whole_in(folder, damaged):
            yield _set_aside(kept_in)
            continue
        for name in damaged:
            if (kept_in / name).exists():
                yield _set_aside(kept_in / name)
            copy_durably(folder / name, kept_in / name)
        return


def _set_aside(path: Path) -> Message:
    kept_as = path.with_name(path.name + DAMAGED)
    while kept_as.exists():
        kept_as = kept_as.with_name(kept_as.name + DAMAGED)
    return message("app.set-aside", shown=path.name, kept_as=str(path.rename(kept_as)))
