"""Parse phone numbers and their prefixes, undoing what Excel does to them where that is safe."""

import re

from shirei.messages import message
from shirei.places.spelling import DASHES, plain
from shirei.routing.numbers import read_number
from shirei.tables.excel_damage import unrounded
from shirei.tables.problems import quoted

# Mobile and IP numbers have eleven digits, some machines' fourteen, and all others ten.
_WHOLE = re.compile(r"0[1-9][1-9][0-9]{7}|0[25-9]0[0-9]{8}|0200[0-9]{10}|\+[1-9][0-9]{8,14}")
_SEPARATORS = re.compile(rf"[-\s().ー{DASHES}]")
_AS_EXCEL_WRITES = re.compile(r'="(.*)"|(\d+)\.0+|(\d{1,3}(?:,\d{3})+)')


def phone_number(cell: str) -> str:
    """Parse a phone number of any length that a call might bring."""
    digits = _digits_of(cell)
    if not digits.startswith(("0", "+")) and len(digits) in (9, 10):
        return "0" + digits  # Excel took it for a quantity
    if not digits.startswith(("0", "+")) or len(digits) < 10:
        raise _not_whole(cell)
    return digits


def listed_number(cell: str) -> str:
    """Parse a phone number that must have exactly the right number of digits.

    In a table, a digit too many or too few would match no caller, and nobody would know.
    """
    digits = cell.replace("-", "")
    if _WHOLE.fullmatch(digits):
        return digits
    digits = phone_number(cell)
    if not _WHOLE.fullmatch(digits):
        raise _not_whole(cell)
    if re.fullmatch(r"[1-9]\d\d0{6,}", plain(cell)):  # 4.47E+08, saved again as a quantity
        raise ValueError(message("site.rounded-number", cell=quoted(cell)))
    return digits


def _not_whole(cell: str) -> ValueError:
    return ValueError(message("site.partial-phone-number", cell=quoted(cell)))


def prefix(cell: str) -> str:
    """Parse the start of a phone number, putting back a zero that Excel dropped."""
    digits = _digits_of(cell)
    return digits if digits.startswith(("0", "+")) else "0" + digits


def _digits_of(cell: str) -> str:
    typed = unrounded(plain(cell).removeprefix("'"))
    if wrapped := _AS_EXCEL_WRITES.fullmatch(typed):
        typed = "".join(filter(None, wrapped.groups())).replace(",", "")
    # Without their zero, the area codes 0184 and 0186 look like the prefixes that a caller dials.
    bare = _SEPARATORS.sub("", typed)
    if re.fullmatch("18[46][0-9]{0,6}", bare):
        return bare
    digits = None if ";" in typed else read_number(typed).number
    if digits is None:
        raise ValueError(message("site.not-a-phone-number", cell=quoted(cell)))
    return digits
