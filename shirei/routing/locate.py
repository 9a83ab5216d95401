"""This module makes a location from each source, such as a position, a sensor or the directory."""

from enum import StrEnum

from pydantic import Field

from shirei.places.geo import Point
from shirei.places.known import Precision
from shirei.places.search.results import Place
from shirei.routing.position import Position
from shirei.routing.region import Region
from shirei.values import Stored

# In a wider circle, naming the town at its centre would mislead the crew.
TOWN_RADIUS_M = 1000
# A fix counts as a spot up to the first radius, and as a block up to the second.
_SPOT_RADIUS_M, _BLOCK_RADIUS_M = 100, 300
MOST_CANDIDATES = 5
_ON_THE_MAP = "地図上の地点"  # an order needs some words for a point that nothing names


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
    known_to: Precision | None = None  # None where `precision` follows from the other fields
    unknown_town: bool = False  # its address names no one place for sure
    candidates: tuple[str, ...] = ()  # what such an address may mean, each as a text to type
    building: str = ""  # or the name of the landmark that is the place
    floor: str = ""
    room: str = ""
    # It routes the call if no area covers the address, and is not kept after that.
    prefix_area: str | None = Field(default=None, exclude=True)

    @property
    def is_fix(self) -> bool:
        """Return whether the place was measured, so that its address only names what is there."""
        return self.accuracy in (Accuracy.POINT, Accuracy.CIRCLE)

    @property
    def is_pointed_out(self) -> bool:
        """Return whether a dispatcher gave the very spot, as a landmark or on the map."""
        is_spot = self.is_fix or self.precision is Precision.SPOT
        return self.source is LocationSource.DISPATCHER and is_spot

    @property
    def is_own_spot(self) -> bool:
        """Return whether the place was pointed out, and has not taken a carrier's circle."""
        return self.is_pointed_out and self.radius_m is None

    @property
    def tells_who_is_nearer(self) -> bool:
        """Return whether the point is good enough to tell who is nearer by a few minutes."""
        is_rough = self.unknown_town or self.precision in (Precision.MUNICIPALITY, Precision.NONE)
        return self.point is not None and not is_rough

    @property
    def precision(self) -> Precision:
        """Return how exactly the point is known or, with no point, how much of the address is."""
        return self.known_to or self._usual_precision

    @property
    def _usual_precision(self) -> Precision:
        """Return the precision of a place that has none, as from an earlier release."""
        if self.point and (self.is_fix or self.radius_m is not None):
            return precision_of_circle(self.radius_m)
        if self.accuracy is Accuracy.NONE or not (self.point or self.address):
            return Precision.NONE
        is_town = self.accuracy is Accuracy.ADDRESS and not self.unknown_town
        return Precision.TOWN if is_town else Precision.MUNICIPALITY

    def known(self, precision: Precision) -> "Location":
        """Return this place with a precision. The usual one is not kept, so headers stay short."""
        wanted = None if precision is self._usual_precision else precision
        return self if wanted is self.known_to else self.but(known_to=wanted)

    @property
    def premises(self) -> str:
        """Return the building, floor and room, as they are written after an address."""
        return premises_of(self.building, self.floor, self.room)

    def outranks(self, other: "Location") -> bool:
        """Say whether this comes from a source that is trusted at least as much."""
        order = list(LocationSource)
        return order.index(self.source) <= order.index(other.source)


def precision_of_circle(radius_m: float | None) -> Precision:
    """Return the precision of a fix."""
    if (radius_m or 0) <= _SPOT_RADIUS_M:
        return Precision.SPOT
    if (radius_m or 0) <= _BLOCK_RADIUS_M:
        return Precision.BLOCK
    return Precision.TOWN if (radius_m or 0) <= TOWN_RADIUS_M else Precision.MUNICIPALITY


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
    blocks = region.gazetteer.parse(position.civic).house.blocks
    has_house = bool(blocks) and not blocks.endswith(("丁目", "丁", "地割"))
    place = at_address(region, position.civic, LocationSource.POSITION)
    return place.but(
        accuracy=Accuracy.ADDRESS if has_house else Accuracy.AREA,
        building=position.building,
        floor=position.floor,
        room=position.room,
    ).known(place.precision)


def at_address(
    region: Region, address: str, source: LocationSource, point: Point | None = None
) -> Location:
    """Make a location of an address that a table or a carrier gives, perhaps with its point."""
    read = region.gazetteer.parse(address)
    found, precision = (point, Precision.HOUSE) if point else region.atlas.place(read)
    is_area = source is LocationSource.PREFIX
    return Location(
        address=address,
        source=source,
        accuracy=Accuracy.AREA if is_area else Accuracy.ADDRESS,
        point=found,
        unknown_town=not (read.town or point or is_area or not any(read.house)),
        candidates=tuple(each.in_full for each in read.rivals[:MOST_CANDIDATES] if not point),
    ).known(precision)


def as_typed(region: Region, text: str, fix: Point | None = None) -> Location:
    """Make a location of a dispatcher's words: an address, a landmark's name, or coordinates.

    Words that name no one place stay as they are, with what they may mean. `fix` is where the
    caller is, and may tell namesakes apart.
    """
    taken = region.finder.search(text, fix, 1).taken
    if taken:
        return _at_place(region, text, taken)
    read = region.gazetteer.parse(text)
    point, precision = region.atlas.place(read)
    results = region.finder.search(text, fix, MOST_CANDIDATES + 1).results
    others = [each.text for each in results if each.text != read.in_full]
    return Location(
        address=text,
        source=LocationSource.DISPATCHER,
        accuracy=Accuracy.ADDRESS,
        point=point,
        unknown_town=True,
        candidates=tuple(others[:MOST_CANDIDATES]),
    ).known(precision)


def _at_place(region: Region, typed: str, place: Place) -> Location:
    location = Location(
        address=place.address or (_ON_THE_MAP if place.is_picked else place.name),
        source=LocationSource.DISPATCHER,
        accuracy=Accuracy.ADDRESS if place.has_own_address else Accuracy.POINT,
        point=place.point,
    )
    if place.is_picked:
        words = place.text.rpartition(" ")[0]
        return location.but(building=words)
    if place.landmark:
        return location.but(building=place.name if place.address else "").known(place.precision)
    # An address that is whole and rightly spelt stays as the dispatcher wrote it.
    read = region.gazetteer.parse(typed)
    if read.is_as_listed and place.text == read.in_full:
        return location.but(address=typed).known(place.precision)
    has_point = region.finder.has_point(place.text)
    whole = place.text.rpartition(" ")[0] if has_point else place.text
    return location.but(address=whole).known(place.precision)


def _at_point(region: Region, point: Point, radius_m: float | None) -> Location:
    precision = precision_of_circle(radius_m)
    return Location(
        address=region.atlas.name_of(point, precision).address,
        source=LocationSource.POSITION,
        accuracy=Accuracy.POINT if radius_m is None else Accuracy.CIRCLE,
        point=point,
        radius_m=radius_m,
    )
