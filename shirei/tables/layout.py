"""Find a table's header among its first rows, and each column under it."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from shirei.messages import message
from shirei.tables.limits import MAX_COLUMNS, too_many_columns
from shirei.tables.problems import quoted
from shirei.tables.table import VAGUE, Column, Table

HEADER_SEARCH_ROWS = 30

# People also type the long-vowel mark as a dash between letters or digits.
_DASH = re.compile("[‐‑‒–—―−﹣─━]|(?<=[0-9A-Za-z])ー(?=[0-9A-Za-z])")

Row = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells


class Header(NamedTuple):
    """This row may be the table's header. Its number is 0 if the file has no rows."""

    row: int
    titles: list[str]
    named: set[str]  # the columns that it has a title for

    def lacks(self, table: Table[Any]) -> list[Column]:
        """Return the required columns that this row has no title for."""
        return [c for c in table.columns if not c.optional and c.name not in self.named]

    def fit(self, table: Table[Any]) -> tuple[bool, int]:
        """Rank this row as the table's header: first by being complete, then by columns named."""
        return not self.lacks(table), len(self.named)


def find_header(rows: Iterable[Row], table: Table[Any]) -> Header:
    """Find the row, among the first few, that names the most columns."""
    names = {key(title): column.name for column in table.columns for title in column.titles}
    headers = [
        Header(number, cells, {names[k] for k in map(key, cells[:MAX_COLUMNS]) if k in names})
        for number, cells in itertools.islice(rows, HEADER_SEARCH_ROWS)
    ]
    return max(headers, key=lambda each: each.fit(table), default=Header(0, [], set()))


def positions_in(header: Header, table: Table[Any]) -> list[int | None]:
    """Return the position of each of the table's columns, or None for one that is absent.

    A header that cannot be used raises ValueError with the cause.
    """
    if not header.row:
        raise ValueError(message("tables.empty-file"))
    if any(header.titles[MAX_COLUMNS:]):
        raise too_many_columns()
    if missing := header.lacks(table):
        needed = [column.label for column in table.columns if not column.optional]
        raise ValueError(
            message("tables.header-lacks", missing=[each.label for each in missing], needed=needed)
        )
    return [_position(header.titles[:MAX_COLUMNS], column) for column in table.columns]


def resembled(title: str, columns: Iterable[Column]) -> Iterator[Column]:
    """Yield the columns that a title may be a misspelling of, or a longer name for."""
    typed, bare = key(title), key(re.sub(r"[(\[【].*", "", normalized(title)))
    for column in columns:
        keys = list(map(key, column.titles))
        if bare in keys or difflib.get_close_matches(typed, keys, cutoff=0.75):
            yield column


def normalized(text: str) -> str:
    """Return text with half-width letters and signs, full-width kana and one kind of dash."""
    return _DASH.sub("-", unicodedata.normalize("NFKC", text))


def key(title: str) -> str:
    """Reduce a title to the form in which titles are compared, without case, spaces or marks."""
    return re.sub(r"[\s_?*※\ufeff\u200b-]", "", normalized(title[:100])).lower()


def _position(titles: list[str], column: Column) -> int | None:
    """Find a column by its exact headers first, and only then by its vague ones."""
    words = column.headers.split()
    for vague in (False, True):
        keys = {key(w.removeprefix(VAGUE)) for w in words if w.startswith(VAGUE) == vague}
        found = [at for at, title in enumerate(titles) if key(title) in keys]
        if len(found) > 1:
            first, second = (quoted(titles[at]) for at in found[:2])
            raise ValueError(
                message("tables.column-twice", column=column.label, first=first, second=second)
            )
        if found:
            return found[0]
    return None
