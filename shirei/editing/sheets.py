"""Show a table's rows to an admin, and make the admin's edits to them.

A table may have millions of rows, so each pass over one is a job that is `done` aside. A job's last
argument is its inputs, of which these have none.
"""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from shirei.editing.columns import takes
from shirei.errors import ConflictError, ShireiError
from shirei.messages import Language, message, message_of
from shirei.site.schemas import cells
from shirei.site.schemas.catalogue import TABLES, table_named
from shirei.site.schemas.run_card_schema import RUN_CARDS, run_cards_with
from shirei.site.schemas.vehicle_schema import VEHICLE_TYPES, KnownTypes
from shirei.site.versions.history import digest_of
from shirei.site.versions.pending import Pending
from shirei.tables.grid import Grid, RowEdit, edit_table, read_grid
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems
from shirei.tables.table import Column, Table
from shirei.values import Value
from shirei.web.aside import Made, in_child, in_thread, is_large
from shirei.web.downloads import file_of

T = TypeVar("T")

PAGE_ROWS = 100


class Heading(Value):
    """A heading is the header of one column as it is shown."""

    title: str
    column: str | None  # None for one that Shirei passes over
    required: bool
    takes: str = ""  # what its cells may hold


class Rows(Value):
    """This reply holds up to 100 of a table's rows, each numbered as a spreadsheet shows it."""

    digest: str
    headings: list[Heading]  # the file's, and then the optional columns that it lacks
    rows: list[tuple[int, list[str]]]
    matching: int
    more: bool


class TableSource(NamedTuple):
    """This value says which files a table is read from, in a form that a child process can take."""

    table: str
    path: Path | None
    vehicle_types: Path | None  # each of them is a column of the run cards

    def described(self) -> Table[Any]:
        """Return the table's description. Faults in the vehicle types are left to the preview."""
        if self.table != RUN_CARDS.name:
            return table_named(self.table) or TABLES[self.table]
        path = self.vehicle_types
        rows = read_table(path, VEHICLE_TYPES, Problems()) if path else ()
        return run_cards_with(KnownTypes([row for _, row in rows]))


def source_of(pending: Pending, table: str) -> TableSource:
    """Return a table's files as an admin sees them, with the pending edits."""
    return TableSource(table, pending.file(table), pending.file(VEHICLE_TYPES.name))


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
        titles = [_title(each, language) for each in table.offered]
        return Grid(titles, [each.name for each in table.offered], iter(()))
    with readable():
        return read_grid(path, table)


def rows_of(
    path: Path | None, table: Table[Any], search: str, start: int, language: Language
) -> Rows:
    """Return up to 100 of the rows that contain `search`, from the row numbered `start`."""
    grid, wanted = grid_of(path, table, language), _folded(search)
    required = {each.name for each in table.columns if not each.optional}
    absent = [each for each in table.offered if each.name not in grid.columns]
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
        headings=[
            Heading(
                title=title,
                column=name,
                required=name in required,
                takes=takes(table.name, name).in_language(language) if name else "",
            )
            for title, name in titled
        ],
        rows=rows,
        matching=matching,
        more=after_start > PAGE_ROWS,
    )


def page_of(
    source: TableSource, search: str, start: int, language: Language, _: object
) -> Made[Rows]:
    """Do `rows_of` as a job."""
    return Made(rows_of(source.path, source.described(), search, start, language))


def file_for_excel(source: TableSource, language: Language, format: str, _: object) -> Made[None]:
    """Make a table into a file, as a job."""
    grid = grid_of(source.path, source.described(), language)
    with readable():
        rows = itertools.chain([grid.header], (row for _, row in grid.rows))
        return Made(None, [file_of(rows, source.table, format)])


async def done(job: Callable[[object], Made[T]], source: Path | None) -> Made[T]:
    """Do a job on a table's file: in a child process, unless the file is small."""
    if source and is_large([source]):
        return await in_child(job)
    return await in_thread("tables", job, ())


async def edit(pending: Pending, table: str, edits: Sequence[RowEdit], seen: str | None) -> None:
    """Add edits of rows to the pending edits, unless the table's digest differs from `seen`."""
    source = source_of(pending, table)
    path = source.path
    with pending.incoming() as incoming:
        await done(functools.partial(_write_edited, source, edits, seen, incoming), path)
        with readable():
            await in_thread("tables", pending.put, table, incoming, path.name if path else "")


async def set_reading(pending: Pending, text: str, reading: str) -> None:
    """Set a text's reading among the pending edits, adding a row if it has none."""
    source = pending.file("readings")
    same, _ = await done(functools.partial(_rows_with_text, source, text), source)
    with readable():
        _, kana = parsed_reading(text, reading)
    edits = [RowEdit(row, {"text": text, "reading": kana}) for row in same or [None]]
    await edit(pending, "readings", edits, None)


def parsed_reading(text: str, reading: str) -> tuple[str, str]:
    """Return a text and its reading as the table would give them, or raise ValueError."""
    parse = {each.name: each.parse for each in TABLES["readings"].columns}
    return parse["text"](text), parse["reading"](reading)


def _write_edited(
    source: TableSource, edits: Sequence[RowEdit], seen: str | None, to: Path, _: object
) -> Made[None]:
    if seen not in (None, _digest(source.path)):
        raise ConflictError(message("site.changed-since-shown"))
    with readable():
        to.write_bytes(edit_table(source.path, source.described(), edits))
    return Made(None)


def _rows_with_text(readings: Path | None, text: str, _: object) -> Made[list[int | None]]:
    grid = grid_of(readings, TABLES["readings"], Language.ENGLISH)
    with readable():
        at = grid.columns.index("text")
        same = [cells.plain(text)]
        return Made([n for n, row in grid.rows if [*map(cells.plain, row[at : at + 1])] == same])


def _digest(path: Path | None) -> str:
    return digest_of(path)[:20] if path else ""


def _title(column: Column, language: Language) -> str:
    return column.japanese if language is Language.JAPANESE else column.name


def _folded(text: str) -> str:
    """Reduce text for searching, so that a number is found with or without its dashes."""
    return re.sub(r"[\s-]", "", cells.plain(text)).lower()
