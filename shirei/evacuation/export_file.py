"""This module writes all of a venue's records to one encrypted file, to be carried by hand.

The file is a header, and then the sync messages that a venue with no entries would be sent. Each is
sealed for its own place in the file, so that none can be dropped or moved unnoticed.
"""

import os
import secrets
import struct
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from shirei.errors import ShireiError
from shirei.evacuation.database import VenueDatabase
from shirei.evacuation.exchange import absorb, compose
from shirei.evacuation.sealing import MAX_SEALED_BYTES, Seal
from shirei.messages import message, message_of
from shirei.messages.joining import labelled

_MAGIC, FORMAT = b"SHIREI-EVAC", 1
_START = struct.Struct("!11sB16sd")  # the magic, the format, a salt, and when it was made
_PART = struct.Struct("!I?")  # its length, and whether it is the last


class ImportResult(NamedTuple):
    """This result says whose file was imported, how many entries it held, and how many were new."""

    venue: str
    entries: int
    new: int


def export_records(database: VenueDatabase, key: str, path: Path) -> int:
    """Write the file, whole or not at all, and return how many entries it holds."""
    if path.is_file() and path.stat().st_size and not _is_ours(path):
        raise ShireiError(message("evacuation.other-file", path=str(path)))
    salt = secrets.token_bytes(16)
    start = _START.pack(_MAGIC, FORMAT, salt, time.time())
    seal, sent, count = Seal(key, salt), dict[str, tuple[int, str]](), 0
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with database.reading() as records, draft.open("wb") as file:
            file.write(start)
            while True:
                part = compose(records, sent)
                last = not part.runs
                sealed = seal.close(part, _purpose(start, file.tell(), last))
                file.write(_PART.pack(len(sealed), last) + sealed)
                if last:
                    break
                sent |= {r.stream: (r.after[0] + len(r.bodies), "") for r in part.runs}
                count += sum(len(run.bodies) for run in part.runs)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise ShireiError(labelled(str(path), message_of(error, str(error.strerror)))) from None
    finally:
        draft.unlink(missing_ok=True)
    return count


def import_records(database: VenueDatabase, key: str, path: Path) -> ImportResult:
    """Merge in a file's entries. Nothing is taken from a file that is damaged anywhere."""
    with path.open("rb") as file:
        start = file.read(_START.size)
        if len(start) < _START.size or not start.startswith(_MAGIC):
            raise ShireiError(message("evacuation.not-an-export", path=str(path)))
        _, format, salt, made_at = _START.unpack(start)
        if format != FORMAT:
            raise ShireiError(
                message("evacuation.later-format", file=str(path), found=format, format=FORMAT)
            )
        seal, entries, new = Seal(key, salt), 0, 0
        try:
            for sealed, purpose in _parts(file, start):
                seal.verify(sealed, purpose)
        except ShireiError as error:
            raise ShireiError(labelled(str(path), error.message)) from None
        for sealed, purpose in _parts(file, start):
            part = seal.open(sealed, purpose)
            with database.writing() as records:
                new += absorb(records, part, max(0, time.time() - made_at)).new
            entries += sum(len(run.bodies) for run in part.runs)
    return ImportResult(part.venue, entries, new)


def _parts(file: BinaryIO, start: bytes) -> Iterator[tuple[bytes, str]]:
    """Yield each sealed part of a file, with the purpose that it must have been sealed for."""
    at, last = file.seek(len(start)), False
    while not last:
        head = file.read(_PART.size)
        length, last = _PART.unpack(head) if len(head) == _PART.size else (-1, True)
        if not 0 <= length <= MAX_SEALED_BYTES or len(sealed := file.read(length)) < length:
            raise ShireiError(message("evacuation.export-cut-short"))
        yield sealed, _purpose(start, at, last)
        at = file.tell()


def _purpose(start: bytes, at: int, last: bool) -> str:
    return f"{start.hex()} {at} {last}"


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC
