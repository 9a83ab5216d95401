"""Stations, their vehicles and their people, as the site's tables list them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from shirei.places.geo import Point, distance_km
from shirei.routing.locate import Location
from shirei.routing.region import Region


class UnitType(StrEnum):
    PUMP = "pump"
    LADDER = "ladder"
    RESCUE = "rescue"
    AMBULANCE = "ambulance"
    COMMAND = "command"
    PATROL = "patrol"


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    name: str
    point: Point
    address: str = ""


@dataclass(frozen=True, slots=True)
class Unit:
    id: str
    name: str
    station: str
    type: UnitType
    crew: int  # the fewest people it can leave with
    reading: str = ""


@dataclass(frozen=True, slots=True)
class Person:
    id: str
    name: str
    station: str


@dataclass(frozen=True)
class Fleet:
    """Our own headquarters' alone. With no people listed, every vehicle counts as crewed."""

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    people: Mapping[str, Person] = field(default_factory=dict)


def stations_by_nearness(fleet: Fleet, region: Region, location: Location) -> list[Station]:
    """Without coordinates, a station in the caller's own town or ward is taken as nearer."""
    if point := location.point:
        return sorted(fleet.stations.values(), key=lambda s: distance_km(point, s.point))
    caller = region.gazetteer.key(location.address or "").local
    home = region.headquarters[region.own].point

    def remoteness(station: Station) -> tuple[int, float]:
        address = region.gazetteer.key(station.address).local
        shared = max(n for n in range(len(caller) + 1) if address.startswith(caller[:n]))
        return -shared, distance_km(home, station.point)

    return sorted(fleet.stations.values(), key=remoteness)
