"""This module checks and repairs the embedded Redis's log of writes, while no server runs on it.

The log is a *base* file of plain commands, and *increments* in which each unit of work lies between
MULTI and EXEC. A manifest lists them. Redis's own repairs will not do:

- If the log ends inside a transaction, Redis cuts off the last command and leaves the MULTI. The
  next EXEC that it writes then completes that transaction, and half of it is there after a restart.
- `redis-check-aof` drops all that follows the damage. Here only the transactions that it touches
  are dropped. Those after it hold whole values, so they stand without them.
"""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from shirei.values import japan_now

KEPT = "damaged"  # in the server's folder, with a folder of originals for each repair
_FOLDER, _MANIFEST = "appendonlydir", "appendonly.aof.manifest"
_NAME = re.compile(r"appendonly\.aof\.(\d+)\.(base|incr)\.(?:aof|rdb)")
_LISTED = re.compile(rb"file ([\w.]+) seq [1-9]\d* type ([bih])(?: \w+ \d+)*")
_MULTI, _EXEC = b"*1\r\n$5\r\nMULTI\r\n", b"*1\r\n$4\r\nEXEC\r\n"
_NEXT_TRANSACTION = re.compile(re.escape(_MULTI))
_NEXT_COMMAND = re.compile(rb"\*\d{1,9}\r\n\$\d\d?\r\n[A-Za-z]{3,16}\r\n")
_HEADER = re.compile(rb"([*$])(\d{1,10})\r\n")
# Redis refuses a log with a command that it does not know, so a garbled name is damage too.
_COMMANDS = re.compile(
    rb"SELECT|MULTI|EXEC|FLUSH(ALL|DB)|DEL|UNLINK|RENAME(NX)?|COPY|RESTORE|PERSIST|PEXPIREAT"
    rb"|M?SET(NX)?|APPEND|(INCR|DECR)(BY)?|H(M?SET|SETNX|DEL|INCRBY)|[LR](PUSH|POP)"
    rb"|L(REM|SET|TRIM)|S(ADD|REM)|Z(ADD|INCRBY|REM(RANGEBY(SCORE|RANK))?)"
    rb"|X(ADD|DEL|TRIM|SETID|GROUP)",
    re.IGNORECASE,
)
_CHUNK, _OVERLAP = 2**18, 64

Stretch = tuple[int, int]  # of a file, from one offset up to another


class Repair(NamedTuple):
    """This value says what a repair has dropped, and where the files are as they were."""

    dropped_bytes: int
    kept_in: Path


def looks_whole(folder: Path) -> bool:
    """Look quickly for the damage that Redis would start on without a word."""
    log = folder / _FOLDER
    if not _files_in(log):
        return True
    listed = _listed(log)
    return listed is not None and all(map(_file_looks_whole, listed))


def stamp(folder: Path) -> object:
    """Return a value that changes whenever the log does."""
    facts = {path.name: path.stat() for path in (folder / _FOLDER).glob("*")}
    return {name: (each.st_size, each.st_mtime_ns) for name, each in facts.items()}


def repair(folder: Path) -> Repair | None:
    """Read the whole log, and drop what is damaged. Return None if nothing is.

    A file is replaced in one step once its original has been kept, so a failure loses nothing.
    """
    log = folder / _FOLDER
    listed = _listed(log)
    files = listed or _files_in(log)
    damaged = {path: found for path in files if (found := _damage_in(path))}
    if not damaged and (listed or not files):
        return None
    drafts = {path: path.with_name(f"repaired-{path.name}") for path in damaged}
    try:
        for path, stretches in damaged.items():
            _copy_without(path, stretches, drafts[path])
        if not listed:
            drafts[log / _MANIFEST] = draft = log / f"repaired-{_MANIFEST}"
            with _durable(draft) as manifest:
                manifest.write("".join(map(_manifest_line, files)).encode())
        kept_in = _keep(folder, [path for path in drafts if path.exists()])
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
    return Repair(sum(end - start for each in damaged.values() for start, end in each), kept_in)


def _keep(folder: Path, originals: Sequence[Path]) -> Path:
    (folder / KEPT).mkdir(mode=0o700, exist_ok=True)
    kept_in = Path(tempfile.mkdtemp(prefix=f"{japan_now():%Y%m%d-%H%M%S}-", dir=folder / KEPT))
    for path in originals:
        try:
            (kept_in / path.name).hardlink_to(path)
        except OSError:  # some file systems have no links
            shutil.copyfile(path, kept_in / path.name)
    return kept_in


def _is_increment(path: Path) -> bool:
    return ".incr." in path.name


def _files_in(log: Path) -> list[Path]:
    """Return the latest base and the increments, in order, going by their names alone."""
    named = (name for path in log.glob("*") if (name := _NAME.fullmatch(path.name)))
    files = [log / name[0] for name in sorted(named, key=lambda name: int(name[1]))]
    bases = [path for path in files if not _is_increment(path)]
    return [*bases[-1:], *filter(_is_increment, files)]


def _listed(log: Path) -> list[Path] | None:
    """Return the files that the manifest lists, or None if it cannot be right."""
    try:
        text = (log / _MANIFEST).read_bytes()
    except FileNotFoundError:
        return None
    lines = [_LISTED.fullmatch(line) for line in text.splitlines()]
    files = [log / line[1].decode() for line in lines if line and line[2] != b"h"]
    is_whole = text.endswith(b"\n") and all(lines) and all(map(Path.is_file, files))
    # A manifest that was cut after a line would pass over the writes in an increment.
    written = [path for path in _files_in(log) if _is_increment(path) and path.stat().st_size]
    return files if files and is_whole and set(written[-1:]) <= set(files) else None


def _manifest_line(path: Path) -> str:
    _, _, number, kind, _ = path.name.split(".")
    return f"file {path.name} seq {number} type {kind[0]}\n"


def _file_looks_whole(path: Path) -> bool:
    """Return whether each transaction ends, and there are no zeros, which Redis may read past."""
    unended, carried = 0, b""
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            if b"\0" in chunk:
                return False
            text = carried + chunk if _is_increment(path) else b""
            unended += text.count(_MULTI) - carried.count(_MULTI)
            unended -= text.count(_EXEC) - carried.count(_EXEC)
            carried = text[-_OVERLAP:]
    return not unended


def _damage_in(path: Path) -> list[Stretch]:
    """Return the stretches that hold no whole command, or no whole transaction."""
    if path.suffix == ".rdb":
        return []  # the server is told to write none, and only it can read one
    resumes_at = _NEXT_TRANSACTION if _is_increment(path) else _NEXT_COMMAND
    found: list[Stretch] = []
    size, begun = path.stat().st_size, None
    with path.open("rb") as file:
        while (at := file.tell()) < size:
            name = _read_command(file, size)
            if name is None:
                found.append((at if begun is None else begun, _seek(file, resumes_at, at + 1)))
                begun = None
            elif name == b"MULTI":
                found += [] if begun is None else [(begun, at)]
                begun = at
            elif name == b"EXEC":
                found += [(at, file.tell())] if begun is None else []
                begun = None
    return found if begun is None else [*found, (begun, size)]


def _read_command(file: BinaryIO, size: int) -> bytes | None:
    """Read past one command, and return its name. Return None if there is no whole one here."""
    header, name = _HEADER.fullmatch(file.readline(_OVERLAP)), b""
    for place in range(int(header[2]) if header and header[1] == b"*" else 0):
        word = _HEADER.fullmatch(file.readline(_OVERLAP))
        if not word or word[1] != b"$" or (length := int(word[2])) > size:
            return None
        if place == 0:
            name = file.read(min(length, _OVERLAP))
        else:
            file.seek(length, os.SEEK_CUR)
        if file.read(2) != b"\r\n":
            return None
    return name.upper() if _COMMANDS.fullmatch(name) else None


def _seek(file: BinaryIO, pattern: re.Pattern[bytes], start: int) -> int:
    """Go to a pattern's next match, or else to the end, and return that offset."""
    file.seek(start)
    while text := file.read(_CHUNK + _OVERLAP):
        if found := pattern.search(text):
            return file.seek(start + found.start())
        start = file.seek(start + _CHUNK)
    return file.seek(0, os.SEEK_END)


def _copy_without(path: Path, stretches: Sequence[Stretch], to: Path) -> None:
    with path.open("rb") as file, _durable(to) as copy:
        for start, end in stretches:
            while chunk := file.read(min(_CHUNK, start - file.tell())):
                copy.write(chunk)
            file.seek(end)
        shutil.copyfileobj(file, copy)


@contextlib.contextmanager
def _durable(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
