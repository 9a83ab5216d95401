"""The boundaries: GeoJSON polygons with an `area` property, or an N03 file as published."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from shirei.places.atlas import Boundary
from shirei.places.geo import Point, in_japan
from shirei.site.schemas import cells
from shirei.tables.encodings import read_text
from shirei.tables.limits import MAX_BOUNDARY_BYTES, MAX_BOUNDARY_POINTS
from shirei.tables.problems import Problems, RowError, row_of

_NO_POLYGON = "this is not a GeoJSON feature with a polygon; draw it as a polygon, or remove it"


def read_boundaries(path: Path, problems: Problems) -> list[Boundary]:
    try:
        features = _features(read_text(path, MAX_BOUNDARY_BYTES))
    except ValueError as error:
        problems.error(path.name, str(error), row_of(error))
        return []
    boundaries = []
    for number, feature in enumerate(features, 1):
        try:
            # Simplified N03 files keep islets as features with no geometry.
            if feature["geometry"] is not None:
                boundaries.append(_boundary(feature))
        except ValueError as error:
            problems.error(path.name, f"feature {number}: {error}")
        except (LookupError, TypeError, AttributeError):
            problems.error(path.name, f"feature {number}: {_NO_POLYGON}")
    return boundaries


def _features(text: str) -> list[Any]:
    # Every point opens a bracket, so they can be counted without parsing.
    if text.count("[") + text.count("{") > MAX_BOUNDARY_POINTS:
        raise ValueError(
            f"the outlines have more than the limit of {MAX_BOUNDARY_POINTS:,} points; "
            "simplify them, or keep only your region"
        )
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise RowError(
            f"the file is not JSON, or is half saved ({error.msg}); export it again as GeoJSON",
            error.lineno,
        ) from None
    except (ValueError, RecursionError):
        document = None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise ValueError("the file is not a GeoJSON FeatureCollection; export it again as GeoJSON")
    return features


def _boundary(feature: dict[str, Any]) -> Boundary:
    try:
        outline = shape(feature["geometry"])
    except (ValueError, OverflowError, RecursionError, ShapelyError):
        raise ValueError(_NO_POLYGON) from None
    if outline.is_empty or outline.geom_type not in ("Polygon", "MultiPolygon"):
        raise ValueError(_NO_POLYGON)
    west, south, east, north = outline.bounds
    if not in_japan(Point(south, west)) or not in_japan(Point(north, east)):
        raise ValueError("the outline is not in Japan; give longitude first, in degrees")
    return Boundary(_area(feature.get("properties") or {}), shapely.make_valid(outline))


def _area(properties: dict[str, Any]) -> str:
    # N03_002 is a Hokkaido subprefecture and a 支庁 an island office: no part of an address.
    parts = [properties.get(f"N03_00{level}") or "" for level in (1, 3, 4, 5)]
    if parts[2].startswith(parts[1]) or parts[1].endswith("支庁"):
        parts[1] = ""
    area = properties.get("area") or properties.get("区域") or "".join(parts)
    if not area or not isinstance(area, str):
        raise ValueError("it has no `area` property; give it one such as 川崎市中原区")
    return cells.place(area)
