"""Show a table's rows to an admin, and make the admin's edits to them. Every function blocks."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from shirei.errors import ConflictError, ShireiError
from shirei.messages import Language, message, message_of
from shirei.site.schemas import cells
from shirei.site.schemas.catalogue import TABLES
from shirei.site.versions.history import digest_of
from shirei.site.versions.pending import Pending
from shirei.tables.grid import Grid, RowEdit, edit_table, read_grid
from shirei.tables.table import Column, Table
from shirei.values import Value

PAGE_ROWS = 100


class Heading(Value):
    """A heading is the header of one column as it is shown."""

    title: str
    column: str | None  # None for one that Shirei passes over
    required: bool


class Rows(Value):
    """This reply holds up to 100 of a table's rows, each numbered as a spreadsheet shows it."""

    digest: str
    headings: list[Heading]  # the file's, and then the optional columns that it lacks
    rows: list[tuple[int, list[str]]]
    matching: int
    more: bool


@contextlib.contextmanager
def readable() -> Iterator[None]:
    """Turn the ValueError of a bad file or cell into an error that is shown to the admin."""
    try:
        yield
    except ValueError as error:
        raise ShireiError(message_of(error)) from None


def grid_of(path: Path | None, table: Table[Any], language: Language) -> Grid:
    """Open a table as rows of text. One with no file is empty, with headers in this language."""
    if path is None:
        titles = [_title(each, language) for each in table.columns]
        return Grid(titles, [each.name for each in table.columns], iter(()))
    with readable():
        return read_grid(path, table)


def rows_of(
    path: Path | None, table: Table[Any], search: str, start: int, language: Language
) -> Rows:
    """Return up to 100 of the rows that contain `search`, from the row numbered `start`."""
    grid, wanted = grid_of(path, table, language), _folded(search)
    required = {each.name for each in table.columns if not each.optional}
    absent = [each for each in table.columns if each.name not in grid.columns]
    titled = [*zip(grid.header, grid.columns, strict=True)]
    titled += [(_title(each, language), each.name) for each in absent]
    rows: list[tuple[int, list[str]]] = []
    matching = after_start = 0
    with readable():
        for number, row in grid.rows:
            if not wanted or wanted in _folded("\0".join(row)):
                matching += 1
                after_start += number >= start
                if number >= start and after_start <= PAGE_ROWS:
                    rows.append((number, row[: len(grid.header)]))
    return Rows(
        digest=_digest(path),
        headings=[Heading(title=t, column=name, required=name in required) for t, name in titled],
        rows=rows,
        matching=matching,
        more=after_start > PAGE_ROWS,
    )


def edit(pending: Pending, table: Table[Any], edits: Sequence[RowEdit], seen: str | None) -> None:
    """Add edits of rows to the pending edits, unless the table's digest differs from `seen`."""
    source = pending.file(table.name)
    if seen not in (None, _digest(source)):
        raise ConflictError(message("site.changed-since-shown"))
    with readable(), pending.incoming() as incoming:
        incoming.write_bytes(edit_table(source, table, edits))
        pending.put(table.name, incoming, source.name if source else "")


def set_reading(pending: Pending, text: str, reading: str) -> None:
    """Set a text's reading among the pending edits, adding a row if it has none."""
    table = TABLES["readings"]
    grid = grid_of(pending.file(table.name), table, Language.ENGLISH)
    with readable():
        kana = next(each for each in table.columns if each.name == "reading").parse(reading)
        at = grid.columns.index("text")
        same: list[int | None] = [n for n, row in grid.rows if row[at : at + 1] == [text]]
    edits = [RowEdit(row, {"text": text, "reading": kana}) for row in same or [None]]
    edit(pending, table, edits, None)


def _digest(path: Path | None) -> str:
    return digest_of(path)[:20] if path else ""


def _title(column: Column, language: Language) -> str:
    return column.japanese if language is Language.JAPANESE else column.name


def _folded(text: str) -> str:
    """Reduce text for searching, so that a number is found with or without its dashes."""
    return re.sub(r"[\s-]", "", cells.plain(text)).lower()
