"""Read a file as text, in whichever encoding it was saved.

Every function here raises ValueError with the cause if it cannot.
"""

import codecs
import re
import stat
from pathlib import Path

from shirei.messages import message, message_of
from shirei.tables.limits import MAX_TEXT_BYTES, MIB
from shirei.tables.mojibake import garbled_share

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
BOM = "\ufeff"
# Every decoding uses this error handler. It lets EUC-JP hold ① and 髙, as Windows writes it.
WINDOWS_EUC = "shirei-windows-euc"
_SAMPLE_BYTES = 2**16
_MOST_GARBLED = 0.5
_CLEAR_LEAD = 0.2


def read_bytes(path: Path, limit: int) -> bytes:
    """Read an ordinary file that is no larger than `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ValueError(message("tables.not-a-file"))
        if status.st_size > limit:
            raise ValueError(message("tables.file-too-large", limit=limit // MIB))
        return path.read_bytes()
    except OSError as error:
        raise ValueError(
            message("tables.unreadable", reason=message_of(error, error.strerror))
        ) from None


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """Read a text file, finding out its encoding."""
    return decode(read_bytes(path, limit))


def decode(data: bytes) -> str:
    """Decode bytes in whichever encoding fits them, and drop any byte-order mark."""
    return data.decode(encoding_of(data), WINDOWS_EUC).removeprefix(BOM)


def encoding_of(data: bytes) -> str:
    """Find the one encoding in which all of the data is sensible text.

    Decoding with it leaves a byte-order mark in the text.
    """
    candidates = _candidates(data)
    failures = {each: _first_failure(data, each) for each in candidates}
    fitting = [each for each in candidates if failures[each] is None]
    if not fitting:
        encoding = max(candidates, key=lambda each: failures[each] or 0)
        raise _undecodable(data, encoding, failures[encoding] or 0)
    if len(candidates) == 1:
        return fitting[0]
    sample = _sample(data)
    shares = {each: garbled_share(sample.decode(each, "ignore")) for each in fitting}
    best, *others = sorted(fitting, key=shares.__getitem__)
    clear = all(shares[each] - shares[best] >= _CLEAR_LEAD for each in others)
    if shares[best] > _MOST_GARBLED or not (clear or (best == "utf-8" and not shares[best])):
        raise ValueError(message("tables.unknown-encoding"))
    return best


def _candidates(data: bytes) -> tuple[str, ...]:
    """Return the encodings that the data could be in, judging by its first bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4096].rstrip(b"\0")
    if b"\0" in head:
        # In UTF-16 an ASCII character has a zero byte, and its side tells the byte order.
        little_endian = head.count(b"\n\0") + head[1::2].count(0)
        big_endian = head.count(b"\0\n") + head[::2].count(0)
        return ("utf-16-le" if little_endian > big_endian else "utf-16-be",)
    if data.isascii():
        return ("iso2022_jp_ext" if b"\x1b$" in data else "utf-8",)
    # UTF-8 with a few broken bytes often passes as Shift_JIS, and would be misread silently.
    sample = _sample(data).decode("utf-8", "replace")
    broken = sample.count("\ufffd")
    if len(re.findall("[\u2000-\ufffc]", sample)) > broken:
        return ("utf-8",)
    return ("utf-8", "cp932", "euc_jp")


def _sample(data: bytes) -> bytes:
    """Return a piece of the data that starts just before the first byte that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 1, 0) if first else 0
    return data[start : start + _SAMPLE_BYTES]


def _first_failure(data: bytes, encoding: str) -> int | None:
    """Find the offset of the first byte that is not text in this encoding, if there is one.

    It decodes piece by piece, so that a large file is never in memory twice.
    """
    decoder = codecs.getincrementaldecoder(encoding)(WINDOWS_EUC)
    for start in range(0, len(data), MIB):
        end = min(start + MIB, len(data))
        try:
            text = decoder.decode(data[start:end], final=end == len(data))
        except UnicodeDecodeError as error:
            return end - len(error.object) + error.start
        if "\0" in text:
            return start + len(text.partition("\0")[0].encode(encoding, "replace"))
    return None


def _undecodable(data: bytes, encoding: str, at: int) -> ValueError:
    rest = data[at:].rstrip(b"\0")
    if len(rest) < 4 and b"\n" not in rest:
        return ValueError(message("tables.ends-inside-character"))
    line = data[:at].decode(encoding, "replace").count("\n") + 1
    return ValueError(message("tables.not-text", line=line))


def _windows_euc(error: UnicodeError) -> tuple[str, int]:
    """Decode a character that EUC-JP lacks, by looking up its cell of the JIS grid in CP932."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "euc_jp":
        raise error
    pair = error.object[error.start : error.start + 2]
    if not re.fullmatch(rb"[\xad\xf9-\xfc][\xa1-\xfe]", pair):
        raise error
    row, cell = pair[0] - 0xA1, pair[1] - 0xA1
    lead = row // 2 + (0x81 if row < 62 else 0xC1)
    trail = cell + (0x9F if row % 2 else 0x40 + (cell >= 63))
    try:
        return bytes([lead, trail]).decode("cp932"), error.start + 2
    except UnicodeDecodeError:
        raise error from None


codecs.register_error(WINDOWS_EUC, _windows_euc)
