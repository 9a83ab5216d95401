"""Reading one CSV table: finding its header and parsing its cells."""

import contextlib
import csv
import difflib
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from shirei.site.cells import plain
from shirei.site.problems import Problems, quoted
from shirei.site.text import read_text

T = TypeVar("T")

HEADER_SEARCH_ROWS = 10


@dataclass(frozen=True)
class Column:
    headers: str  # every name it goes by, separated by spaces, the documented one first
    parse: Callable[[str], Any]
    optional: bool = False
    blank_allowed: bool = False  # the header must be there, but a cell may be empty
    telltale: str = ""  # a pattern for its cells, where passing over the column would do harm

    @property
    def name(self) -> str:
        return self.headers.split()[0]


@dataclass(frozen=True)
class Table(Generic[T]):
    """`build` takes the columns' values in order, None for an empty cell, and may refuse them."""

    name: str
    columns: Sequence[Column]
    build: Callable[..., T]

    @property
    def file(self) -> str:
        return f"{self.name}.csv"


def read_table(folder: Path, table: Table[T], problems: Problems) -> Iterator[tuple[int, T]]:
    """Each good row with its number as a spreadsheet shows it. A missing file has no rows."""
    path = folder / table.file
    if not path.exists():
        return
    try:
        text = read_text(path)
        delimiter, header_row, header = _find_header(text, table)
        positions = _positions(header, table)
    except ValueError as error:
        problems.error(table.file, str(error))
        return
    known = {key for column in table.columns for key in _keys(column)}
    extra = {at: title for at, title in enumerate(header) if _key(title) not in known}
    for title in extra.values():
        _warn_if_misspelt(title, table, positions, problems, header_row)
    absent = [
        c for c, at in zip(table.columns, positions, strict=True) if at is None and c.telltale
    ]
    number = 0
    try:
        for number, row in enumerate(_rows(text, delimiter, strict=True), 1):
            cells = [cell.strip() for cell in row]
            if number <= header_row or not any(cells) or row == header or _is_comment(cells):
                continue
            if any(cells[len(header) :]):
                cause = f"more cells than headers; put quotes around a value with {delimiter!r}"
                problems.error(table.file, cause, number)
            elif stray := _stray_cell(absent, extra, cells):
                problems.error(table.file, stray, number)
            elif (built := _parse_row(table, positions, cells, number, problems)) is not None:
                yield number, built
    except csv.Error as error:
        problems.error(table.file, f"broken quotes or a cell too long ({error})", number + 1)


def _parse_row(
    table: Table[T], positions: list[int | None], cells: list[str], row: int, problems: Problems
) -> T | None:
    values = []
    for column, position in zip(table.columns, positions, strict=True):
        cell = cells[position] if position is not None and position < len(cells) else ""
        try:
            if not cell and not column.optional and not column.blank_allowed:
                raise ValueError("the cell is empty")
            values.append(column.parse(cell) if cell else None)
        except ValueError as error:
            problems.error(table.file, str(error), row, column.name)
    if len(values) < len(table.columns):
        return None
    try:
        return table.build(*values)
    except ValueError as error:
        problems.error(table.file, str(error), row)
        return None


def _find_header(text: str, table: Table[T]) -> tuple[str, int, list[str]]:
    """The row, among the first few, that names the most columns."""
    best: tuple[int, str, int, list[str]] = (0, ",", 1, [])
    for delimiter in ",\t;|":
        rows = _rows(text[:65536], delimiter, strict=False)
        for number, row in enumerate(itertools.islice(rows, HEADER_SEARCH_ROWS), 1):
            titles = set(map(_key, row))
            named = sum(not titles.isdisjoint(_keys(column)) for column in table.columns)
            if named > best[0]:
                best = (named, delimiter, number, row)
    return best[1:]


def _positions(header: list[str], table: Table[T]) -> list[int | None]:
    titles = list(map(_key, header))
    positions: list[int | None] = []
    for column in table.columns:
        title = next((key for key in _keys(column) if key in titles), None)
        if title and titles.count(title) > 1:
            raise ValueError(f"the header has two columns for {column.name}; remove one")
        positions.append(titles.index(title) if title else None)
    placed = zip(table.columns, positions, strict=True)
    if missing := [column.name for column, at in placed if at is None and not column.optional]:
        needed = ", ".join(column.name for column in table.columns if not column.optional)
        raise ValueError(f"the header row lacks {', '.join(missing)} (it needs {needed})")
    return positions


def _stray_cell(absent: list[Column], extra: dict[int, str], cells: list[str]) -> str | None:
    for column, (at, cell) in itertools.product(absent, enumerate(cells)):
        if at in extra and re.search(column.telltale, plain(cell), re.IGNORECASE):
            with contextlib.suppress(ValueError):
                column.parse(cell)
                where = f"{quoted(cell)} is under the unknown header {quoted(extra[at])}"
                return f"{where}; if it is the row's {column.name}, name the column so"
    return None


def _warn_if_misspelt(
    title: str, table: Table[T], positions: list[int | None], problems: Problems, row: int
) -> None:
    """Extra columns are welcome, but `untill` would silently drop a rota's end."""
    for column, position in zip(table.columns, positions, strict=True):
        if position is None and difflib.get_close_matches(_key(title), _keys(column), cutoff=0.75):
            cause = f"the column {quoted(title)} is ignored; did you mean {column.name}?"
            problems.warn(table.file, cause, row)


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ")


def _key(title: str) -> str:
    return re.sub(r"[\s_?*\ufeff-]", "", plain(title)).lower()


def _keys(column: Column) -> list[str]:
    return [_key(title) for title in column.headers.split()]
