"""Read the boundaries: GeoJSON polygons with an `area` property, or an N03 file as published."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from shirei.messages import Message, message, message_of
from shirei.places.atlas import Boundary
from shirei.places.geo import Point, in_japan
from shirei.site.schemas import cells
from shirei.tables.encodings import read_text
from shirei.tables.limits import MIB
from shirei.tables.problems import Problems, RowError, row_of

MAX_BOUNDARY_BYTES = 256 * MIB
MAX_BOUNDARY_POINTS = 5_000_000


def read_boundaries(path: Path, problems: Problems) -> list[Boundary]:
    """Return the file's good outlines, and add what is wrong with the rest to `problems`."""
    try:
        features = _features(read_text(path, MAX_BOUNDARY_BYTES))
    except ValueError as error:
        problems.error(path.name, message_of(error), row_of(error))
        return []
    boundaries = []
    for number, feature in enumerate(features, 1):
        try:
            # Simplified N03 files keep islets as features with no geometry.
            if feature["geometry"] is not None:
                boundaries.append(_boundary(feature))
        except ValueError as error:
            problems.error(path.name, _in_feature(number, message_of(error)))
        except (LookupError, TypeError, AttributeError):
            problems.error(path.name, _in_feature(number, message("site.not-a-polygon")))
    return boundaries


def _in_feature(number: int, text: Message) -> Message:
    return message("site.in-feature", number=number, text=text)


def _features(text: str) -> list[Any]:
    # Every point opens a bracket, so they can be counted without parsing.
    if text.count("[") + text.count("{") > MAX_BOUNDARY_POINTS:
        raise ValueError(message("site.too-many-points", limit=MAX_BOUNDARY_POINTS))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise RowError(
            message("site.not-json", reason=error.msg),
            error.lineno,
        ) from None
    except (ValueError, RecursionError):
        document = None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise ValueError(message("site.not-a-feature-collection"))
    return features


def _boundary(feature: dict[str, Any]) -> Boundary:
    try:
        outline = shape(feature["geometry"])
    except (ValueError, OverflowError, RecursionError, ShapelyError):
        raise ValueError(message("site.not-a-polygon")) from None
    if outline.is_empty or outline.geom_type not in ("Polygon", "MultiPolygon"):
        raise ValueError(message("site.not-a-polygon"))
    west, south, east, north = outline.bounds
    if not in_japan(Point(south, west)) or not in_japan(Point(north, east)):
        raise ValueError(message("site.outline-outside-japan"))
    return Boundary(_area(feature.get("properties") or {}), shapely.make_valid(outline))


def _area(properties: dict[str, Any]) -> str:
    """Return a feature's area, from its `area` property or from the parts that N03 gives."""
    # Addresses leave out Hokkaido's subprefectures (N03_002) and the islands' 支庁.
    parts = [properties.get(f"N03_00{level}") or "" for level in (1, 3, 4, 5)]
    if parts[2].startswith(parts[1]) or parts[1].endswith("支庁"):
        parts[1] = ""
    area = properties.get("area") or properties.get("区域") or "".join(parts)
    if not area or not isinstance(area, str):
        raise ValueError(message("site.outline-without-area"))
    return cells.place(area)
