"""Read the rows of a CSV, TSV or "Unicode text" file."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from shirei.messages import message
from shirei.tables.encodings import BOM, WINDOWS_EUC, encoding_of
from shirei.tables.formulas import unescape
from shirei.tables.layout import HEADER_SEARCH_ROWS, Header, Row, find_header
from shirei.tables.limits import MAX_LINE_BYTES, MIB, too_many_rows
from shirei.tables.mojibake import doubtful_word
from shirei.tables.problems import RowError
from shirei.tables.table import Table

if TYPE_CHECKING:
    from _csv import Reader

_DOS_END = b"\x1a"
_LINE_WITH_TEXT = re.compile(rb'[^\s,;|"\0][^\r\n]*')


class Delimited:
    """This class reads a table from a text file, finding its encoding, delimiter and header.

    A file that cannot be read raises ValueError with the cause.
    """

    def __init__(self, data: bytes, table: Table[Any]) -> None:
        # A zero byte or a BOM means UTF-16, where 0x1A may be half of a character.
        self._data = data if b"\0" in data[:4096] else data.rstrip(_DOS_END)
        _check_size(self._data, table)
        self.encoding = encoding_of(self._data)
        self.has_bom = self._open().read(1) == BOM
        # Each encoding keeps these signs' own bytes, so one that is absent need not be tried.
        delimiters = [",", *(each for each in "\t;|" if each.encode() in self._data)]
        headers = {each: self._header_with(each, table) for each in delimiters}
        self.delimiter = max(headers, key=lambda each: headers[each].fit(table))
        self.header = headers[self.delimiter]

    @property
    def lacks_final_break(self) -> bool:
        """Return whether the file ends without a line break."""
        return not self._data.endswith(tuple(c.encode(self.encoding) for c in "\r\n"))

    @property
    def ends_open(self) -> bool:
        """Return whether no final line break or quote shows that the last cell is whole."""
        return self.lacks_final_break and not self._data.endswith('"'.encode(self.encoding))

    @property
    def doubtful_word(self) -> str | None:
        """Return a word to show the user if nothing confirms the guessed encoding, or else None."""
        if self.encoding.startswith("utf") or not "".join(self.header.titles).isascii():
            return None
        return doubtful_word(self.lines().read(MIB))

    def lines(self) -> io.TextIOWrapper:
        """Return the text to be read line by line, without its byte-order mark."""
        text = self._open()
        text.read(self.has_bom)
        return text

    def records(self, lines: Iterable[str]) -> "Reader":
        """Split lines into records of cells. Broken quotes raise `csv.Error`."""
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)

    def rows(self) -> Iterator[Row]:
        """Yield every row that is not empty, including any title and the header."""
        records, escaped = self.records(self.lines()), b"'" in self._data
        number = extra_lines = 0
        try:
            for number, record in enumerate(records, 1):
                if records.line_num != number + extra_lines:
                    extra_lines = records.line_num - number
                    self._refuse_swallowed_rows(record, number)
                cells = list(map(str.strip, map(unescape, record) if escaped else record))
                if any(cells):
                    yield number, cells
        except csv.Error:
            raise RowError(
                message("tables.broken-quotes"),
                number + 1,
            ) from None

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self._data), self.encoding, WINDOWS_EUC, newline="")

    def _header_with(self, delimiter: str, table: Table[Any]) -> Header:
        def rows() -> Iterator[Row]:
            with contextlib.suppress(csv.Error):
                records = csv.reader(self.lines(), delimiter=delimiter, skipinitialspace=True)
                for number, record in enumerate(records, 1):
                    cells = [unescape(cell).strip() for cell in record]
                    if any(cells):
                        yield number, cells

        return find_header(rows(), table)

    def _refuse_swallowed_rows(self, record: list[str], number: int) -> None:
        """Refuse a record in which two stray quotes have made one cell of several rows."""
        gaps = len(self.header.titles) - 1
        for at, cell in enumerate(record if number > self.header.row else ()):
            first, *others = (line.count(self.delimiter) for line in re.split("[\r\n]+", cell))
            if others and gaps and first == gaps - at and first + sum(others) >= gaps:
                raise RowError(
                    message("tables.quote-takes-in-row"),
                    number,
                )


def _check_size(data: bytes, table: Table[Any]) -> None:
    """Refuse too many rows or too long a line, before any time is spent on parsing."""
    most = table.size.rows + HEADER_SEARCH_ROWS
    if max(data.count(b"\n"), data.count(b"\r")) > most:
        # Excel can write a million empty rows after the last, and they do not count.
        wide = b"\0" in data[:4096]
        text = data.decode("utf-16", "replace").encode("ascii", "replace") if wide else data
        if next(itertools.islice(_LINE_WITH_TEXT.finditer(text), most, None), None):
            raise too_many_rows(table.size)
    for end in range(MAX_LINE_BYTES, len(data), MAX_LINE_BYTES):
        if all(data.find(each, end - MAX_LINE_BYTES, end) < 0 for each in (b"\n", b"\r")):
            raise ValueError(message("tables.line-too-long", limit=MAX_LINE_BYTES // MIB))
