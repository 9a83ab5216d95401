"""What a table is: its columns, the headers they go by, and what a row becomes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shirei.tables.limits import SMALL, Size

T = TypeVar("T")

# Before a header as vague as 番号, which counts only where the table has no better one.
VAGUE = "~"


@dataclass(frozen=True)
class Column:
    headers: str  # every name it goes by, separated by spaces, the documented one first
    parse: Callable[[str], Any]
    optional: bool = False
    blank_allowed: bool = False  # the header must be there, but a cell may be empty
    telltale: str = ""  # a pattern for its cells, where passing over the column would do harm
    dated: bool = False  # a workbook's dates and times belong in it

    @property
    def titles(self) -> list[str]:
        return [word.removeprefix(VAGUE) for word in self.headers.split()]

    @property
    def name(self) -> str:
        return self.titles[0]

    @property
    def japanese(self) -> str:
        return next((title for title in self.titles if not title.isascii()), self.name)


@dataclass(frozen=True)
class Table(Generic[T]):
    """`build` takes the columns' values in order, None for an empty cell, and may refuse them."""

    name: str
    japanese: str
    columns: Sequence[Column]
    build: Callable[..., T]
    size: Size = SMALL

    @property
    def file(self) -> str:
        """The name of a new file. One that exists may be in another form."""
        return f"{self.name}.csv"
