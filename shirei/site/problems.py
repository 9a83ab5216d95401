"""What is wrong with a site folder, and where."""

from collections import Counter
from dataclasses import dataclass, field

from shirei.errors import ShireiError

MAX_LISTED_PER_FILE = 100


@dataclass
class Problems:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _listed: Counter[tuple[str, bool]] = field(default_factory=Counter)

    def error(self, file: str, cause: str, row: int | None = None, column: str = "") -> None:
        self._add(self.errors, file, cause, row, column)

    def warn(self, file: str, cause: str, row: int | None = None, column: str = "") -> None:
        self._add(self.warnings, file, cause, row, column)

    def _add(self, to: list[str], file: str, cause: str, row: int | None, column: str) -> None:
        kind = (file, to is self.errors)
        self._listed[kind] += 1
        if self._listed[kind] <= MAX_LISTED_PER_FILE:
            place = filter(None, (file, f"row {row}" if row else "", column and f"column {column}"))
            to.append(f"{', '.join(place)}: {cause}")
        elif self._listed[kind] == MAX_LISTED_PER_FILE + 1:
            to.append(f"{file}: only the first {MAX_LISTED_PER_FILE} problems are listed")


class SiteError(ShireiError):
    def __init__(self, errors: list[str]) -> None:
        super().__init__("\n".join(errors))
        self.errors = errors


def quoted(value: str) -> str:
    return repr(value if len(value) <= 40 else value[:40] + "…")
