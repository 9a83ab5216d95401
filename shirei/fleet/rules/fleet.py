"""Stations, their rooms, vehicles and people, as the site's tables list them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from shirei.kinds import CaseType, UnitType
from shirei.places.geo import Point, distance_km
from shirei.routing.locate import Location
from shirei.routing.region import Region


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    name: str
    point: Point
    address: str = ""
    quake_region: str = ""  # JMA's code, as are the coasts
    coasts: tuple[str, ...] = ()


class RoomKind(StrEnum):
    ROOM = "room"
    GARAGE = "garage"  # reaching it is turning out
    WATCH = "watch"  # somebody is awake in it all night


@dataclass(frozen=True, slots=True)
class Room:
    """Each has a card reader."""

    station: str
    id: str
    kind: RoomKind = RoomKind.ROOM


@dataclass(frozen=True, slots=True)
class Unit:
    id: str
    name: str
    station: str
    type: UnitType
    crew: int  # the fewest people it can leave with
    reading: str = ""
    needs: tuple[str, ...] = ()  # a qualification for each seat that needs one


@dataclass(frozen=True, slots=True)
class Person:
    id: str
    name: str
    station: str
    reading: str = ""
    qualifications: frozenset[str] = frozenset()
    types: frozenset[CaseType] = frozenset()  # none: every type
    card: str = ""

    def answers(self, kind: CaseType) -> bool:
        by_default = kind is CaseType.CAUTION and CaseType.FIRE in self.types
        return not self.types or kind in self.types or by_default


@dataclass(frozen=True)
class Fleet:
    """Our own headquarters' alone. With no people listed, every vehicle counts as crewed."""

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    people: Mapping[str, Person] = field(default_factory=dict)
    rooms: Mapping[str, Mapping[str, Room]] = field(default_factory=dict)  # by station, then id

    def rooms_of_kind(self, station: str, *kinds: RoomKind) -> set[str]:
        return {id for id, room in self.rooms.get(station, {}).items() if room.kind in kinds}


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
