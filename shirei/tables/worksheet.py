"""Find the sheet of a workbook that holds a table, and read its rows."""

import functools
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from shirei.messages import message
from shirei.tables.formulas import unescape
from shirei.tables.layout import Row, find_header
from shirei.tables.limits import MAX_COLUMNS, MAX_MERGES, MIB, too_many_columns
from shirei.tables.problems import quoted
from shirei.tables.table import Table
from shirei.tables.typed_cells import Uncalculated
from shirei.tables.workbook import Workbook, refusing_damage, text_of, unescaped

_MERGE = re.compile(
    rb"""mergeCell\s[^<>]{0,99}?ref\s*=\s*["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)["']"""
)
_LONGEST_MERGE_TAG = 200


class Merge(NamedTuple):
    """A merge is a range of merged cells, including both of its ends."""

    top: int  # rows count from 1
    bottom: int
    left: int  # and columns from 0
    right: int


class Worksheet:
    """This class finds and reads the sheet of a workbook that has the table's header.

    A workbook that cannot be read, or has two such sheets, raises ValueError with the cause.
    """

    def __init__(self, data: bytes, table: Table[Any]) -> None:
        self.book = Workbook(data, table.size)
        merges = {name: self._merges_in(name) for name in self.book.sheets}
        headers = {name: find_header(self._rows(name, merges[name]), table) for name in merges}
        whole = [name for name, header in headers.items() if not header.lacks(table)]
        if len(whole) > 1:
            raise ValueError(
                message("tables.two-sheets", first=quoted(whole[0]), second=quoted(whole[1]))
            )
        if not headers:
            raise ValueError(message("tables.no-sheet"))
        self.name = max(headers, key=lambda name: (headers[name].fit(table), headers[name].row > 0))
        self.header, self.merges = headers[self.name], merges[self.name]

    def rows(self) -> Iterator[Row]:
        """Yield every row that is not empty, including any title and the header."""
        width = len(self.header.titles)
        for number, cells in self._rows(self.name, self.merges):
            if len(cells) > MAX_COLUMNS:
                raise too_many_columns()
            yield number, cells + [""] * (width - len(cells))

    def _rows(self, name: str, merges: list[Merge]) -> Iterator[Row]:
        """Yield a sheet's rows, with the text of each merged range repeated in all its cells."""
        waiting = sorted(merges, reverse=True)
        spread: dict[int, tuple[int, str]] = {}  # by column: down to which row, and what
        for number, found in self._stored_rows(name):
            # One cell past the limit is enough to show that a sheet is too wide.
            if max(found) >= MAX_COLUMNS:
                found = {min(at, MAX_COLUMNS): text for at, text in found.items()}
            while waiting and waiting[-1].top <= number:
                merge = waiting.pop()
                text = found.get(merge.left, "") if merge.top == number else ""
                columns = range(merge.left, min(merge.right + 1, MAX_COLUMNS))
                if merge.bottom >= number:
                    spread |= dict.fromkeys(columns, (merge.bottom, text))
            found |= {at: text for at, (bottom, text) in spread.items() if bottom >= number}
            if any(found.values()):
                yield number, [found.get(at, "") for at in range(max(found) + 1)]

    def _stored_rows(self, name: str) -> Iterator[tuple[int, dict[int, str]]]:
        """Yield the cells that a sheet really has, because its stated dimension is often wrong."""
        number = 0
        with refusing_damage():
            for row in self.book.elements(self.book.sheets[name], "row"):
                number, at = int(row.get("r", number + 1)), -1
                found = {}
                for cell in row.iterfind("c"):
                    letters = cell.get("r", "").rstrip("0123456789")
                    at = _column(letters) - 1 if letters else at + 1
                    if len(cell) and (text := self._text(cell)):
                        found[at] = text
                if found:
                    yield number, found

    def _text(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("v")
        inline = cell.find("is")
        if inline is not None:
            return unescape(text_of(inline)).strip()
        if not value:
            # A formula whose result is empty text is saved with an empty value of type str.
            formula = cell.findtext("f")
            lacking = formula is not None and (kind != "str" or value is None)
            return Uncalculated(f"={formula}") if lacking else ""
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind in ("n", "d"):
            number = float(value) if kind == "n" else self._days(value)
            return self.book.styles[int(cell.get("s", 0))](number)
        return unescape(self.book.strings[int(value)] if kind == "s" else unescaped(value)).strip()

    def _days(self, iso: str) -> float:
        start = datetime.combine(self.book.epoch, time())
        moment = iso if "-" in iso else f"{self.book.epoch}T{iso}"
        return (datetime.fromisoformat(moment).replace(tzinfo=None) - start) / timedelta(days=1)

    def _merges_in(self, name: str) -> list[Merge]:
        """Find a sheet's merged ranges by searching its bytes.

        They are listed after the rows, and searching is far quicker than parsing the sheet twice.
        """
        found: set[tuple[bytes, ...]] = set()
        tail = b""
        with refusing_damage(), self.book.archive.open(self.book.sheets[name]) as stream:
            while len(found) <= MAX_MERGES and (piece := stream.read(MIB)):
                found.update(_MERGE.findall(tail + piece))
                tail = piece[-_LONGEST_MERGE_TAG:]
        if len(found) > MAX_MERGES:
            raise ValueError(message("tables.too-many-merges", limit=MAX_MERGES))
        return [
            Merge(int(top), int(bottom), _column(left.decode()) - 1, _column(right.decode()) - 1)
            for left, top, right, bottom in found
        ]


@functools.lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    """Return the number of the column with these letters, counting A as 1."""
    return functools.reduce(lambda total, c: total * 26 + ord(c) - ord("@"), letters[:4], 0)
