"""This module holds the site's tables in the form in which routing reads them."""

import functools
import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from shirei.places.addresses import AreaIndex
from shirei.places.atlas import Atlas
from shirei.places.gazetteer import Gazetteer
from shirei.places.geo import Point, Vector, in_space
from shirei.places.search.finder import Finder
from shirei.routing.schedule import Schedule


class Service(StrEnum):
    """A service is the kind of headquarters that an emergency number asks for."""

    FIRE = "fire"
    POLICE = "police"
    COAST = "coast"


SERVICE_OF_NUMBER = {"119": Service.FIRE, "110": Service.POLICE, "118": Service.COAST}
NUMBER_OF_SERVICE = {service: number for number, service in SERVICE_OF_NUMBER.items()}


@dataclass(frozen=True, slots=True)
class Headquarters:
    """A headquarters is one service's dispatch centre, as a row of headquarters.csv gives it."""

    id: str
    name: str
    service: Service
    point: Point


class Subscriber(NamedTuple):
    """A subscriber is a number's owner and address, from the directory or from sensors.csv."""

    address: str
    name: str = ""
    reading: str = ""
    point: Point | None = None


class Jurisdiction(NamedTuple):
    """A jurisdiction pairs an area with the headquarters that is responsible for it."""

    area: str
    headquarters: str


@dataclass(frozen=True, slots=True)
class Transfer:
    """A transfer is a row of transfers.csv, which says where a headquarters' calls go, and when."""

    to: str
    always: bool = False  # otherwise only when the headquarters cannot respond
    schedule: Schedule = field(default_factory=Schedule)


@dataclass(frozen=True)
class Region:
    """The region holds each headquarters we may ring, and the tables that match callers to them."""

    own: str
    headquarters: Mapping[str, Headquarters]
    gazetteer: Gazetteer
    atlas: Atlas
    jurisdictions: Mapping[Service, AreaIndex[Jurisdiction]] = field(default_factory=dict)
    subscribers: Mapping[str, Subscriber] = field(default_factory=dict)
    sensors: Mapping[str, Subscriber] = field(default_factory=dict)  # by the number they call from
    prefixes: Mapping[str, str] = field(default_factory=dict)
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by rank
    transfers: Mapping[str, Sequence[Transfer]] = field(default_factory=dict)
    holidays: Container[date] = ()

    @property
    def own_service(self) -> Service:
        return self.headquarters[self.own].service

    @property
    def own_number(self) -> str:
        """Return the emergency number that our own desks answer."""
        return NUMBER_OF_SERVICE[self.own_service]

    @functools.cached_property
    def finder(self) -> Finder:
        """Return what searches the region's places, from our own seat outwards."""
        return Finder(self.gazetteer, self.atlas, self.headquarters[self.own].point)

    @functools.cached_property
    def in_space(self) -> dict[Service, dict[str, Vector]]:
        """Return where each service's headquarters are, as x, y and z."""
        listed = self.headquarters.values()
        return {s: {h.id: in_space(h.point) for h in listed if h.service is s} for s in Service}

    def by_distance(self, service: Service, origin: Point) -> list[tuple[float, str]]:
        """List a service's headquarters as (km in a straight line, id), the nearest first."""
        places, distance = self.in_space[service], functools.partial(math.dist, in_space(origin))
        return sorted(zip(map(distance, places.values()), places, strict=True))

    def jurisdiction(self, service: Service, address: str) -> Jurisdiction | None:
        """Find the smallest of a service's areas that an address lies in."""
        areas = self.jurisdictions.get(service)
        return areas.find(self.gazetteer.key(address)) if areas else None
