"""boundaries.geojson: polygons with an `area` property, or a national N03 file as published."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from shirei.places.atlas import Boundary
from shirei.places.geo import Point, in_japan
from shirei.site import cells
from shirei.site.problems import Problems
from shirei.site.text import read_text

FILE = "boundaries.geojson"


def read_boundaries(folder: Path, problems: Problems) -> list[Boundary]:
    if not (folder / FILE).exists():
        return []
    try:
        document = json.loads(read_text(folder / FILE))
    except (ValueError, RecursionError) as error:
        problems.error(FILE, f"not JSON: {error}")
        return []
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        problems.error(FILE, "expected a GeoJSON FeatureCollection")
        return []
    boundaries = []
    for number, feature in enumerate(features, 1):
        try:
            # Simplified N03 files keep islets as features with no geometry.
            if feature["geometry"] is not None:
                boundaries.append(_boundary(feature))
        except ValueError as error:
            problems.error(FILE, f"feature {number}: {error}")
        except (LookupError, TypeError, AttributeError, ShapelyError):
            problems.error(FILE, f"feature {number}: not a GeoJSON feature with a polygon")
    return boundaries


def _boundary(feature: dict[str, Any]) -> Boundary:
    outline = shape(feature["geometry"])
    if outline.is_empty or outline.geom_type not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"expected a polygon, not {outline.geom_type}")
    west, south, _, _ = outline.bounds
    if not in_japan(Point(south, west)):
        raise ValueError("not in Japan; GeoJSON has longitude first, in degrees")
    return Boundary(_area(feature.get("properties") or {}), shapely.make_valid(outline))


def _area(properties: dict[str, Any]) -> str:
    # N03_002 is a Hokkaido subprefecture and a 支庁 an island office: no part of an address.
    parts = [properties.get(f"N03_00{level}") or "" for level in (1, 3, 4, 5)]
    if parts[2].startswith(parts[1]) or parts[1].endswith("支庁"):
        parts[1] = ""
    area = properties.get("area") or properties.get("区域") or "".join(parts)
    if not area or not isinstance(area, str):
        raise ValueError("it needs an `area` property, such as 川崎市中原区")
    return cells.text(area)
