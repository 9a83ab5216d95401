"""Turn a table's rows into values, and report each row that cannot be trusted."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar

from shirei.messages import message, message_of
from shirei.tables.delimited import Delimited
from shirei.tables.excel_damage import refuse_if_damaged
from shirei.tables.layout import normalized, positions_in, resembled
from shirei.tables.limits import MAX_CELL, too_many_rows
from shirei.tables.problems import Problems, RowError, column_of, quoted, row_of
from shirei.tables.sheets import Sheet, open_sheet
from shirei.tables.table import Column, Table

T = TypeVar("T")

_ROW_NUMBER = re.compile(r"\d{0,5}")


def read_table(path: Path, table: Table[T], problems: Problems) -> Iterator[tuple[int, T]]:
    """Yield the value of each good row, with the row's number as a spreadsheet shows it.

    Whatever is wrong with the file or with other rows is added to `problems`.
    """
    try:
        yield from _Parser(path.name, open_sheet(path, table), table, problems).rows()
    except ValueError as error:
        problems.error(path.name, message_of(error), row_of(error))


class _Parser(Generic[T]):
    """The parser turns one file's rows into values, and holds the state of that reading."""

    def __init__(self, file: str, sheet: Sheet, table: Table[T], problems: Problems) -> None:
        self._file, self._sheet, self._table, self._problems = file, sheet, table, problems
        self._titles = sheet.header.titles
        self._placed = list(zip(table.columns, positions_in(sheet.header, table), strict=True))
        self._read = sorted(at for _, at in self._placed if at is not None)
        self._absent = [column for column, at in self._placed if at is None]
        self._telltales = [column for column in self._absent if column.telltale]
        self._short_rows: list[int] = []

    def rows(self) -> Iterator[tuple[int, T]]:
        self._warn_of_misspelt_titles()
        if isinstance(self._sheet, Delimited) and (word := self._sheet.doubtful_word):
            self._problems.warn(
                self._file,
                message("tables.encoding-guessed", word=quoted(word)),
            )
        header_row, width, first = self._sheet.header.row, len(self._titles), self._read[0]
        left = self._table.size.rows
        number, cells = header_row, self._titles
        for number, cells in self._sheet.rows():
            if number <= header_row:
                self._refuse_data_above_header(number, cells)
                continue
            left -= 1
            if left < 0:
                raise too_many_rows(self._table.size)
            if cells[0].startswith("# "):
                continue
            whole = cells if len(cells) == width else self._fitted(number, cells)
            if whole is None or (
                whole[first] in ("", self._titles[first]) and self._is_filler(whole)
            ):
                continue
            if self._telltales and self._has_stray_cell(number, whole):
                continue
            built = self._build(number, whole, self._problems)
            if built is not None:
                yield number, built
        self._check_ending(number, cells)

    def _build(self, number: int, cells: list[str], problems: Problems) -> T | None:
        """Make a row's value. If it cannot be made, report every bad cell and return None."""
        values: list[object] = []
        for column, at in self._placed:
            cell = "" if at is None else cells[at]
            try:
                if not cell:
                    if not column.optional and not column.blank_allowed:
                        raise ValueError(message("tables.empty-cell"))
                    values.append(None)
                    continue
                if cell[0] == "#" or type(cell) is not str or len(cell) > MAX_CELL:
                    refuse_if_damaged(cell, dated=column.dated)
                values.append(column.parse(cell))
            except ValueError as error:
                problems.error(self._file, message_of(error), number, column.name)
        if len(values) < len(self._placed):
            return None
        try:
            return self._table.build(*values)
        except ValueError as error:
            problems.error(self._file, message_of(error), number, column_of(error))
            return None

    def _fitted(self, number: int, cells: list[str]) -> list[str] | None:
        """Pad a short row to the header's width. Report a row that is too long, and return None."""
        if len(cells) <= self._read[-1]:
            self._short_rows.append(number)
        elif isinstance(self._sheet, Delimited) and any(cells[len(self._titles) :]):
            self._problems.error(
                self._file,
                message("tables.too-many-cells", delimiter=self._sheet.delimiter),
                number,
            )
            return None
        return cells + [""] * (len(self._titles) - len(cells))

    def _is_filler(self, cells: list[str]) -> bool:
        """Say whether a row only repeats the header, or is numbered but not yet used."""
        if all(cells[at] == self._titles[at] for at in self._read):
            return True
        return not any(cells[at] for at in self._read) and bool(
            _ROW_NUMBER.fullmatch("".join(cells))
        )

    def _refuse_data_above_header(self, number: int, cells: list[str]) -> None:
        """Report a row above the header that would parse as data.

        Sorting a whole sheet moves its header down, and the rows above would pass as a title.
        """
        cells = cells + [""] * len(self._titles)
        filled = {cells[at] for at in self._read} - {""}
        if number == self._sheet.header.row or len(filled) < 2 or cells[0].startswith("# "):
            return
        if self._build(number, cells, Problems()) is None:
            return
        # In a table where any words make a valid row, this may well be a title in two cells.
        sure = any(at is not None and cells[at] and _is_choosy(c) for c, at in self._placed)
        (self._problems.error if sure else self._problems.warn)(
            self._file,
            message("tables.row-above-header"),
            number,
        )

    def _has_stray_cell(self, number: int, cells: list[str]) -> bool:
        """Report a cell under an unknown header that looks like an absent column's, if any."""
        for at, cell in enumerate(cells):
            for column in self._telltales if at not in self._read else ():
                if re.search(column.telltale, normalized(cell), re.IGNORECASE):
                    with contextlib.suppress(ValueError):
                        column.parse(cell[:MAX_CELL])
                        title = "".join(self._titles[at : at + 1])
                        self._problems.error(
                            self._file,
                            message(
                                "tables.unknown-header",
                                cell=quoted(cell),
                                title=quoted(title),
                                column=column.label,
                            ),
                            number,
                        )
                        return True
        return False

    def _warn_of_misspelt_titles(self) -> None:
        """Warn of a header that nearly names an absent column.

        Extra columns are welcome, but `untill` for `until` would silently drop a column.
        """
        for at, title in enumerate(self._titles):
            for column in resembled(title, self._absent) if title and at not in self._read else ():
                self._problems.warn(
                    self._file,
                    message("tables.column-ignored", title=quoted(title), column=column.label),
                    self._sheet.header.row,
                )

    def _check_ending(self, number: int, cells: list[str]) -> None:
        """Report signs that the file was cut short, and any rows that had too few cells."""
        if isinstance(self._sheet, Delimited) and not cells[0].startswith("# "):
            if self._sheet.lacks_final_break and len(cells) < len(self._titles):
                raise RowError(
                    message("tables.last-row-cut"),
                    number,
                )
            matters = len(cells) == self._read[-1] + 1 or number == self._sheet.header.row
            if self._sheet.ends_open and matters:
                self._problems.warn(
                    self._file,
                    message("tables.no-final-break"),
                    number,
                )
        if self._short_rows:
            self._problems.warn(
                self._file,
                message("tables.short-rows", count=len(self._short_rows)),
                self._short_rows[0],
            )


def _is_choosy(column: Column) -> bool:
    """Say whether a column refuses arbitrary words, such as those of a title."""
    try:
        column.parse("題名")
    except ValueError:
        return True
    return False
