"""A site's files as text, in whichever encoding they were saved."""

import codecs
from pathlib import Path

MAX_FILE_BYTES = 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """Raises ValueError with the cause."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError("the file is larger than the limit of 1 GiB")
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"PK\x03\x04"):
        raise ValueError("this is an Excel workbook under another name; save it as CSV UTF-8")
    first_failure = None
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            first_failure = first_failure or error
        else:
            if "\0" not in text:
                return text
    line = data.count(b"\n", 0, first_failure.start) + 1 if first_failure else 1
    raise ValueError(
        f"line {line} is not text in UTF-8, Shift_JIS, EUC-JP or UTF-16; save the file as UTF-8"
    )


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4096]
    if b"\0" in head:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    # UTF-8 with a few broken bytes often passes as Shift_JIS, and would be misread silently.
    sample = data[: 2**20].decode("utf-8", "replace")
    broken = sample.count("\ufffd")
    if sum(c >= "\u3000" for c in sample) - broken > broken:
        return ("utf-8",)
    # Shift_JIS accepts most EUC-JP, as half-width kana; the reverse is rare.
    return ("utf-8", "euc_jp", "cp932")
