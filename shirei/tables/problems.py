"""Collect what is wrong with a file, where it is, and what to do about it.

A problem's message is written "cause; remedy" in English and "cause。remedy" in Japanese.
It is kept whole, and is split only once it has been worded in a language.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from shirei.errors import ShireiError
from shirei.messages import Language, Message, message, verbatim
from shirei.messages.joining import labelled, one_per_line
from shirei.values import Value

MAX_LISTED_PER_FILE = 100

Severity = Literal["error", "warning"]

_BEFORE_REMEDY = {Language.ENGLISH: "; ", Language.JAPANESE: "。"}
_LONGEST_QUOTE = 40
_SHOWN_OF_A_KIND = 3


class WordedProblem(NamedTuple):
    """A worded problem is plain text in one language, in the fields that JSON gives it."""

    severity: Severity
    file: str
    row: int | None
    column: str
    cause: str
    remedy: str  # empty if there is none

    def line(self, language: Language) -> str:
        """Return the problem as one line. `language` is the one that it was worded in."""
        text = _BEFORE_REMEDY[language].join(filter(None, (self.cause, self.remedy)))
        return _at(self.file, self.row, self.column, verbatim(text)).in_language(language)


class Problem(Value):
    """A problem is an error or a warning, with its place in a file."""

    severity: Severity
    file: str
    row: int | None  # None if it is about the whole file
    column: str  # empty if it is about the whole row
    text: Message

    @property
    def line(self) -> Message:
        """Return the place, cause and remedy as one line, which can be worded in any language."""
        return _at(self.file, self.row, self.column, self.text)

    @property
    def cause(self) -> str:
        """Return the cause alone, in English."""
        return self.in_language(Language.ENGLISH).cause

    @property
    def remedy(self) -> str:
        """Return the remedy alone, in English."""
        return self.in_language(Language.ENGLISH).remedy

    def in_language(self, language: Language) -> WordedProblem:
        """Word the problem, with its cause and its remedy apart.

        The split is at the last separator, because a cause may quote a cell that holds one.
        """
        cause, remedy = str(self.text.in_language(language)), ""
        # A message with no Japanese is still in English.
        separator = _BEFORE_REMEDY[Language.ENGLISH if cause == self.text else language]
        has_remedy = _BEFORE_REMEDY[Language.ENGLISH] in self.text
        if has_remedy and separator in cause:
            cause, remedy = cause.rsplit(separator, 1)
        return WordedProblem(self.severity, self.file, self.row, self.column, cause, remedy)

    def __str__(self) -> str:
        return self.line.english


@dataclass
class Problems:
    """This class collects problems.

    Past the first hundred errors or warnings of a file, they are only counted.
    """

    found: list[Problem] = field(default_factory=list)
    lists_all: bool = False  # from now on, however many there are
    # The warnings that were only counted, by file and by the code of their message.
    unlisted: Counter[tuple[str, str]] = field(default_factory=Counter)
    _counts: Counter[tuple[str, Severity]] = field(default_factory=Counter)

    @property
    def errors(self) -> list[Message]:
        """Return each error as one line."""
        return [each.line for each in self.found if each.severity == "error"]

    @property
    def warnings(self) -> list[Message]:
        """Return each warning as one line."""
        return [each.line for each in self.found if each.severity == "warning"]

    def error(self, file: str, text: Message, row: int | None = None, column: str = "") -> None:
        """Report something that keeps the file from being used."""
        self._add("error", file, text, row, column)

    def warn(self, file: str, text: Message, row: int | None = None, column: str = "") -> None:
        """Report something that can be used, but is probably not what was meant."""
        self._add("warning", file, text, row, column)

    def take(self, found: Iterable[Problem]) -> None:
        """Add problems that were found at an earlier reading of a file."""
        for each in found:
            self._counts[each.file, each.severity] += 1
            self.found.append(each)

    def errors_in(self, file: str) -> int:
        """Count a file's errors, including those that are not listed."""
        return self._counts[file, "error"]

    def folded_warnings(self) -> tuple[list[Message], int]:
        """Return the first few warnings of each kind in each file, and the count of all warnings.

        A line after each kind says how many more there are.
        """
        counted = {file for file, _ in self.unlisted}
        kinds: dict[tuple[str, str], list[Message]] = {}
        for each in self.found:
            is_notice = each.file in counted and each.text == _too_many()
            if each.severity == "warning" and not is_notice:
                kinds.setdefault((each.file, each.text.code), []).append(each.line)
        lines: list[Message] = []
        total = 0
        for kind in dict.fromkeys([*kinds, *self.unlisted]):
            listed = kinds.get(kind, [])
            count = len(listed) + self.unlisted[kind]
            total += count
            # A line that says "1 more" would take the room of that one.
            shown = listed if count == _SHOWN_OF_A_KIND + 1 else listed[:_SHOWN_OF_A_KIND]
            lines += shown
            if not shown:
                lines.append(labelled(kind[0], message("tables.more-of-another-kind", count=count)))
            elif more := count - len(shown):
                lines.append(labelled(kind[0], message("tables.more-of-this-kind", count=more)))
        return lines, total

    def _add(
        self, severity: Severity, file: str, text: Message, row: int | None, column: str
    ) -> None:
        self._counts[file, severity] += 1
        if self._counts[file, severity] > MAX_LISTED_PER_FILE and not self.lists_all:
            if severity == "warning":
                self.unlisted[file, text.code] += 1
            if self._counts[file, severity] > MAX_LISTED_PER_FILE + 1:
                return
            row, column, text = None, "", _too_many()
        self.found.append(Problem(severity=severity, file=file, row=row, column=column, text=text))


def _too_many() -> Message:
    return message("tables.too-many-problems", limit=MAX_LISTED_PER_FILE)


class RefusedFilesError(ShireiError):
    """Files were refused. The message has a line for each of their errors."""

    def __init__(self, errors: list[Message]) -> None:
        super().__init__(one_per_line(errors))
        self.errors = errors


class RowError(ValueError):
    """A file cannot be read past this row."""

    def __init__(self, text: Message, row: int) -> None:
        super().__init__(text)
        self.row = row


class CellError(ValueError):
    """A row's cells do not go together, and this is the one to change."""

    def __init__(self, text: Message, column: str) -> None:
        super().__init__(text)
        self.column = column


def row_of(error: ValueError) -> int | None:
    """Return the row that an error names, if it names one."""
    return error.row if isinstance(error, RowError) else None


def column_of(error: ValueError) -> str:
    """Return the column that an error names, or an empty string."""
    return error.column if isinstance(error, CellError) else ""


def quoted(value: str) -> str:
    """Put a person's own text in quotes for a message, and cut it short if it is long."""
    return repr(value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "…")


def _at(file: str, row: int | None, column: str, text: Message) -> Message:
    place = [file] if file else []
    if row:
        place.append(message("tables.row", row=row))
    if column:
        place.append(message("tables.column", column=column))
    return labelled(place, text)
