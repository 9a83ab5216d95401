"""Tables saved as people and Excel save them."""

import csv
import io
import re
import zipfile

from openpyxl import Workbook

from shirei.site.schemas.catalogue import TABLES
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems

ADDRESS = "川崎市中原区小杉町3-245-1"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SHEET = "xl/worksheets/sheet1.xml"


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def delimited(rows, encoding="utf-8", delimiter=",", newline="\r\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(rows, merged=(), **other_sheets):
    """A cell is a value, or a value and its number format."""
    book = Workbook()
    sheets = {book.active: rows} | {book.create_sheet(n): r for n, r in other_sheets.items()}
    for sheet, content in sheets.items():
        for number, row in enumerate(content, 1):
            for at, cell in enumerate(row, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                made = sheet.cell(number, at, None if value == "" else value)
                made.number_format = shown or made.number_format
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def patched(data, part, pattern, replacement):
    """A workbook with what openpyxl would not write."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            if name == part:
                content, count = re.subn(pattern.encode(), replacement.encode(), content, count=1)
                assert count
            target.writestr(name, content)
    return saved.getvalue()


def read(folder, name, data, table=None):
    """The values of one file's good rows, and its problems."""
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    problems = Problems()
    rows = read_table(folder / name, table or TABLES[name.partition(".")[0]], problems)
    return [value for _, value in rows], problems


def append(folder, **rows):
    for name, row in rows.items():
        with (folder / f"{name}.csv").open("a", encoding="utf-8") as file:
            file.write(row + "\n")
