"""Read the boundaries: GeoJSON polygons with an `area` property, or with N03's or e-Stat's own."""

from pathlib import Path
from typing import Any

from shirei.messages import Message, message, message_of
from shirei.places.atlas import Boundary
from shirei.site.map_data.geojson import features_in
from shirei.site.map_data.outlines import PlaneCoordinatesError, estat_town, is_estat, polygon_of
from shirei.site.schemas import cells
from shirei.tables.encodings import read_text
from shirei.tables.limits import MIB
from shirei.tables.problems import Problems, row_of

MAX_BOUNDARY_BYTES = 256 * MIB
MAX_BOUNDARY_POINTS = 5_000_000


def read_boundaries(path: Path, problems: Problems) -> list[Boundary]:
    """Return the file's good outlines, and add what is wrong with the rest to `problems`."""
    try:
        features = features_in(read_text(path, MAX_BOUNDARY_BYTES), MAX_BOUNDARY_POINTS)
    except ValueError as error:
        problems.error(path.name, message_of(error), row_of(error))
        return []
    boundaries = []
    for number, feature in enumerate(features, 1):
        try:
            # Simplified N03 files keep islets as features with no geometry.
            if feature["geometry"] is not None:
                boundaries.append(_boundary(feature))
        except PlaneCoordinatesError as error:  # so is every other feature
            problems.error(path.name, message_of(error))
            return []
        except ValueError as error:
            problems.error(path.name, _in_feature(number, message_of(error)))
        except (LookupError, TypeError, AttributeError):
            problems.error(path.name, _in_feature(number, message("site.not-a-polygon")))
    return boundaries


def _in_feature(number: int, text: Message) -> Message:
    return message("site.in-feature", number=number, text=text)


def _boundary(feature: dict[str, Any]) -> Boundary:
    outline = polygon_of(feature["geometry"])
    return Boundary(area_of(feature.get("properties") or {}), outline)


def area_of(properties: dict[str, Any]) -> str:
    """Return a feature's area, from its `area` property or from what N03 or e-Stat gives.

    Water and nameless land in e-Stat's outlines count as their municipality.
    """
    # Addresses leave out Hokkaido's subprefectures (N03_002) and the islands' 支庁.
    parts = [properties.get(f"N03_00{level}") or "" for level in (1, 3, 4, 5)]
    if parts[2].startswith(parts[1]) or parts[1].endswith("支庁"):
        parts[1] = ""
    area = properties.get("area") or properties.get("区域") or "".join(parts)
    if not area and is_estat(properties):
        area = estat_town(properties)[0].address
    if not area or not isinstance(area, str):
        raise ValueError(message("site.outline-without-area"))
    return cells.place(area)
