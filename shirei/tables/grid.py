"""Show a table as rows of text, and apply a person's edits to those rows."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from shirei.messages import message
from shirei.tables.delimited import Delimited
from shirei.tables.export import as_csv
from shirei.tables.layout import positions_in
from shirei.tables.problems import quoted
from shirei.tables.rewriting import Changes, rewrite_text, rewrite_workbook
from shirei.tables.sheets import Sheet, open_sheet
from shirei.tables.table import Table


class Grid(NamedTuple):
    """A grid holds a table's header and rows as text, before any cell is parsed."""

    header: list[str]
    columns: list[str | None]  # the column's name under each header
    # Each row has its number as a spreadsheet shows it, and is at least as wide as the header.
    # The iterator raises ValueError where the file cannot be read further.
    rows: Iterator[tuple[int, list[str]]]


class RowEdit(NamedTuple):
    """A row edit gives one row new cells, deletes it, or adds it."""

    row: int | None  # as numbered in the source; None appends
    cells: Mapping[str, str] | None  # by header or by column name; None deletes


def read_grid(path: Path, table: Table[Any]) -> Grid:
    """Open a table as rows of text. A file with no readable header raises ValueError."""
    return _grid(open_sheet(path, table), table)


def edit_table(source: Path | None, table: Table[Any], edits: Sequence[RowEdit]) -> bytes:
    """Return the bytes of the edited file, in the same form as the source.

    With no source, it starts a new CSV file. An edit that cannot be made raises ValueError.
    """
    if source:
        sheet = open_sheet(source, table)
    else:
        sheet = Delimited(as_csv([[column.name for column in table.offered]]), table)
    changes = _changes(_grid(sheet, table), sheet.header.row, table, edits)
    if isinstance(sheet, Delimited):
        return rewrite_text(sheet, changes)
    return rewrite_workbook(sheet, changes)


def _grid(sheet: Sheet, table: Table[Any]) -> Grid:
    titles, positions = sheet.header.titles, positions_in(sheet.header, table)
    names = {at: column.name for column, at in zip(table.columns, positions, strict=True)}
    rows = (
        (number, [*map(str, cells), *[""] * (len(titles) - len(cells))])
        for number, cells in sheet.rows()
        if number > sheet.header.row
    )
    return Grid(list(titles), [names.get(at) for at in range(len(titles))], rows)


def _changes(grid: Grid, header_row: int, table: Table[Any], edits: Sequence[RowEdit]) -> Changes:
    """Check the edits against the table, and turn them into changes by row and position."""
    named = {edit.row for edit in edits}
    present: dict[int, list[str]] = {}
    last, width = header_row, len(grid.header)
    for last, cells in grid.rows:
        width = max(width, len(cells))  # a new column must not land on cells with no header
        if last in named:
            present[last] = cells
    changes = Changes(last, width)
    for row, texts in edits:
        if row is not None and (row not in present or row in changes.deleted):
            raise ValueError(message("tables.no-such-row", row=row))
        if texts is None:
            if row is None:
                raise ValueError(message("tables.empty-edit"))
            changes.deleted.add(row)
            continue
        placed = {}
        for key, text in texts.items():
            at = _place(key, text, grid, table, changes)
            if at is not None:
                placed[at] = text
        if row is None:
            changes.appended.append(placed)
        else:
            # A cell that is sent back as it was shown keeps its type and its format.
            shown, edited = dict(enumerate(present[row])), changes.cells.setdefault(row, {})
            edited |= {at: t for at, t in placed.items() if at in edited or t != shown.get(at, "")}
    if changes.titles:
        changes.cells[header_row] = changes.titles
    return changes


def _place(key: str, text: str, grid: Grid, table: Table[Any], changes: Changes) -> int | None:
    """Find the position of the column that `key` names.

    A column that the file lacks is added if there is text for it, and otherwise gives None.
    """
    if key in grid.columns:
        return grid.columns.index(key)
    if grid.header.count(key) > 1:
        raise ValueError(message("tables.header-twice", title=quoted(key)))
    if key in grid.header:
        return grid.header.index(key)
    column = next((each for each in table.columns if key in each.titles), None)
    if column is None:
        raise ValueError(message("tables.no-such-column", title=quoted(key)))
    if column.name in grid.columns:
        return grid.columns.index(column.name)
    title = column.name if "".join(grid.header).isascii() else column.japanese
    added = {title: at for at, title in changes.titles.items()}
    if text and title not in added:
        added[title] = changes.width + len(added)
        changes.titles[added[title]] = title
    return added.get(title)
