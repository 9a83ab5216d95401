"""All of a venue's records as one encrypted file, to be carried by hand."""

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

_MAGIC, FORMAT = b"SHIREI-EVAC", 1
_START = struct.Struct("!11sB16sd")  # the magic, the format, a salt, and when it was made
_PART = struct.Struct("!I?")  # its length, and whether it is the last


class ImportResult(NamedTuple):
    venue: str
    entries: int
    new: int


def export_records(database: VenueDatabase, key: str, path: Path) -> int:
    """Returns how many entries. The file appears whole or not at all."""
    if path.is_file() and path.stat().st_size and not _is_ours(path):
        raise ShireiError(f"{path} is some other file; name a new one")
    start = _START.pack(_MAGIC, FORMAT, salt := secrets.token_bytes(16), time.time())
    seal, sent, count = Seal(key, salt), dict[str, tuple[int, str]](), 0
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with database.reading() as records, draft.open("wb") as file:
            file.write(start)
            while True:
                message = compose(records, sent)
                last = not message.runs
                sealed = seal.close(message, _purpose(start, file.tell(), last))
                file.write(_PART.pack(len(sealed), last) + sealed)
                if last:
                    break
                sent |= {r.stream: (r.after[0] + len(r.bodies), "") for r in message.runs}
                count += sum(len(run.bodies) for run in message.runs)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise ShireiError(f"{path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
    return count


def import_records(database: VenueDatabase, key: str, path: Path) -> ImportResult:
    """Nothing is taken from a file that is damaged anywhere."""
    with path.open("rb") as file:
        start = file.read(_START.size)
        if len(start) < _START.size or not start.startswith(_MAGIC):
            raise ShireiError(f"{path} was not made by `shirei evac export`")
        _, format, salt, made_at = _START.unpack(start)
        if format != FORMAT:
            raise ShireiError(
                f"{path} has format {format}, and this release reads {FORMAT}; upgrade Shirei"
            )
        seal, entries, new = Seal(key, salt), 0, 0
        try:
            for sealed, purpose in _parts(file, start):
                seal.verify(sealed, purpose)
        except ShireiError as error:
            raise ShireiError(f"{path}: {error}") from None
        for sealed, purpose in _parts(file, start):
            message = seal.open(sealed, purpose)
            with database.writing() as records:
                new += absorb(records, message, max(0, time.time() - made_at)).new
            entries += sum(len(run.bodies) for run in message.runs)
    return ImportResult(message.venue, entries, new)


def _parts(file: BinaryIO, start: bytes) -> Iterator[tuple[bytes, str]]:
    at, last = file.seek(len(start)), False
    while not last:
        head = file.read(_PART.size)
        length, last = _PART.unpack(head) if len(head) == _PART.size else (-1, True)
        if not 0 <= length <= MAX_SEALED_BYTES or len(sealed := file.read(length)) < length:
            raise ShireiError("the file is cut short; copy it again")
        yield sealed, _purpose(start, at, last)
        at = file.tell()


def _purpose(start: bytes, at: int, last: bool) -> str:
    return f"{start.hex()} {at} {last}"


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC
