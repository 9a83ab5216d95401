"""Parse the text of a GeoJSON file into its features."""

import json
from typing import Any

from shirei.messages import message
from shirei.tables.problems import RowError


def features_in(text: str, most_points: int) -> list[Any]:
    """Return the features of a FeatureCollection, or raise ValueError with the cause."""
    # Every point opens a bracket, so they can be counted without parsing.
    if text.count("[") + text.count("{") > most_points:
        raise ValueError(message("site.too-many-points", limit=most_points))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise RowError(message("site.not-json", reason=error.msg), error.lineno) from None
    except (ValueError, RecursionError):
        document = None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise ValueError(message("site.not-a-feature-collection"))
    return features
