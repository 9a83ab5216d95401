"""Define the table of the rota, and read the name of a shift (部)."""

import re
from datetime import date

from shirei.messages import message
from shirei.site.schemas import calendar, cells
from shirei.site.schemas import headers as h
from shirei.tables.problems import quoted
from shirei.tables.table import Column, Table

# Day staff are on no rota. They ride only when their station reports them on duty.
DAY_STAFF = "日勤"

_DAY_STAFF_WORDS = (DAY_STAFF, "日勤者", "毎日勤務")
_KANJI_DIGITS = str.maketrans("一二三四五六七八九", "123456789")
_NUMBERED = re.compile(r"第? ?0?([1-9])(?:\.0+)? ?部?")
_SPACED = re.compile(r"(?<=第) +| +(?=部)")


def shift(cell: str) -> str:
    """Parse a shift's name. 1, 一部 and 第1部 are all 1部, and any other name stays as it is."""
    name = cells.label(cell)
    if numbered := _NUMBERED.fullmatch(name.translate(_KANJI_DIGITS)):
        return f"{numbered[1]}部"
    return DAY_STAFF if name in _DAY_STAFF_WORDS else name.upper()


def _shifts(cell: str) -> frozenset[str]:
    shifts = frozenset(cells.several(shift)(_SPACED.sub("", cells.plain(cell)))) - {DAY_STAFF}
    if not shifts:
        raise ValueError(message("site.no-shift-in-cell", cell=quoted(cell)))
    return shifts


ROTA: Table[tuple[date, frozenset[str], str | None]] = Table(
    "rota",
    "勤務表",
    (
        Column("date 日付 年月日 勤務日 当番日", calendar.full_date, dated=True),
        Column(f"{h.SHIFT} 当番 当務", _shifts),
        Column(h.HEADQUARTERS, cells.identifier, optional=True),
    ),
    lambda day, shifts, headquarters: (day, shifts, headquarters),
)
