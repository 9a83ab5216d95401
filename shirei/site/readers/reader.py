"""The checks that every table shares: keys are unique, and references lead somewhere."""

import functools
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from shirei.messages import Message, message
from shirei.site.directory import FOLDER, Directory, Indexes, read_directory
from shirei.site.files import site_files, table_of, usual_name
from shirei.site.schemas.region_schema import SUBSCRIBERS
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems, quoted
from shirei.tables.table import Table

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class Reader:
    """It remembers where each row was, for the review."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problems = Problems()
        self.row_counts: dict[str, int] = {}
        self.indexes = Indexes(folder / "state" / FOLDER, may_write=False)
        self.files: defaultdict[str | None, list[Path]] = defaultdict(list)  # by table
        for path in site_files(folder):
            self.files[table_of(path.name)].append(path)
        self._listed: dict[str, list[tuple[int, Any]]] = {}
        self._first_rows: dict[tuple[int, Hashable], int] = {}
        self._file = ""
        self._row = 0

    @functools.cached_property
    def directory(self) -> Directory:
        found = read_directory(self.path(SUBSCRIBERS.name), self.indexes)
        self.row_counts[SUBSCRIBERS.name] = found.row_count
        self.problems.take(found.problems)
        return found

    def file(self, table: Table[Any] | str) -> str:
        """As it is named in this folder."""
        name = table if isinstance(table, str) else table.name
        return self.files[name][0].name if self.files[name] else usual_name(name)

    def path(self, name: str) -> Path | None:
        """None if there is no file, or no telling which is meant."""
        if len(paths := self.files[name]) > 1:
            self.problems.error(
                paths[0].name,
                message("site.table-twice", file=paths[1].name),
            )
        return paths[0] if len(paths) == 1 else None

    def stream(self, table: Table[T]) -> Iterator[tuple[int, T]]:
        """Read afresh, and not remembered."""
        path = self.path(table.name)
        return read_table(path, table, self.problems) if path else iter(())

    def listed(self, table: Table[T]) -> list[tuple[int, T]]:
        """The good rows with their numbers. The file is read once."""
        if table.name not in self._listed:
            self._listed[table.name] = list(self.stream(table))
            self.row_counts[table.name] = len(self._listed[table.name])
        return self._listed[table.name]

    def rows(self, table: Table[T]) -> Iterator[T]:
        """While a row is out, `error`, `warn`, `add` and `refers` speak of that row."""
        self._first_rows.clear()
        file = self.file(table)
        for number, row in self.listed(table):
            self._file, self._row = file, number
            yield row

    def error(self, text: Message, column: str = "") -> None:
        self.problems.error(self._file, text, self._row, column)

    def warn(self, text: Message, column: str = "") -> None:
        self.problems.warn(self._file, text, self._row, column)

    def first_row(self, of: object, key: Hashable) -> int:
        """The first row of this table that filed `key` in the collection `of`."""
        return self._first_rows.setdefault((id(of), key), self._row)

    def add(self, to: dict[K, T], key: K, value: T, column: str, shown: str = "") -> None:
        first = self.first_row(to, key)
        if to.setdefault(key, value) != value:
            self.error(
                message("site.repeated-key", key=quoted(shown or str(key)), first=first),
                column,
            )

    def refers(self, name: str, known: Collection[str], table: Table[Any], column: str) -> bool:
        # A row refused in the other table would otherwise be reported again at every mention.
        if name not in known and not self.is_broken(table):
            self.error(message("site.not-listed", name=quoted(name), file=self.file(table)), column)
        return name in known

    def is_broken(self, table: Table[Any] | str) -> bool:
        return self.problems.errors_in(self.file(table)) > 0
