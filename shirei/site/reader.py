"""The checks that every table shares: keys are unique, and references lead somewhere."""

from collections.abc import Collection, Hashable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from shirei.site.problems import Problems, quoted
from shirei.site.tables import Table, read_table

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class Reader:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problems = Problems()
        self.row_counts: dict[str, int] = {}
        self._broken: set[str] = set()
        self._file = ""
        self._row = 0

    def rows(self, table: Table[T]) -> Iterator[T]:
        """While a row is out, `error`, `warn`, `add` and `refers` speak of that row."""
        errors_before = len(self.problems.errors)
        self.row_counts[table.name] = 0
        for number, row in read_table(self.folder, table, self.problems):
            self._file, self._row = table.file, number
            self.row_counts[table.name] += 1
            yield row
        if len(self.problems.errors) > errors_before:
            self._broken.add(table.file)

    def error(self, cause: str, column: str = "") -> None:
        self.problems.error(self._file, cause, self._row, column)

    def warn(self, cause: str, column: str = "") -> None:
        self.problems.warn(self._file, cause, self._row, column)

    def add(self, to: dict[K, T], key: K, value: T, column: str, shown: str = "") -> None:
        earlier = to.setdefault(key, value)
        if earlier != value:
            name = quoted(shown or str(key))
            self.error(f"{name} is on an earlier row too, with other values; keep one", column)

    def refers(self, name: str, known: Collection[str], table: Table[Any], column: str) -> bool:
        # A row refused in the other table would otherwise be reported again at every mention.
        if name not in known and not self.is_broken(table):
            self.error(f"{quoted(name)} is not in {table.file}", column)
        return name in known

    def is_broken(self, table: Table[Any]) -> bool:
        return table.file in self._broken
