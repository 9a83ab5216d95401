"""This module guesses where people are, from a site's towns or else from its streets.

Towns (町丁目) are cut smaller where more people live, so each is taken to call as often as another.
Streets are weighed by their length, which gives farmland more than its due.
"""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from shirei.fleet.rules.fleet import Fleet
from shirei.places.geo import KM_PER_DEGREE, Point, rounded
from shirei.places.index.database import Database
from shirei.places.index.streets import SURVEY_LEVEL, MapFeature, Tile, strokes_in
from shirei.places.known import Precision
from shirei.places.travel import Basis
from shirei.routing.locate import Location
from shirei.simulation.assumptions import Assumptions
from shirei.site.folder import Site

SPOTS = 4000  # for each headquarters; its calls are drawn from these
_AROUND_A_STATION_METRES = 1500
_TRIES = 3


class Home(NamedTuple):
    """A home is a point around which people are."""

    point: Point
    address: str | None = None
    scatter_metres: float = 0


class Homes(NamedTuple):
    """These are the homes of some headquarters, and what they were taken from."""

    source: str  # "towns", "streets" or "stations"
    by_headquarters: dict[str, list[Home]]


def homes_of(
    site: Site, headquarters: Collection[str], assumptions: Assumptions, chance: random.Random
) -> Homes:
    """Share out a site's towns, or points on its streets, by who is responsible for each."""
    for source in ("towns", "streets"):
        if assumptions.places not in (source, "any"):
            continue
        if source == "towns":
            homes = _towns(site, assumptions.scatter_metres)
        else:
            homes = _on_streets(site, chance) if site.streets else iter(())
        found = defaultdict(list)
        for home in homes:
            area = site.region.jurisdiction(site.region.own_service, home.address or "")
            # A street that nothing names is ours, for want of anything that says otherwise.
            owner = area.headquarters if area else None if home.address else site.own
            if owner and owner in headquarters:
                found[owner].append(home)
        if site.own in found:
            return Homes(source, dict(found))
    return Homes("stations", {})


def around_stations(fleet: Fleet) -> list[Home]:
    """Return homes for a headquarters of whose area nothing is known but its stations."""
    stations = fleet.stations.values()
    return [Home(each.point, each.address or None, _AROUND_A_STATION_METRES) for each in stations]


def spots_at(site: Site, homes: list[Home], count: int, chance: random.Random) -> list[Location]:
    """Scatter some spots evenly over some homes.

    A spot that falls into the sea or the hills is drawn again. A home that no road leads to stays.
    """
    travel, stations = site.travel, [each.point for each in site.fleet.stations.values()]
    shuffled, spots = chance.sample(homes, len(homes)), []
    for home in (shuffled[n % len(homes)] for n in range(count)):
        tried = (_near(home, chance) for _ in range(_TRIES if home.scatter_metres else 0))
        fit = (e for e in tried if travel.times_to(e, stations).basis is not Basis.NO_ROAD)
        point = next(fit, home.point)
        spots.append(Location(address=home.address, point=point, known_to=Precision.SPOT))
    return spots


def _near(home: Home, chance: random.Random) -> Point:
    degrees = home.scatter_metres / 1000 / KM_PER_DEGREE
    north, east = chance.normalvariate(0, degrees), chance.normalvariate(0, degrees)
    lat, lon = home.point
    return rounded(Point(lat + north, lon + east / math.cos(math.radians(lat))))


def _towns(site: Site, scatter_metres: float) -> Iterator[Home]:
    """Yield each town once. One of its 小字 stands in if it has no point of its own."""
    seen = set()
    for town in sorted(site.towns, key=lambda each: bool(each.koaza)):
        if town.point and (town.city, town.name) not in seen:
            seen.add((town.city, town.name))
            yield Home(town.point, town.address, scatter_metres)


def _on_streets(site: Site, chance: random.Random) -> Iterator[Home]:
    assert site.streets is not None
    segments = np.concatenate([np.empty((0, 4)), *_segments(site.streets)])
    lengths = np.hypot(*(segments[:, 2:] - segments[:, :2]).T)
    if not lengths.any():
        return
    for at in chance.choices(range(len(lengths)), lengths.tolist(), k=2 * SPOTS):
        start, end = segments[at, :2], segments[at, 2:]
        point = rounded(Tile(0, 0, 0).point_at(*(start + chance.random() * (end - start)).tolist()))
        yield Home(point, site.region.atlas.name_of(point, Precision.TOWN).address)


def _segments(streets: Database) -> Iterator[np.ndarray]:
    """Yield the pieces of the minor streets, each from the one tile that its middle is in."""
    size = 2**SURVEY_LEVEL
    for x, y in streets.query("SELECT x, y FROM tiles WHERE level = ? ORDER BY 1, 2", SURVEY_LEVEL):
        box = (x / size, y / size, (x + 0.9999) / size, (y + 0.9999) / size)
        for stroke in strokes_in(streets, SURVEY_LEVEL, box):
            if stroke.feature is MapFeature.STREET:
                pieces = np.hstack((stroke.points[:-1], stroke.points[1:]))
                tiles = np.floor((pieces[:, :2] + pieces[:, 2:]) / 2 * size)
                yield pieces[(tiles == (x, y)).all(axis=1)]
