"""This module reads a saved telegram, or a recording of a tuner, to its end."""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.messages.joining import labelled
from shirei.quake.rules.reports import NOTHING, QuakeReport, ReportKind
from shirei.quake.sources import telegrams
from shirei.quake.sources.broadcast import Broadcast
from shirei.quake.sources.frames import Frame
from shirei.quake.sources.tuner import Tuner

MAX_RECORDING_BYTES = 64 * 2**20
_CHUNK_BYTES = 65536


def read_file(path: Path, by_bit: Sequence[str]) -> tuple[QuakeReport, int]:
    """Return how the last real warning in a file stands, and how many frames passed their CRC."""
    with path.open("rb") as file:
        data = file.read(telegrams.MAX_BYTES + 1)
        is_xml = _as_ascii(data).lstrip().startswith(b"<") and b">" in data[:1000]
        if is_xml or path.suffix.lower() == ".xml":
            try:
                return telegrams.read_telegram(data), 0
            except ShireiError as error:
                raise ShireiError(labelled(str(path), error.message)) from None
        data += file.read(MAX_RECORDING_BYTES + 1 - len(data))
    if len(data) > MAX_RECORDING_BYTES:
        raise ShireiError(
            message("quake.recording-too-large", path=str(path), mib=MAX_RECORDING_BYTES // 2**20)
        )
    broadcast, result, count = Broadcast("file"), NOTHING, 0
    for frame in _frames(_as_ascii(data) + b"\n"):
        result, count = _folded(result, broadcast.report(frame, by_bit, 0)), count + 1
    return result, count


def _frames(data: bytes) -> Iterator[Frame]:
    tuner = Tuner()
    for at in range(0, len(data), _CHUNK_BYTES):
        yield from tuner.feed(data[at : at + _CHUNK_BYTES])


def _folded(so_far: QuakeReport, latest: QuakeReport) -> QuakeReport:
    """Add a frame's report to what the recording has said so far."""
    if latest.kind is ReportKind.NONE or (latest.kind is ReportKind.TEST and so_far.events):
        return so_far
    if so_far.kind is ReportKind.CANCEL and set(latest.events) <= set(so_far.events):
        return so_far
    same_kind = latest.kind is so_far.kind
    return latest.but(regions=so_far.regions | latest.regions) if same_kind else latest


def _as_ascii(data: bytes) -> bytes:
    """Undo the UTF-16 or the byte order mark that Windows gives text. Packets stay as they are."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data[: len(data) // 2 * 2].decode("utf-16", "replace")
        if text[:16].isascii():
            return text.encode()
    return data.removeprefix(codecs.BOM_UTF8)
