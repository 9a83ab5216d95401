"""This module reads a caller's number in any of the forms in which it arrives."""

import re
import unicodedata
from typing import NamedTuple

from shirei.places.spelling import DASHES

_URI = re.compile(r"(?:tel|sips?):([^@;>]*)", re.IGNORECASE)
_SEPARATORS = re.compile(rf"[-\s().ー{DASHES}]")
_NUMBER = re.compile(r"(184|186)?(\+?[0-9]{1,15})")
_WITH_COUNTRY_CODE = re.compile(r"\+810?([0-9]+)|810?([1-9][0-9]{8,9})")
# An IMEI or IMSI is longer than any number in Japan. A machine's 020 number has 14 digits too.
_DEVICE_ID = re.compile(r"(?!18[46]0)(?:[0-9]{15,32}|[1-9][0-9]{13})")
WITHHOLD_PREFIX = "184"
SHOW_PREFIX = "186"


class CallerNumber(NamedTuple):
    """This pair holds a caller's number, and whether the caller asked for it to be withheld."""

    number: str | None  # as dialled within Japan; a foreign one keeps its +
    withheld: bool = False


def read_number(text: str) -> CallerNumber:
    """Read a number or a URI. It never fails: other text means a caller with no number."""
    text = unicodedata.normalize("NFKC", text[:256])
    if uri := _URI.search(text):
        text = uri[1].replace("%2B", "+").replace("%2b", "+")
    text = _SEPARATORS.sub("", text.partition(";")[0])
    parts = _NUMBER.fullmatch(text)
    if not parts or is_device_id(text):
        return CallerNumber(None, text.lower() in ("anonymous", WITHHOLD_PREFIX))
    number = parts[2]
    if national := _WITH_COUNTRY_CODE.fullmatch(number):
        number = "0" + (national[1] or national[2])
    return CallerNumber(number, parts[1] == WITHHOLD_PREFIX)


def is_device_id(digits: str) -> bool:
    """Say whether digits are the serial number that a phone with no subscription sends."""
    return bool(_DEVICE_ID.fullmatch(digits))
