"""Write changes into a table's file, leaving the rest of it as it was."""

import contextlib
import io
import re
import warnings
from dataclasses import dataclass, field

from shirei.messages import message
from shirei.tables.delimited import Delimited
from shirei.tables.encodings import BOM, decode
from shirei.tables.export import csv_text, put_text
from shirei.tables.formulas import unescape
from shirei.tables.workbook import refusing_damage
from shirei.tables.worksheet import Worksheet

Cells = dict[int, str]  # by column, from 0

# openpyxl would drop these parts.
_FRAGILE = re.compile(r"xl/(?:drawings/drawing|media|charts|pivot|embeddings|vbaProject)")


@dataclass
class Changes:
    """This class holds all that some edits change in a file, by row number and column position."""

    last_row: int
    width: int  # before any new column
    titles: Cells = field(default_factory=dict)  # of new columns
    cells: dict[int, Cells] = field(default_factory=dict)  # by row, the header's too
    deleted: set[int] = field(default_factory=set)
    appended: list[Cells] = field(default_factory=list)


def rewrite_text(sheet: Delimited, changes: Changes) -> bytes:
    """Return a text file with the changes made, keeping its delimiter and line ends."""
    lines = sheet.lines().readlines()
    newline = lines[0][len(lines[0].rstrip("\r\n")) :] or "\r\n"
    width = max(changes.titles, default=len(sheet.header.titles) - 1) + 1

    def line(record: list[str], cells: Cells) -> str:
        old = dict(enumerate(map(unescape, record)))
        row = [(old | cells).get(at, "") for at in range(max(width, len(record)))]
        return csv_text([row], sheet.delimiter).removesuffix("\r\n") + newline

    written, records, start = [], sheet.records(lines), 0
    for number, record in enumerate(records, 1):
        kept, start = "".join(lines[start : records.line_num]), records.line_num
        widened = changes.titles and number > sheet.header.row and record
        if not kept.endswith(("\r", "\n")) and (changes.appended or widened):
            touched = number in changes.deleted or number in changes.cells
            if len(record) < len(sheet.header.titles) and not touched:
                raise ValueError(message("tables.last-row-cut"))
            kept += newline
        if number not in changes.deleted:
            rewritten = widened or changes.cells.get(number)
            written.append(line(record, changes.cells.get(number, {})) if rewritten else kept)
        if number == changes.last_row:
            written += [line([], cells) for cells in changes.appended]
    return _encoded("".join(written), sheet, was_ascii=all(map(str.isascii, lines)))


def _encoded(text: str, sheet: Delimited, *, was_ascii: bool) -> bytes:
    """Encode the text as the file was encoded, or as UTF-8 with a mark if that would not do."""
    # Excel would take a plain file that gains Japanese in UTF-8 for Shift_JIS.
    if text.isascii() or not was_ascii or sheet.encoding != "utf-8":
        with contextlib.suppress(ValueError):
            data = (BOM * sheet.has_bom + text).encode(sheet.encoding)
            if decode(data) == text:
                return data
    return text.encode("utf-8-sig", "replace")


def rewrite_workbook(sheet: Worksheet, changes: Changes) -> bytes:
    """Return a workbook with the changes made, unless saving it would lose something."""
    from openpyxl import load_workbook  # slow to import, and few commands need it
    from openpyxl.cell import Cell

    _refuse_if_damaging(sheet, changes)
    saved = io.BytesIO()
    with refusing_damage(), warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(sheet.book.data), rich_text=True)
        page = book[sheet.name]
        appended = dict(enumerate(changes.appended, changes.last_row + 1))
        for row, cells in (changes.cells | appended).items():
            for at, text in cells.items():
                cell = page.cell(row, at + 1)
                if isinstance(cell, Cell):
                    put_text(cell, text)
        for row in sorted(changes.deleted, reverse=True):
            page.delete_rows(row)
        book.save(saved)
    return saved.getvalue()


def _refuse_if_damaging(sheet: Worksheet, changes: Changes) -> None:
    book = sheet.book
    with refusing_damage():
        formulas = any(True for part in book.sheets.values() for _ in book.elements(part, "f"))
    if formulas:
        raise ValueError(message("tables.has-formulas"))
    if any(map(_FRAGILE.match, book.archive.namelist())):
        raise ValueError(message("tables.has-pictures"))
    moved_from = min(changes.deleted, default=None)
    for top, bottom, left, right in sheet.merges:
        edited = any(
            top <= row <= bottom and left <= at <= right
            for row, cells in changes.cells.items()
            for at in cells
        )
        moved = moved_from is not None and bottom >= moved_from
        if edited or moved or (changes.appended and bottom > changes.last_row):
            raise ValueError(message("tables.breaks-merged-cells"))
