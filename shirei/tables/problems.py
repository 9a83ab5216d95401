"""What is wrong with a site folder, where, and what to do about it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from shirei.errors import ShireiError

MAX_LISTED_PER_FILE = 100

Severity = Literal["error", "warning"]


class Problem(NamedTuple):
    severity: Severity
    file: str
    row: int | None
    column: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        place = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        message = "; ".join(filter(None, (self.cause, self.remedy)))
        return f"{', '.join(part for part in place if part)}: {message}"


@dataclass
class Problems:
    """A message is written "cause; remedy"."""

    found: list[Problem] = field(default_factory=list)
    _counts: Counter[tuple[str, Severity]] = field(default_factory=Counter)

    @property
    def errors(self) -> list[str]:
        return [str(each) for each in self.found if each.severity == "error"]

    @property
    def warnings(self) -> list[str]:
        return [str(each) for each in self.found if each.severity == "warning"]

    def error(self, file: str, message: str, row: int | None = None, column: str = "") -> None:
        self._add("error", file, message, row, column)

    def warn(self, file: str, message: str, row: int | None = None, column: str = "") -> None:
        self._add("warning", file, message, row, column)

    def take(self, found: Iterable[Problem]) -> None:
        """Those that were found at an earlier reading."""
        for each in found:
            self._counts[each.file, each.severity] += 1
            self.found.append(each)

    def errors_in(self, file: str) -> int:
        """Listed or not."""
        return self._counts[file, "error"]

    def _add(
        self, severity: Severity, file: str, message: str, row: int | None, column: str
    ) -> None:
        self._counts[file, severity] += 1
        if self._counts[file, severity] > MAX_LISTED_PER_FILE + 1:
            return
        if self._counts[file, severity] > MAX_LISTED_PER_FILE:
            row, column = None, ""
            message = (
                f"only the first {MAX_LISTED_PER_FILE} problems are listed; "
                "mend them and check again"
            )
        cause, remedy = message.rsplit("; ", 1) if "; " in message else (message, "")
        self.found.append(Problem(severity, file, row, column, cause, remedy))


class SiteError(ShireiError):
    def __init__(self, errors: list[str]) -> None:
        super().__init__("\n".join(errors))
        self.errors = errors


class RowError(ValueError):
    """A file cannot be read past this row."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class CellError(ValueError):
    """A row's cells do not go together, and this is the one to change."""

    def __init__(self, message: str, column: str) -> None:
        super().__init__(message)
        self.column = column


def row_of(error: ValueError) -> int | None:
    return error.row if isinstance(error, RowError) else None


def column_of(error: ValueError) -> str:
    return error.column if isinstance(error, CellError) else ""


def quoted(value: str) -> str:
    return repr(value if len(value) <= 40 else value[:40] + "…")
