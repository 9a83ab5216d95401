"""This module defines a road's closure, and declares the key under which closures are stored."""

from pydantic import AwareDatetime

from shirei.places.geo import Point
from shirei.store.key_types import HashKey
from shirei.store.policies import COPIED, by_itself
from shirei.values import Stored


class RoadClosure(Stored):
    """A closure names a place and no road of the graph, so it outlasts a new extract."""

    id: str
    point: Point
    radius_m: float | None = None  # with none, it is the road at the point
    note: str = ""
    by: str
    at: AwareDatetime
    until: AwareDatetime | None = None


CLOSURES = HashKey(
    "closures",
    RoadClosure,
    "The roads that are closed",
    backup=COPIED,
    erasure=by_itself("only the present is kept"),
)
