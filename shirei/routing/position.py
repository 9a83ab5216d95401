"""A position sent with a call, from the text that Asterisk makes of its PIDF-LO body."""

import math
import re
from dataclasses import dataclass

from shirei.places.geo import Point, in_japan
from shirei.places.spelling import tidy

MAX_RADIUS_M = 100_000
_FIELD = re.compile(r'(?:^|,)\s*(\w+)=(?:"([^"]*)"?|([^,]*))')  # a long one is cut short
# RFC 5139's civic elements from the largest to the smallest, which is Japanese order.
_CIVIC_ORDER = ("A1", "A2", "A3", "A4", "A5", "A6", "RD", "HNO", "HNS", "BLD", "FLR", "UNIT")


@dataclass(frozen=True, slots=True)
class Position:
    point: Point | None = None
    radius_m: float | None = None
    civic: str | None = None


def read_position(location_info: str) -> Position | None:
    """A point, a circle or a civic address; None for anything that cannot be a place in Japan."""
    fields = {m[1].upper(): (m[2] or m[3] or "").strip() for m in _FIELD.finditer(location_info)}
    if "POS" in fields:
        return _geodetic(fields)
    if fields.get("COUNTRY", "JP").upper() != "JP":
        return None
    parts = " ".join(fields[name] for name in _CIVIC_ORDER if fields.get(name))
    civic = tidy("".join(filter(str.isprintable, parts)).replace("\ufffd", ""))
    return Position(civic=civic[:100]) if civic else None


def _geodetic(fields: dict[str, str]) -> Position | None:
    try:
        lat, lon = map(float, fields["POS"].split()[:2])
        size = fields.get("RADIUS") or fields.get("SEMIMAJORAXIS")
        radius = float(size.split()[0]) if size else None
    except ValueError:
        return None
    if radius is not None and (math.isnan(radius) or not 0 <= radius <= MAX_RADIUS_M):
        return None
    return Position(Point(lat, lon), radius) if in_japan(Point(lat, lon)) else None
