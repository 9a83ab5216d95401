"""Read files as they are published: plain, in a zip, or in a zip within a zip.

A table is read as a stream, since that of a prefecture's lots is larger than the memory to spare.
Whatever cannot be read raises ValueError with the cause.
"""

import contextlib
import csv
import functools
import io
import itertools
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from shirei.messages import message, message_of
from shirei.tables.encodings import BOM, WINDOWS_EUC, encoding_of
from shirei.tables.limits import MAX_LINE_BYTES, MIB
from shirei.tables.problems import RowError
from shirei.tables.workbook import ZIP

MAX_UNPACKED_BYTES = 8192 * MIB  # of one file, with all that is in it
MAX_PARTS = 10_000
_DEEPEST = 3
_HEAD_BYTES = 2**16
_HEADER_ROWS = 10
_ROWS_A_STEP = 2**13
# The last two are for a password, and for a way of packing that Python lacks.
_ZIP_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError),
    *(RuntimeError, NotImplementedError),
)


class FilePart(NamedTuple):
    """A part is a plain file, or one file in a zip."""

    file: str  # the name of the file on disk
    name: str  # its own name, without any folder
    size: int
    opener: Callable[[], IO[bytes]]

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @contextlib.contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Open the part, and turn any fault in reading it into a ValueError."""
        with _readable(), self.opener() as stream:
            yield stream

    def head(self) -> bytes:
        """Return enough of the start to tell what the part is."""
        with self.opened() as stream:
            return stream.read(_HEAD_BYTES)

    def whole(self, limit: int) -> bytes:
        """Return all of a part that is no larger than `limit` bytes."""
        if self.size > limit:
            raise ValueError(message("tables.file-too-large", limit=limit // MIB))
        with self.opened() as stream:
            return stream.read()


@contextlib.contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except _ZIP_FAULTS:
        raise ValueError(message("site.damaged-zip")) from None
    except OSError as error:
        reason = message_of(error, error.strerror)
        raise ValueError(message("tables.unreadable", reason=reason)) from None


def parts_of(path: Path, stack: contextlib.ExitStack) -> list[FilePart]:
    """List what a file holds. Its zips stay open until `stack` is closed."""
    parts: list[FilePart] = []
    with _readable():
        size = path.stat().st_size
        if not path.is_file():
            raise ValueError(message("tables.not-a-file"))
        waiting = [(FilePart(path.name, path.name, size, lambda: path.open("rb")), 0)]
        for part, depth in waiting:
            if size > MAX_UNPACKED_BYTES or len(waiting) > MAX_PARTS or depth > _DEEPEST:
                raise ValueError(
                    message(
                        "site.zip-too-large",
                        size=MAX_UNPACKED_BYTES // MIB,
                        files=MAX_PARTS,
                        depth=_DEEPEST,
                    )
                )
            if part.head().startswith(ZIP):
                inside = _inside(part, stack)
                size += sum(each.size for each in inside)
                waiting += [(each, depth + 1) for each in inside]
            else:
                parts.append(part)
    return parts


def _inside(part: FilePart, stack: contextlib.ExitStack) -> list[FilePart]:
    """List a zip's files, without the hidden ones that macOS adds."""
    archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(part.opener())))
    named = [(each.filename.replace("\\", "/").split("/")[-1], each) for each in archive.infolist()]
    return [
        FilePart(part.file, name, each.file_size, functools.partial(archive.open, each))
        for name, each in named
        if name and not name.startswith(".")
    ]


class PublishedTable:
    """This class reads a part as a table of text."""

    def __init__(self, part: FilePart) -> None:
        self.part = part
        head = part.head()
        if not head.strip():
            raise ValueError(message("tables.empty-file"))
        lines = max(head.count(b"\n"), head.count(b"\r"), 1)
        self.estimated_rows = part.size * lines // len(head)
        # The head must not end inside a character. In UTF-16 its even length sees to that.
        if part.size > len(head) and b"\0" not in head:
            head = head[: max(head.rfind(b"\n"), head.rfind(b"\r"))]
        self._encoding = encoding_of(head)
        text = head.decode(self._encoding, WINDOWS_EUC).removeprefix(BOM)
        self._delimiter = max(",\t;", key=text.count)
        self.first_rows: list[list[str]] = []  # one of which should be the header
        with contextlib.suppress(csv.Error):
            rows = self._split(io.StringIO(text, newline=""))
            self.first_rows.extend(itertools.islice(rows, _HEADER_ROWS))

    def rows(self, header: int, progress: Callable[[int], None]) -> Iterator[list[str]]:
        """Yield the rows below `first_rows[header]`, and tell `progress` the bytes read."""
        number, row = header + 1, self.first_rows[header]
        width = len(row)
        with self.part.opened() as stream:
            text = io.TextIOWrapper(stream, self._encoding, WINDOWS_EUC, newline="")
            rows = self._split(iter(functools.partial(text.readline, MAX_LINE_BYTES), ""))
            try:
                for number, each in enumerate(itertools.islice(rows, header + 1, None), header + 2):
                    if not number % _ROWS_A_STEP:
                        progress(stream.tell())
                    if any(each) and each != ["\x1a"]:
                        row = each
                        yield row
            except csv.Error:
                raise RowError(message("tables.broken-quotes"), number + 1) from None
            except UnicodeDecodeError:
                raise ValueError(message("site.not-text-after", row=number)) from None
        if len(row) < width:
            raise RowError(message("tables.last-row-cut"), number)

    def _split(self, lines: Iterator[str]) -> Iterator[list[str]]:
        first = next(lines, "").removeprefix(BOM)
        lines = itertools.chain([first], lines)
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
