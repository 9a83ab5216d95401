"""This module makes a location from each source, such as a position, a sensor or the directory."""

import re
from enum import StrEnum

from pydantic import Field

from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.routing.region import Region
from shirei.values import Stored

# In a wider circle, naming the town at its centre would mislead the crew.
TOWN_RADIUS_M = 1000
_HOUSE_NUMBER = re.compile(r"[0-9](?![0-9]|丁目|丁$|条|線|地割|番町)")


class LocationSource(StrEnum):
    """A source says where an address came from. The most trusted source is listed first."""

    DISPATCHER = "dispatcher"
    POSITION = "position"
    DIRECTORY = "directory"
    PREFIX = "prefix"
    UNKNOWN = "unknown"


class Accuracy(StrEnum):
    """An accuracy says how exactly a location is known."""

    ADDRESS = "address"  # to the house
    POINT = "point"  # measured, with no radius given
    CIRCLE = "circle"  # measured, with a radius
    AREA = "area"  # to a town or a municipality
    NONE = "none"


class Location(Stored):
    """A location is a caller's place, as one source gives it or as several give it together.

    `source` and `accuracy` describe the address. If there is a radius, the point is a carrier's.
    """

    address: str | None = None
    source: LocationSource = LocationSource.UNKNOWN
    accuracy: Accuracy = Accuracy.NONE
    point: Point | None = None
    radius_m: float | None = None
    unknown_town: bool = False  # it was typed, and its town is not in the towns table
    building: str = ""
    floor: str = ""
    room: str = ""
    # It routes the call if no area covers the address, and is not kept after that.
    prefix_area: str | None = Field(default=None, exclude=True)

    @property
    def is_fix(self) -> bool:
        """Return whether the place was measured, so that its address only names what is there."""
        return self.accuracy in (Accuracy.POINT, Accuracy.CIRCLE)

    @property
    def premises(self) -> str:
        """Return the building, floor and room, as they are written after an address."""
        return premises_of(self.building, self.floor, self.room)

    def outranks(self, other: "Location") -> bool:
        """Say whether this comes from a source that is trusted at least as much."""
        order = list(LocationSource)
        return order.index(self.source) <= order.index(other.source)


def premises_of(building: str, floor: str, room: str) -> str:
    """Write a building, a floor and a room as they follow an address."""
    return " ".join(filter(None, (building, floor, f"{room}号室" if room.isdigit() else room)))


def listed_places(region: Region, number: str | None) -> list[Location]:
    """Return what the directory and then sensors.csv say of a number."""
    rows = (table.get(number or "") for table in (region.subscribers, region.sensors))
    return [
        at_address(region, row.address, LocationSource.DIRECTORY, row.point) for row in rows if row
    ]


def prefix_area(region: Region, number: str | None) -> str | None:
    """Return the area of the longest prefix in prefixes.csv that the number starts with."""
    digits = number or ""
    areas = (region.prefixes.get(digits[:length]) for length in range(len(digits), 0, -1))
    return next(filter(None, areas), None)


def at_position(region: Region, position: Position) -> Location | None:
    """Make a location of a carrier's position, or return None if it holds only a reference."""
    if position.point and position.partial:
        area = region.atlas.area_at(position.point)
        return Location(
            address=area,
            source=LocationSource.POSITION,
            accuracy=Accuracy.AREA,
            point=position.point,
        )
    if position.point:
        return _at_point(region, position.point, position.radius_m)
    if not position.civic:
        return None
    has_house = _HOUSE_NUMBER.search(region.gazetteer.split(position.civic).rest)
    return at_address(region, position.civic, LocationSource.POSITION).but(
        accuracy=Accuracy.ADDRESS if has_house else Accuracy.AREA,
        building=position.building,
        floor=position.floor,
        room=position.room,
    )


def at_address(
    region: Region, address: str, source: LocationSource, point: Point | None = None
) -> Location:
    """Make a location of an address. With no point given, it gets the middle of its town."""
    return Location(
        address=address,
        source=source,
        accuracy=Accuracy.AREA if source is LocationSource.PREFIX else Accuracy.ADDRESS,
        point=point or region.atlas.point_of(region.gazetteer.key(address)),
    )


def as_typed(region: Region, address: str) -> Location:
    """Make a location of a dispatcher's address, adding the city or ward if that was left out."""
    in_full = region.atlas.in_full(address)
    return at_address(region, in_full or address, LocationSource.DISPATCHER).but(
        unknown_town=not in_full
    )


def _at_point(region: Region, point: Point, radius_m: float | None) -> Location:
    area = region.atlas.area_at(point)
    precise = (radius_m or 0) <= TOWN_RADIUS_M
    town = region.atlas.town_near(point, area) if precise or not area else None
    return Location(
        address=town or area,
        source=LocationSource.POSITION,
        accuracy=Accuracy.POINT if radius_m is None else Accuracy.CIRCLE,
        point=point,
        radius_m=radius_m,
    )
