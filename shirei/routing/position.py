"""This module reads a call's position from the text that Asterisk makes of its PIDF-LO body.

Asterisk gives only the body's first location, as a list of its elements. The shapes are those of
RFC 5491, and the civic elements those of RFC 5139.
"""

import math
import re
from dataclasses import dataclass

from shirei.places.geo import Point, in_japan
from shirei.places.prefectures import prefecture_named
from shirei.places.shapes import Circle, arc_band, circle_around
from shirei.places.spelling import plain, tidy

MAX_RADIUS_M = 100_000
_MAX_TEXT = 100
_FIELD = re.compile(r'(?:^|,)\s*(\w+)=(?:"([^"]*)"?|([^,]*))')  # a long one is cut short
# From the largest to the smallest, which is Japanese order.
_CIVIC_ORDER = ("A2", "A3", "A4", "A5", "A6", "RD", "HNO", "HNS")
_FLOOR = re.compile(r"(B|-|地下)?([0-9]{1,3})(?:F|階)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Position:
    """A position is where a carrier says that a caller is.

    It holds a point or a circle, an address, or a reference.
    """

    point: Point | None = None
    radius_m: float | None = None
    civic: str | None = None  # as far as the house number
    building: str = ""
    floor: str = ""
    room: str = ""
    landmark: str = ""
    name: str = ""  # of whoever lives or works there
    reference: str = ""  # a URI that came in place of a position; Shirei never fetches it
    partial: bool = False  # only a part of the shape arrived, so its size is unknown


def read_position(location_info: str) -> Position | None:
    """Read Asterisk's `location_info`, or return None if it cannot be a place in Japan."""
    elements = [
        (m[1].upper(), (m[2] or m[3] or "").strip()) for m in _FIELD.finditer(location_info)
    ]
    fields = dict(elements)
    if "URI" in fields:
        return Position(reference=_readable(fields["URI"], 300))
    if "POS" in fields or "POSLIST" in fields:
        try:
            return _geodetic(elements)
        except (ValueError, KeyError, IndexError):
            return None
    return _civic(fields) if fields.get("COUNTRY", "JP").upper() in ("JP", "JPN") else None


def _civic(fields: dict[str, str]) -> Position | None:
    def joined(*names: str) -> str:
        return _readable(" ".join(fields[name] for name in names if fields.get(name)))

    prefecture = prefecture_named(plain(joined("A1")))
    address = tidy(f"{prefecture} {joined(*_CIVIC_ORDER)}")[:_MAX_TEXT]
    if not address:
        return None
    return Position(
        civic=address,
        building=joined("BLD"),
        floor=floor_named(joined("FLR")),
        room=plain(joined("UNIT", "ROOM")),
        landmark=joined("LMK", "LOC"),
        name=joined("NAM"),
    )


def floor_named(sent: str) -> str:
    """Turn 5 or 5F into 5階, and B1 into 地下1階."""
    parts = _FLOOR.fullmatch(plain(sent))
    return f"{'地下' if parts[1] else ''}{int(parts[2])}階" if parts else sent


def _readable(text: str, limit: int = _MAX_TEXT) -> str:
    spaced = " ".join(text.replace("\ufffd", "").split())
    return "".join(filter(str.isprintable, spaced))[:limit]


def _geodetic(elements: list[tuple[str, str]]) -> Position | None:
    fields = dict(elements)
    shape = fields.get("SHAPE", "").lower()
    if shape in ("polygon", "prism"):
        return _polygon(elements)
    centre = _point(fields["POS"].split())
    if not in_japan(centre):
        return None
    if shape == "arcband":
        return _within(_arc_band(centre, fields))
    sizes = [_size(fields[n]) for n in ("RADIUS", "SEMIMAJORAXIS", "SEMIMINORAXIS") if n in fields]
    if sizes:
        return _within(Circle(centre, max(sizes)))
    # A circle that has lost its radius must not pass for a point.
    return Position(centre, partial=shape not in ("point", ""))


def _polygon(elements: list[tuple[str, str]]) -> Position | None:
    """Cover a polygon with a circle.

    A ring ends where it began. One that does not was cut short, perhaps inside its last number, so
    it gives only a partial position.
    """
    fields = dict(elements)
    if "POSLIST" in fields:
        numbers = fields["POSLIST"].split()
        # Every longitude in Japan is over 90, so this tells a height from the next latitude.
        has_heights = len(numbers) > 4 and float(numbers[4]) > 90
        step = 3 if has_heights else 2
        pairs = [numbers[at : at + 2] for at in range(0, len(numbers), step)]
    else:
        pairs = [value.split()[:2] for name, value in elements if name == "POS"]
    corners = [_point(pair) for pair in pairs[:-1]]
    if not corners or not all(map(in_japan, corners)):
        return None
    closed = len(corners) >= 3 and len(pairs[-1]) == 2 and _point(pairs[-1]) == corners[0]
    circle = circle_around(corners)
    return _within(circle) if closed else Position(circle.centre, partial=True)


def _arc_band(mast: Point, fields: dict[str, str]) -> Circle:
    """Cover the part of a ring around a mast that the caller is in with a circle."""
    inner, outer = _size(fields.get("INNERRADIUS", "0")), _size(fields["OUTERRADIUS"])
    start, opening = (float(fields[name].split()[0]) for name in ("STARTANGLE", "OPENINGANGLE"))
    if not (math.isfinite(start) and 0 < opening <= 360):
        return Circle(mast, max(inner, outer))
    # Asterisk 16 swaps the names of the two units, so the angles' sizes count for more.
    readings = [(start, opening)]
    if max(abs(start), opening) <= round(math.tau, 2) + 0.01:
        radians = (math.degrees(start), min(360, math.degrees(opening)))
        readings = [radians] if "radians" in fields["OPENINGANGLE"] else [*readings, radians]
    return circle_around([p for angles in readings for p in arc_band(mast, inner, outer, *angles)])


def _point(numbers: list[str]) -> Point:
    return Point(float(numbers[0]), float(numbers[1]))


def _size(text: str) -> float:
    metres = float(text.split()[0])
    if not 0 <= metres <= MAX_RADIUS_M:
        raise ValueError(text)
    return metres


def _within(circle: Circle) -> Position | None:
    """Make a position of a circle, unless it is outside Japan or too wide to be of use."""
    usable = in_japan(circle.centre) and circle.radius_m <= MAX_RADIUS_M
    return Position(*circle) if usable else None
