"""Say what OpenStreetMap's tags mean to the driver of an emergency vehicle."""

from collections.abc import Mapping
from typing import NamedTuple

from shirei.places.index.roads import BACKWARDS, FORWARDS, MOTORWAY, TUNNEL

# These are assumed averages under lights and siren, with junctions and traffic counted in.
KMH = {
    "motorway": 80,
    "trunk": 50,
    "primary": 45,
    "secondary": 40,
    "tertiary": 35,
    "motorway_link": 40,
    **dict.fromkeys(("trunk_link", "primary_link", "secondary_link", "tertiary_link"), 30),
    **dict.fromkeys(("unclassified", "busway"), 30),
    **dict.fromkeys(("residential", "road"), 25),
    "service": 15,
    **dict.fromkeys(("living_street", "track", "pedestrian"), 10),
}
PRIVATE_KMH = 10

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_OPEN = ("yes", "designated", "permissive", "official")
_PRIVATE = ("private", "permit", "customers", "delivery", "agricultural", "forestry", "military")
# Any other barrier stops a vehicle, unless its tags say otherwise.
_PASSABLE = (
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"),
    *("cattle_grid", "entrance", "height_restrictor", "kerb", "sally_port"),
)
_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")


class Driving(NamedTuple):
    """This is how a way is driven."""

    kmh: int
    flags: int


def driving_of(tags: Mapping[str, str]) -> Driving | None:
    """Return how a way is driven, or None if an emergency vehicle cannot take it."""
    kind, access = tags.get("highway", ""), _access(tags)
    if kind not in KMH or access == "no" or tags.get("area") == "yes":
        return None
    if tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        return None
    if kind == "pedestrian" and access != "emergency":
        return None
    flags = _directions(tags)
    if not flags:
        return None
    is_motorway = kind.startswith("motorway") or tags.get("motorroad") == "yes"
    is_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    kmh = PRIVATE_KMH if access in _PRIVATE else KMH[kind]
    return Driving(kmh, flags | MOTORWAY * is_motorway | TUNNEL * is_tunnel)


def is_blocking(tags: Mapping[str, str]) -> bool:
    """Say whether a node is a barrier that an emergency vehicle cannot pass."""
    access = _access(tags)
    if "barrier" not in tags or access == "emergency":
        return False
    if access == "no" or tags.get("locked") == "yes":
        return True
    # A bollard's plain access=yes is meant for those on foot.
    admits_cars = any(tags.get(key) in _OPEN for key in _ACCESS_KEYS[:2])
    return tags["barrier"] not in _PASSABLE and not admits_cars


def restriction_of(tags: Mapping[str, str]) -> str:
    """Return "no" or "only" for a relation that restricts our turns, or else an empty text."""
    if tags.get("type", "").partition(":")[0] != "restriction":
        return ""
    if {"emergency", "motorcar"} & {each.strip() for each in tags.get("except", "").split(";")}:
        return ""
    keys = (*(f"restriction:{key}" for key in _ACCESS_KEYS[:3]), "restriction")
    value = next((tags[key] for key in keys if key in tags), "")
    kind = value.partition("_")[0]
    return kind if kind in ("no", "only") and not value.endswith("_on_red") else ""


def _access(tags: Mapping[str, str]) -> str:
    """Return the access that applies, which is "emergency" if we are let in by name."""
    named = tags.get("emergency")
    if named in (*_OPEN, "destination") or tags.get("service") == "emergency_access":
        return "emergency"
    if named == "no":
        return "no"
    value = next((tags[key] for key in _ACCESS_KEYS if key in tags), "")
    return "emergency" if "emergency" in value else value.partition(";")[0]


def _directions(tags: Mapping[str, str]) -> int:
    keys = ("oneway:emergency", "oneway:motorcar", "oneway:motor_vehicle", "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "")
    if oneway in ("-1", "reverse"):
        return BACKWARDS
    if oneway == "reversible":  # nobody can say which way it runs now
        return 0
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return (
        FORWARDS if oneway in _YES or (is_implied and oneway not in _NO) else FORWARDS | BACKWARDS
    )
