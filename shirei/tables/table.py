"""Describe a table: its columns, the headers that they go by, and what a row becomes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shirei.messages import Message, bilingual
from shirei.tables.limits import SMALL, Size

T = TypeVar("T")

# This marks a header as vague as 番号, which counts only where the table has no better one.
VAGUE = "~"


def label_of(words: str) -> Message:
    """Name a thing in a message by the first of its words, or by the first Japanese one."""
    listed = words.split()
    return bilingual(listed[0], _first_japanese(listed))


def _first_japanese(words: Sequence[str]) -> str:
    return next((word for word in words if not word.isascii()), words[0])


@dataclass(frozen=True)
class Column:
    """A column says which headers it goes by, and how its cells are read.

    `parse` reads a cell, and raises ValueError to refuse it.
    """

    headers: str  # every name it goes by, separated by spaces, the documented one first
    parse: Callable[[str], Any]
    optional: bool = False
    blank_allowed: bool = False  # the header must be there, but a cell may be empty
    # Where passing over the column would do harm, this is a pattern that its cells match. Such a
    # cell under an unknown header is an error.
    telltale: str = ""
    dated: bool = False  # a workbook's dates and times belong in it
    rare: bool = False  # it is read if a file has it, but an editor does not offer it

    @property
    def titles(self) -> list[str]:
        """Return every header that the column goes by."""
        return [word.removeprefix(VAGUE) for word in self.headers.split()]

    @property
    def name(self) -> str:
        """Return the documented English header, by which code and messages know the column."""
        return self.titles[0]

    @property
    def japanese(self) -> str:
        """Return the first Japanese header, or the English one if there is none."""
        return _first_japanese(self.titles)

    @property
    def label(self) -> Message:
        """Return the column's name for a message, which is its header in each language."""
        return bilingual(self.name, self.japanese)


@dataclass(frozen=True)
class Table(Generic[T]):
    """This class describes a kind of table, and how to make a value of each of its rows.

    `build` takes the columns' values in order, with None for an empty cell. It raises ValueError to
    refuse the row.
    """

    name: str
    japanese: str
    columns: Sequence[Column]
    build: Callable[..., T]
    size: Size = SMALL

    @property
    def offered(self) -> list[Column]:
        """Return the columns that a new file gets, and that an editor offers to add."""
        return [column for column in self.columns if not column.rare]

    @property
    def file(self) -> str:
        """Return the name that a new file gets. A file that exists may have another suffix."""
        return f"{self.name}.csv"
