"""Say what a street map draws for the tags of an OpenStreetMap way, and how it is labelled."""

import re
from collections.abc import Mapping

from shirei.places.index.streets import MapFeature
from shirei.places.spelling import cleaned

LONGEST_NAME = 80

_HIGHWAYS = {
    MapFeature.MOTORWAY: "motorway",
    MapFeature.HIGHWAY: "trunk",
    MapFeature.MAIN_ROAD: "primary secondary",
    MapFeature.ROAD: "tertiary motorway_link trunk_link primary_link secondary_link tertiary_link",
    MapFeature.STREET: "unclassified residential living_street road busway",
    MapFeature.LANE: "service track",
    MapFeature.PATH: "pedestrian footway path cycleway steps",
}
ROADS = frozenset(_HIGHWAYS)
# By key and value. The first that a way has is drawn.
_LINES = {
    "highway": {value: road for road, values in _HIGHWAYS.items() for value in values.split()},
    "railway": {
        **dict.fromkeys(("rail", "narrow_gauge", "monorail", "subway"), MapFeature.RAILWAY),
        **dict.fromkeys(("tram", "light_rail", "funicular"), MapFeature.TRAM),
    },
    "waterway": {
        "river": MapFeature.RIVER,
        **dict.fromkeys(("canal", "stream", "ditch", "drain"), MapFeature.STREAM),
    },
    "natural": {"coastline": MapFeature.COAST},
}
_AREAS = {
    "natural": {"water": MapFeature.WATER},
    "waterway": dict.fromkeys(("riverbank", "dock"), MapFeature.WATER),
    "leisure": dict.fromkeys(
        ("park", "garden", "playground", "pitch", "golf_course"), MapFeature.PARK
    ),
    "amenity": dict.fromkeys(
        ("school", "kindergarten", "college", "university", "hospital"), MapFeature.GROUNDS
    ),
    "landuse": {
        **dict.fromkeys(("reservoir", "basin"), MapFeature.WATER),
        **dict.fromkeys(("recreation_ground", "cemetery"), MapFeature.PARK),
        **dict.fromkeys(("industrial", "retail", "religious"), MapFeature.GROUNDS),
    },
}
_ROMANISED = re.compile(r"(?<=[^\x00-\x7f]) ?\([A-Za-zÀ-ž][A-Za-zÀ-ž0-9 .,'-]{3,}\)$")


def feature_of(tags: Mapping[str, str], is_closed: bool) -> MapFeature | None:
    """Return what is drawn for a way or a relation, if anything."""
    if is_closed and tags.get("building", "no") != "no":
        return MapFeature.BUILDING
    for table in (_LINES, _AREAS) if is_closed else (_LINES,):
        for key, features in table.items():
            feature = features.get(tags.get(key, ""))
            if feature:
                return None if _is_unseen(feature, tags) else feature
    return None


def _is_unseen(feature: MapFeature, tags: Mapping[str, str]) -> bool:
    """Say whether a line would only mislead: a pavement, a culvert, or a railway underground."""
    if feature is MapFeature.PATH:
        return tags.get("footway") in ("sidewalk", "crossing") or "indoor" in tags
    return feature not in ROADS and tags.get("tunnel", "no") != "no"


def label_of(feature: MapFeature, tags: Mapping[str, str]) -> str:
    """Return the name along a line. A national road goes by its number, as callers know it."""
    number = tags.get("ref", "").partition(";")[0].strip()
    if feature is MapFeature.HIGHWAY and re.fullmatch("[0-9]{1,3}", number):
        return f"国道{number}号"
    return next(iter(names_in(tags.get("name") or tags.get("name:ja", ""))), "")


def names_in(value: str) -> list[str]:
    """Return the names that a tag lists, without the romanisation that older ones end in."""
    names = (_ROMANISED.sub("", cleaned(each)).strip() for each in value.split(";") if each)
    return [name[:LONGEST_NAME] for name in names if name]
