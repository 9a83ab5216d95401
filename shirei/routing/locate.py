"""Where a caller is: by a position sent with the call, the directory or the prefix."""

from enum import StrEnum

from pydantic import Field

from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.routing.region import Region, Subscriber
from shirei.values import Value

# In a wider circle, naming the town at its centre would mislead the crew.
TOWN_RADIUS_M = 1000


class Source(StrEnum):
    """The most trusted first."""

    DISPATCHER = "dispatcher"
    POSITION = "position"
    DIRECTORY = "directory"
    PREFIX = "prefix"
    UNKNOWN = "unknown"


class Accuracy(StrEnum):
    ADDRESS = "address"
    POINT = "point"
    CIRCLE = "circle"
    AREA = "area"
    NONE = "none"


class Location(Value):
    address: str | None = None
    source: Source = Source.UNKNOWN
    accuracy: Accuracy = Accuracy.NONE
    point: Point | None = None
    radius_m: float | None = None
    unknown_town: bool = False  # it was typed, and its point is at best a city's or ward's middle
    # It routes the call if no area covers the address, and is not kept after that.
    prefix_area: str | None = Field(None, exclude=True)

    def outranks(self, other: "Location") -> bool:
        """Whether this comes from a source that is trusted at least as much."""
        order = list(Source)
        return order.index(self.source) <= order.index(other.source)


def locate(region: Region, number: str | None, position: Position | None = None) -> Location:
    if position and position.point:
        return _at_point(region, position.point, position.radius_m)
    number = number or ""
    prefixes = (region.prefixes.get(number[:length]) for length in range(len(number), 0, -1))
    area = next(filter(None, prefixes), None)
    subscriber = region.subscribers.get(number)
    if position and position.civic and not _adds_nothing(region, position.civic, subscriber):
        found = at_address(region, position.civic, Source.POSITION)
    elif subscriber:
        found = at_address(region, subscriber.address, Source.DIRECTORY, subscriber.point)
    else:
        return at_address(region, area, Source.PREFIX) if area else Location()
    return found.model_copy(update={"prefix_area": area})


def _adds_nothing(region: Region, civic: str, subscriber: Subscriber | None) -> bool:
    """It names no municipality, or only an area around the directory's address."""
    if subscriber is None:
        return False
    sent, listed = region.gazetteer.key(civic), region.gazetteer.key(subscriber.address)
    vaguer = listed.within(sent) and listed.local != sent.local
    return vaguer or not region.gazetteer.split(civic).municipality


def at_address(
    region: Region, address: str, source: Source, point: Point | None = None
) -> Location:
    return Location(
        address=address,
        source=source,
        accuracy=Accuracy.AREA if source is Source.PREFIX else Accuracy.ADDRESS,
        point=point or region.atlas.point_of(region.gazetteer.key(address)),
    )


def as_typed(region: Region, address: str) -> Location:
    in_full = region.atlas.in_full(address)
    return at_address(region, in_full or address, Source.DISPATCHER).but(unknown_town=not in_full)


def _at_point(region: Region, point: Point, radius_m: float | None) -> Location:
    area = region.atlas.area_at(point)
    precise = (radius_m or 0) <= TOWN_RADIUS_M
    town = region.atlas.town_near(point, area) if precise or not area else None
    return Location(
        address=town or area,
        source=Source.POSITION,
        accuracy=Accuracy.POINT if radius_m is None else Accuracy.CIRCLE,
        point=point,
        radius_m=radius_m,
    )
