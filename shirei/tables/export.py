"""Write rows as a file that is safe to open in Excel, in which no text runs as a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from shirei.messages import message
from shirei.tables.formulas import escape

if TYPE_CHECKING:
    from openpyxl.cell import Cell

Row = Sequence[str | int | float | date | None]
Rows = Iterable[Row]

MAX_SHEET_ROWS = 1_048_576
_MAX_TITLE = 31
_NOT_FOR_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SURROGATE = re.compile("[\ud800-\udfff]")


def as_csv(rows: Rows) -> bytes:
    """Return rows as a CSV file in UTF-8.

    It has a byte-order mark, without which Japanese Excel takes it for Shift_JIS.
    """
    return csv_text(rows).encode("utf-8-sig", "replace")


def csv_text(rows: Rows, delimiter: str = ",") -> str:
    """Return rows as CSV text, with every would-be formula escaped."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [escape(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


class OutputSheet(NamedTuple):
    """This value describes one sheet of a workbook that is to be written."""

    title: str
    rows: Rows
    widths: Mapping[str, int] = {}  # by column; a date in one that is too narrow shows as ###
    finish: Callable[[Any], None] | None = None  # it is given openpyxl's sheet


def as_workbook(rows: Rows, title: str) -> bytes:
    """Return rows as an .xlsx file. More rows than a sheet holds raise ValueError."""
    return as_sheets(OutputSheet(title, rows))


def as_sheets(*sheets: OutputSheet) -> bytes:
    """Return some sheets as an .xlsx file, in which a date is a date and a text is text."""
    from openpyxl import Workbook  # slow to import, and few commands need it
    from openpyxl.cell import WriteOnlyCell

    book, saved = Workbook(write_only=True), io.BytesIO()
    try:
        for title, rows, widths, finish in sheets:
            name = re.sub(r"[][:*?/\\\x00-\x1f]", " ", title)[:_MAX_TITLE].strip("' ")
            sheet = book.create_sheet(name or None)
            for column, width in widths.items():
                sheet.column_dimensions[column].width = width
            for number, row in enumerate(rows, 1):
                if number > MAX_SHEET_ROWS:
                    raise ValueError(message("tables.sheet-full", limit=MAX_SHEET_ROWS))
                sheet.append(
                    [put_text(WriteOnlyCell(sheet), c) if isinstance(c, str) else c for c in row]
                )
            if finish:
                finish(sheet)
    finally:
        book.save(saved)  # saving also removes openpyxl's temporary files
    return saved.getvalue()


def put_text(cell: "Cell", text: str) -> "Cell":
    """Put text in a cell and format the cell as text, so that it stays text when typed over."""
    text = _SURROGATE.sub("?", escape(text) if text.startswith("'") else text)
    cell.value = _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text) or None
    cell.number_format = "@"
    if text:
        cell.data_type = "s"
    return cell
