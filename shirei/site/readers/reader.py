"""Read tables with the checks that all share: keys are unique, and references lead somewhere."""

import functools
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from shirei.messages import Message, message, message_of
from shirei.places.index.database import Database
from shirei.site.directory import FOLDER, Directory, Indexes, read_directory
from shirei.site.files import site_files, table_of, usual_name
from shirei.site.map_data.indexes import open_index
from shirei.site.map_data.names import SAMPLE_EXTRACT, MapData, map_data_of
from shirei.site.schemas.region_schema import SUBSCRIBERS
from shirei.tables.parsing import read_table
from shirei.tables.problems import Problems, quoted
from shirei.tables.table import Table

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class Reader:
    """The reader reads one folder's tables, and collects all of their problems.

    It remembers where each row was, so that the review can point at it later.
    """

    def __init__(self, folder: Path, *, waits: bool = True) -> None:
        self._waits = waits
        self.unindexed: list[str] = []  # the files whose index was not waited for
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
        """Return the subscriber table, which is read on first use."""
        found = read_directory(self.path(SUBSCRIBERS.name), self.indexes)
        self.row_counts[SUBSCRIBERS.name] = found.row_count
        self.problems.take(found.problems)
        return found

    def index(self, kind: MapData) -> Database | None:
        """Open the index of one kind of map data, or return None if the folder has none."""
        tables = [n for n, paths in self.files.items() if n and paths and _is_of(kind, paths[0])]
        files = [path for path in map(self.path, sorted(tables)) if path]
        files = [path for path in files if path.name != SAMPLE_EXTRACT] or files
        if not files:
            return None
        try:
            found = open_index(kind, files, self.indexes.folder.parent, waits=self._waits)
        except OSError as error:
            self.problems.error(Path(error.filename or files[0]).name, message_of(error))
            return None
        if found is None:
            self.unindexed += [path.name for path in files]
            return None
        self.row_counts |= found.counts
        self.problems.take(found.problems)
        return found.database

    def file(self, table: Table[Any] | str) -> str:
        """Return the name of a table's file in this folder, or its usual name if it has none."""
        name = table if isinstance(table, str) else table.name
        return self.files[name][0].name if self.files[name] else usual_name(name)

    def path(self, name: str) -> Path | None:
        """Return a table's file, or None if there is none. Two are an error, and give None too."""
        paths = self.files[name]
        if len(paths) > 1:
            self.problems.error(
                paths[0].name,
                message("site.table-twice", file=paths[1].name),
            )
        return paths[0] if len(paths) == 1 else None

    def stream(self, table: Table[T]) -> Iterator[tuple[int, T]]:
        """Read a table's good rows afresh, without remembering them."""
        path = self.path(table.name)
        return read_table(path, table, self.problems) if path else iter(())

    def listed(self, table: Table[T]) -> list[tuple[int, T]]:
        """Return a table's good rows with their numbers. The file is read only once.

        So a table whose columns depend on the site keeps the rows that it was first read into.
        """
        if table.name not in self._listed:
            self._listed[table.name] = list(self.stream(table))
            self.row_counts[table.name] = len(self._listed[table.name])
        return self._listed[table.name]

    def rows(self, table: Table[T]) -> Iterator[T]:
        """Yield a table's good rows, making each in turn the current row.

        `error`, `warn`, `add` and `refers` report their problems at the current row.
        """
        self._first_rows.clear()
        file = self.file(table)
        for number, row in self.listed(table):
            self._file, self._row = file, number
            yield row

    def error(self, text: Message, column: str = "") -> None:
        """Report an error in the current row."""
        self.problems.error(self._file, text, self._row, column)

    def warn(self, text: Message, column: str = "") -> None:
        """Report a warning about the current row."""
        self.problems.warn(self._file, text, self._row, column)

    def first_row(self, of: object, key: Hashable) -> int:
        """Return the first row of this table that put `key` in the collection `of`."""
        return self._first_rows.setdefault((id(of), key), self._row)

    def add(self, to: dict[K, T], key: K, value: T, column: str, shown: str = "") -> None:
        """Put a value in a dict, and report an error if its key has another value already.

        `shown` is how the message names the key, if not as it is.
        """
        first = self.first_row(to, key)
        if to.setdefault(key, value) != value:
            self.error(
                message("site.repeated-key", key=quoted(shown or str(key)), first=first),
                column,
            )

    def refers(self, name: str, known: Collection[str], table: Table[Any], column: str) -> bool:
        """Say whether a name is among those of another table, and report an error if not."""
        # A row refused in the other table would otherwise be reported again at every mention.
        if name not in known and not self.is_broken(table):
            self.error(message("site.not-listed", name=quoted(name), file=self.file(table)), column)
        return name in known

    def is_broken(self, table: Table[Any] | str) -> bool:
        """Say whether a table has had any error so far."""
        return self.problems.errors_in(self.file(table)) > 0

    def any_broken(self, *tables: Table[Any]) -> bool:
        """Say whether any of some tables has had an error so far."""
        return any(map(self.is_broken, tables))


def _is_of(kind: MapData, path: Path) -> bool:
    return map_data_of(path.name) is kind
