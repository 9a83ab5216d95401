"""Choose a new site's fire stations, and its headquarters' name and seat, from what was found."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from shirei.places.geo import Point, distance_km

_HEADQUARTERS = re.compile(r".*?(?:消防局|消防本部|消防庁)")
_VOLUNTEERS = re.compile("消防団|分団|屯所|詰所|器具|機庫|倉庫|格納庫|消防学校|訓練")
_SAME_SITE_KM = 0.06
_SAME_NAME_KM = 1


class Facility(NamedTuple):
    """A facility is a row of a published list, or a fire station of an extract."""

    name: str
    point: Point | None
    address: str = ""
    operator: str = ""


class FireService(NamedTuple):
    """This is what the files say of a headquarters. Any of it may be missing."""

    name: str
    seat: Point | None
    stations: list[Facility]  # each has a point


def fire_service(facilities: Iterable[Facility]) -> FireService:
    """Tell stations from head offices and volunteers' posts, and list each station once."""
    names: Counter[str] = Counter()
    seats: dict[str, Point] = {}
    stations: list[Facility] = []
    for each in facilities:
        if each.point is None or not each.name or _VOLUNTEERS.search(each.name):
            continue
        found = _HEADQUARTERS.match(each.name) or _HEADQUARTERS.fullmatch(each.operator)
        above = found[0] if found else ""
        names[above] += bool(above)
        name = each.name.removeprefix(above).strip(" ・/")
        if not name or name.endswith("庁舎"):
            seats.setdefault(above, each.point)
        elif not any(_is_same(other, name, each.point) for other in stations):
            stations.append(each._replace(name=name))
    name = max(names, key=names.__getitem__, default="")
    if not stations and name in seats:  # a small headquarters is its only station
        stations.append(Facility(name, seats[name]))
    return FireService(name, seats.get(name), stations)


def _is_same(station: Facility, name: str, point: Point) -> bool:
    """Say whether a station is listed again, as when a map has both its building and a point."""
    assert station.point is not None
    km = distance_km(station.point, point)
    is_alike = station.name.endswith(name) or name.endswith(station.name)
    return km < (_SAME_NAME_KM if is_alike else _SAME_SITE_KM)
