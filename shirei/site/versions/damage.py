"""Mend the kept versions at a start, so that a damaged file among them stops nothing.

A damaged copy is made again from the site folder if that still has the same file. Otherwise its
version stays, and is set aside only if it has to run and cannot be read. Versions share their
unchanged files, so one bad byte may be in all of them.
"""

from collections.abc import Iterator
from pathlib import Path

from shirei.messages import Message, message
from shirei.site.secrets import locked
from shirei.site.versions import pending, write_back
from shirei.site.versions.history import DAMAGED, Versions, copy_durably


def mend(versions: Versions, folder: Path) -> list[Message]:
    """See that every version can be listed, and mend the latest. Return the damage found."""
    if not versions.root.is_dir():
        return []
    with locked(versions.root):
        lost = (versions.folder(n) for n in versions.numbers() if versions.has_lost_record(n))
        damaged = [*lost, *write_back.damaged(versions), *pending.damaged(versions)]
        return [*map(_set_aside, damaged), *_make_latest_whole(versions, folder)]


def set_aside_latest(versions: Versions) -> Message | None:
    """Set the latest version aside if it is damaged, so that the one before takes its place."""
    if not (latest := versions.latest()):
        return None
    with locked(versions.root):
        kept_in = versions.folder(latest.number)
        return _set_aside(kept_in) if latest.not_whole_in(kept_in, latest.files) else None


def _make_latest_whole(versions: Versions, folder: Path) -> Iterator[Message]:
    """Check only the version that will be used. An earlier one is checked when it is restored."""
    if not (latest := versions.latest()):
        return
    kept_in = versions.folder(latest.number)
    for name in latest.not_whole_in(kept_in, latest.files):
        if latest.not_whole_in(folder, [name]):
            yield message("site.damaged-copy", file=name, number=latest.number)
            continue
        if (kept_in / name).exists():
            yield _set_aside(kept_in / name)
        copy_durably(folder / name, kept_in / name)


def _set_aside(path: Path) -> Message:
    kept_as = path.with_name(path.name + DAMAGED)
    while kept_as.exists():
        kept_as = kept_as.with_name(kept_as.name + DAMAGED)
    return message("app.set-aside", shown=path.name, kept_as=str(path.rename(kept_as)))
