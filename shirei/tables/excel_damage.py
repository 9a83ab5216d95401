"""Refuse cells that Excel has changed because it took them for a date, a quantity or a formula."""

import re

from shirei.messages import message
from shirei.tables.limits import MAX_CELL
from shirei.tables.problems import quoted
from shirei.tables.typed_cells import Dated, Uncalculated

_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# These are the forms in which Excel saves text such as 1-2 or 3-2-1, having taken it for a date.
_DATE = re.compile(
    r"(?:\d{4}年)?\d\d?月\d\d?日|\d{1,4}/\d\d?/\d{1,4}"
    rf"|\d\d?-{_MONTH}(?:-\d\d)?|{_MONTH}-\d\d"
)
_SCIENTIFIC = re.compile(r"[\d.,]+E\+\d+|\d[.,]\d+E\d+", re.IGNORECASE)
_ERROR = re.compile(r"#(?:N/A|DIV/0!|GETTING_DATA|[A-Z]+[!?]|スピル!|##+)")


def undated(typed: str) -> str:
    """Return the text, unless Excel has turned it into a date or a time."""
    if isinstance(typed, Dated) or _DATE.fullmatch(typed):
        raise ValueError(message("tables.turned-into-date", cell=quoted(typed)))
    return typed


def unrounded(typed: str) -> str:
    """Return the text, unless Excel has turned it into scientific notation and lost digits."""
    if _SCIENTIFIC.fullmatch(typed):
        raise ValueError(message("tables.lost-digits", cell=typed))
    return typed


def refuse_if_damaged(cell: str, *, dated: bool) -> None:
    """Refuse a cell that no column could use. `dated` says that dates and times belong in it."""
    if isinstance(cell, Uncalculated):
        raise ValueError(message("tables.formula-without-result", cell=quoted(cell)))
    if len(cell) > MAX_CELL:
        raise ValueError(message("tables.cell-too-long", count=len(cell), limit=MAX_CELL))
    if _ERROR.fullmatch(cell):
        raise ValueError(message("tables.excel-error", cell=cell))
    if isinstance(cell, Dated) and not dated:
        undated(cell)
