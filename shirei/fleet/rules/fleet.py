"""This module defines the stations, rooms, vehicles and people that the site's tables list."""

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeVar

from shirei.errors import NotFoundError
from shirei.fleet.rules.rota import Rota
from shirei.fleet.rules.vehicle_types import VehicleType, need_of_unit
from shirei.kinds import CHANNEL_OF_UNIT, WORK_OF_UNIT, CaseType, Channel, UnitType
from shirei.messages import message
from shirei.places.geo import Point, distance_km
from shirei.routing.locate import Location
from shirei.routing.region import Region


@dataclass(frozen=True, slots=True)
class Station:
    """A station (署所) is where fire or police units and their people are based."""

    id: str
    name: str
    point: Point
    address: str = ""
    quake_region: str = ""  # JMA's code, as are the coasts
    coasts: tuple[str, ...] = ()


class RoomKind(StrEnum):
    """A room's kind says what the room means for paging."""

    ROOM = "room"
    GARAGE = "garage"  # reaching it is turning out
    WATCH = "watch"  # somebody is awake in it all night


@dataclass(frozen=True, slots=True)
class Room:
    """A room is a part of a station that has a card reader."""

    station: str
    id: str
    kind: RoomKind = RoomKind.ROOM


@dataclass(frozen=True)
class Unit:
    """A unit is a vehicle, with the crew that it needs."""

    id: str
    name: str
    station: str
    type: VehicleType
    crew: int  # the fewest people it can leave with
    reading: str = ""
    needs: tuple[str, ...] = ()  # a qualification for each seat that needs one
    key_number: str = ""  # by which a phone's keys name it
    phone: str = ""  # its crew's mobile

    @functools.cached_property
    def fills(self) -> tuple[str, ...]:
        """Return the needs that this unit can fill, the most particular first."""
        return tuple(dict.fromkeys((need_of_unit(self.id), self.type.id, *self.type.counts_as)))

    @functools.cached_property
    def fills_by_road(self) -> tuple[str, ...]:
        """Return the needs that it fills where a road leads. A boat or aircraft has to be named."""
        return self.fills[:2] if self.type.off_road else self.fills

    @property
    def fills_with_no_road(self) -> tuple[str, ...]:
        """Return the needs that it fills where no road leads. A road vehicle has to be named."""
        return self.fills if self.type.off_road else self.fills[:1]

    @property
    def standard_type(self) -> UnitType | None:
        """Return the type that a peer knows this unit by, if it counts as any."""
        return next(iter(self.type.counts_as), None)

    @property
    def usual_need(self) -> str:
        """Return the need that this unit fills on a case whose run card does not call for it."""
        return self.type.id if self.type.off_road else self.standard_type or self.type.id

    @property
    def work(self) -> CaseType:
        """Return whose work this vehicle is, for telling which people belong on it."""
        return WORK_OF_UNIT[self.standard_type or UnitType.PUMP]

    @property
    def channel(self) -> Channel:
        """Return the radio channel that this vehicle is on."""
        return CHANNEL_OF_UNIT[self.standard_type or UnitType.PUMP]


@dataclass(frozen=True, slots=True)
class Person:
    """A person is a member of a station's crews."""

    id: str
    name: str
    station: str
    reading: str = ""
    qualifications: frozenset[str] = frozenset()
    types: frozenset[CaseType] = frozenset()  # none: every type
    card: str = ""
    shift: str = ""  # with none, the person is on duty until reported otherwise

    def is_rostered(self, shifts: Collection[str]) -> bool:
        """Return whether this person is on duty while these shifts are, with no report."""
        return not self.shift or self.shift in shifts

    def answers(self, kind: CaseType) -> bool:
        """Return whether this person goes to a type of case."""
        by_default = kind is CaseType.CAUTION and CaseType.FIRE in self.types
        return not self.types or kind in self.types or by_default


@dataclass(frozen=True)
class Fleet:
    """The fleet holds all our own stations, units, people and rooms.

    With no people listed, every vehicle counts as crewed.
    """

    stations: Mapping[str, Station] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    people: Mapping[str, Person] = field(default_factory=dict)
    rooms: Mapping[str, Mapping[str, Room]] = field(default_factory=dict)  # by station, then id
    rota: Rota = field(default_factory=Rota)

    def rooms_of_kind(self, station: str, *kinds: RoomKind) -> set[str]:
        """Return the ids of a station's rooms of these kinds."""
        return {id for id, room in self.rooms.get(station, {}).items() if room.kind in kinds}

    def units_at(self, station: str) -> Sequence[Unit]:
        """Return a station's vehicles, in the order of the table."""
        return self._units_by_station.get(station, ())

    def people_at(self, station: str) -> Sequence[Person]:
        """Return a station's people, in the order of the table."""
        return self._people_by_station.get(station, ())

    def require_station(self, id: str) -> None:
        """Refuse a station that is not one of ours."""
        if id not in self.stations:
            raise NotFoundError(message("common.no-station", station=id))

    def require_unit(self, id: str) -> Unit:
        """Return one of our vehicles, or refuse the request."""
        if id not in self.units:
            raise NotFoundError(message("cases.no-unit", id=id))
        return self.units[id]

    def units_for(self, need: str) -> Sequence[Unit]:
        """Return the vehicles that can fill a need, in the order of the table."""
        return self._units_by_need.get(need, ())

    @functools.cached_property
    def kept_back(self) -> dict[str, int]:
        """Return each vehicle's place among those of its station, from the first to be sent.

        The more that one is good for, and the rarer its type, the longer it is kept back.
        """

        def worth(unit: Unit) -> tuple[int, int]:
            return len(unit.fills), -len(self.units_for(unit.type.id))

        ranked = (sorted(units, key=worth) for units in self._units_by_station.values())
        return {unit.id: place for units in ranked for place, unit in enumerate(units)}

    @functools.cached_property
    def _units_by_need(self) -> dict[str, list[Unit]]:
        index: dict[str, list[Unit]] = {}
        for unit in self.units.values():
            for need in unit.fills:
                index.setdefault(need, []).append(unit)
        return index

    @functools.cached_property
    def _units_by_station(self) -> dict[str, list[Unit]]:
        return _by_station(self.units.values())

    @functools.cached_property
    def _people_by_station(self) -> dict[str, list[Person]]:
        return _by_station(self.people.values())


_Stationed = TypeVar("_Stationed", Unit, Person)


def _by_station(listed: Iterable[_Stationed]) -> dict[str, list[_Stationed]]:
    index: dict[str, list[_Stationed]] = {}
    for each in listed:
        index.setdefault(each.station, []).append(each)
    return index


def stations_by_nearness(fleet: Fleet, region: Region, location: Location) -> list[Station]:
    """Sort the stations by their distance from a place.

    Without coordinates, a station in the caller's own town or ward is taken as nearer.
    """
    if point := location.point:
        return sorted(fleet.stations.values(), key=lambda s: distance_km(point, s.point))
    caller = region.gazetteer.key(location.address or "").local
    home = region.headquarters[region.own].point

    def remoteness(station: Station) -> tuple[int, float]:
        address = region.gazetteer.key(station.address).local
        shared = max(n for n in range(len(caller) + 1) if address.startswith(caller[:n]))
        return -shared, distance_km(home, station.point)

    return sorted(fleet.stations.values(), key=remoteness)
