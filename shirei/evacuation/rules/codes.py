"""This module reads and writes ids, and the text of QR codes.

The code `A1-57/A1.K2/MXQT` is an id, the venues passed, and four check letters. Its signs are those
that a scanner types alike on a Japanese and an American keyboard.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.places.spelling import DASHES

VENUE = r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}"
MOST_VENUES = 24  # in a code; a longer route loses its earliest venues
_LONGEST = 1000
# What follows the last dash has no dash of its own, so no two venues can make the same id.
_ID = re.compile(
    rf"(?P<venue>{VENUE})-(?P<mark>[VB]?)(?P<serial>[1-9]\d{{0,8}})(?:P(?P<seat>[1-9]\d?))?", re.I
)
_CODE = re.compile(rf"(?P<id>[^/]+)(?:/(?P<route>{VENUE}(?:\.{VENUE})*))?/(?P<check>[A-Za-z]{{4}})")
_AS_AN_IME_TYPES = str.maketrans({"。": ".", "・": "/", **dict.fromkeys(f"ー{DASHES}", "-")})
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXY"
# A prime, so that any one wrong character, or two swapped, changes the check.
_MODULUS, _BASE = 279_823, 131

Subject = Literal["person", "vehicle", "occupant", "bus"]


class RegistryId(NamedTuple):
    """An id names an evacuee (`A1-57`), a vehicle (`K2-V3`), an occupant (`K2-V3P1`) or a bus."""

    venue: str
    mark: str  # empty for a person, V for a vehicle, B for a bus
    serial: int
    seat: int | None = None

    def __str__(self) -> str:
        return f"{self.venue}-{self.mark}{self.serial}" + (f"P{self.seat}" if self.seat else "")

    @property
    def of(self) -> Subject:
        """Return the kind of thing that the id names."""
        if self.mark == "V":
            return "occupant" if self.seat else "vehicle"
        return "bus" if self.mark else "person"

    @property
    def whole(self) -> str:
        """Return the id of an occupant's vehicle, or else this id itself."""
        return str(self._replace(seat=None))


class ScannedCode(NamedTuple):
    """A scanned QR code says whose it is, and which venues they have passed."""

    id: RegistryId
    route: tuple[str, ...]


def read_id(typed: str) -> RegistryId | None:
    """Read an id that was typed in any case or width. Return None if it is no id."""
    found = _ID.fullmatch(_tidy(typed))
    if not found or (found["seat"] and found["mark"].upper() != "V"):
        return None
    seat = int(found["seat"]) if found["seat"] else None
    return RegistryId(found["venue"], found["mark"].upper(), int(found["serial"]), seat)


def code_for(id: str, route: Sequence[str] = ()) -> str:
    """Make the text of the QR code for an id and a route."""
    body = "/".join(filter(None, (id, ".".join(route[-MOST_VENUES:]))))
    return f"{body}/{_check(body)}"


def read_code(typed: str) -> ScannedCode:
    """Read a code that was scanned or typed in any case or width, and verify its check."""
    text = _tidy(typed)
    text = text if text[-4:].isupper() else text.upper()
    found = _CODE.fullmatch(text)
    id = read_id(found["id"]) if found else None
    if not found or not id:
        raise ShireiError(message("evacuation.code-incomplete"))
    if found["check"] != _check(text[:-5]):
        raise ShireiError(message("evacuation.code-mistyped"))
    return ScannedCode(id, tuple(found["route"].split(".")) if found["route"] else ())


def _tidy(typed: str) -> str:
    """Undo what an IME does to typed text, and drop the spaces."""
    plain = unicodedata.normalize("NFKC", typed[:_LONGEST]).translate(_AS_AN_IME_TYPES)
    return "".join(c if c.isascii() else "?" for c in plain if c.isprintable() and c != " ")


def _check(body: str) -> str:
    """Compute the four check letters of a code."""
    total = 0
    for letter in f"{body.upper()}//":
        total = (total * _BASE + ord(letter)) % _MODULUS
    return "".join(_LETTERS[total // len(_LETTERS) ** n % len(_LETTERS)] for n in range(4))
