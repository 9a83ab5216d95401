"""Turn a workbook's numbers, dates and times into the text that a CSV file would hold."""

import functools
import math
import re
from collections.abc import Callable
from datetime import date, timedelta

# A workbook names these by number alone. Japanese Excel gives format 56 to a typed 12/29.
BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((11, 48), "0.00E+00"),
    **dict.fromkeys((12, 13), "# ?/?"),
    **dict.fromkeys((14, 15, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), "yyyy/m/d"),
    **dict.fromkeys((16, 35, 53, 56), "m/d"),
    **dict.fromkeys((17, 34, 52, 55), "yyyy/m"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 46), "h:mm"),
    **dict.fromkeys((45, 47), "mm:ss"),
    22: "yyyy/m/d h:mm",
}
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)
_EXACT_DIGITS = 15
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|g/標準|am/pm|a/p')


class Dated(str):
    """This type marks a cell's text that Excel holds as a date or a time, whatever was typed."""

    day: date | None = None  # the whole date, of which the format may show only a part


class Uncalculated(str):
    """This type marks the text of a formula whose result was not saved."""


@functools.lru_cache(maxsize=1024)
def shown_as(number_format: str, epoch: date) -> Callable[[float], str]:
    """Return a function that writes a number as a cell with this number format shows it."""
    codes = _DECORATION.sub("", number_format.lower()).partition(";")[0]
    if re.search("e[-+]", codes):
        return lambda number: f"{number:.2E}"
    if "%" in codes:
        return lambda number: f"{_plain(number * 100)}%"
    if "/" in codes and "?" in codes:
        return lambda number: Dated(_plain(number))  # Excel took 1/2 for a fraction
    if re.search("[ymdhsge]|aaa", codes):
        return lambda number: _moment(number, codes, epoch)
    digits = re.sub(r'["\\]|_.', "", number_format)
    if re.fullmatch(r"[0#]+(?:-[0#]+)*", digits):
        # A quoted zero is text, and is shown whether or not it is needed.
        fixed = "0" if number_format.startswith(('"0"', "\\0")) else ""
        return lambda number: _padded(number, digits.removeprefix(fixed), fixed)
    return _plain


def _plain(number: float) -> str:
    return f"{number:.{_EXACT_DIGITS}G}"


def _padded(number: float, places: str, fixed: str) -> str:
    """Write digits into a format such as 000-0000, which gives back their leading zeros."""
    digits = _plain(number)
    if not digits.isdigit():
        return digits
    shown = ""
    for place in reversed(places):
        if place == "-":
            shown = place + shown
        else:
            shown = (digits[-1:] or place.strip("#")) + shown
            digits = digits[:-1]
    return fixed + (digits + shown).lstrip("-")


def _moment(days: float, codes: str, epoch: date) -> Dated:
    """Write no more of a date than its format shows.

    A date that is shown without its year stands for the same day of every year.
    """
    if not math.isfinite(days) or not 0 <= days < 2_900_000:
        return Dated("#####")
    has_day, has_year = re.search("(?<!d)dd?(?!d)", codes), re.search("[yge]", codes)
    seconds = round(days * 86_400)
    if re.search("[hs]", codes) and (days <= 1 or not (has_day or has_year)):
        return Dated(_clock(seconds))
    day = epoch + timedelta(days=seconds // 86_400)
    if not has_day or "m" not in codes:
        shown = f"{day:%Y-%m}"
    else:
        shown = day.isoformat() if has_year else f"{day:%m-%d}"
        shown += f" {_clock(seconds % 86_400)}" if seconds % 86_400 else ""
    dated = Dated(shown)
    dated.day = day
    return dated


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
