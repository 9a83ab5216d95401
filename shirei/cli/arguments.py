"""This module reads the values typed on the command line. Its errors name the option."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime

from shirei.dialplan.trunks import meaning_of
from shirei.errors import ShireiError
from shirei.messages import message, message_of
from shirei.messages.joining import labelled
from shirei.places.geo import Point, in_japan
from shirei.routing.dialled import Meaning, spellings_of_emergency
from shirei.routing.position import MAX_RADIUS_M, Position
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.site.devices import Carrier
from shirei.site.folder import Site
from shirei.site.schemas import cells
from shirei.tables.problems import quoted
from shirei.values import JAPAN


def dialled(site: Site, typed: str) -> tuple[Carrier | None, Meaning]:
    """Return what a number means, and the trunk on which it does if it is one from carriers.csv."""
    plain = cells.plain(typed).strip()
    if found := meaning_of(site, plain):
        return found
    for number in SERVICE_OF_NUMBER:
        if meaning := spellings_of_emergency(number).get(plain):
            return None, meaning
    numbers = list(SERVICE_OF_NUMBER)
    raise ShireiError(message("cli.bad-dialled", typed=quoted(typed), numbers=numbers))


def reported(
    at: str | None,
    radius_m: float | None,
    address: str | None,
    name: str | None,
    reading: str | None,
) -> dict[str, object]:
    """Return a position as POST /api/locations takes it."""
    if (at is None) == (address is None):
        raise ShireiError(message("cli.at-or-address"))
    fields: dict[str, object] = {"address": address, "name": name, "reading": reading}
    fix = position(at, radius_m, None)
    if fix and fix.point:
        fields |= {"lat": fix.point.lat, "lon": fix.point.lon, "radius_m": fix.radius_m}
    return {name: value for name, value in fields.items() if value is not None}


def position(at: str | None, radius_m: float | None, civic: str | None) -> Position | None:
    """Return the position that --at and --radius, or --civic, give, or None if there is none."""
    if at is not None and civic is not None:
        raise ShireiError(message("cli.at-or-civic"))
    if radius_m is not None and (at is None or not 0 <= radius_m <= MAX_RADIUS_M):
        raise ShireiError(message("cli.bad-radius", max_radius_m=MAX_RADIUS_M))
    try:
        if at is None:
            return Position(civic=cells.text(civic)) if civic else None
        parts = [part.strip() for part in cells.plain(at).split(",")]
        if len(parts) == 3 and radius_m is None:
            return position(",".join(parts[:2]), float(parts[2]), None)
        if len(parts) != 2:
            raise ValueError(message("cli.bad-point", at=quoted(at)))
        point = Point(cells.latitude(parts[0]), cells.longitude(parts[1]))
    except ValueError as error:
        raise ShireiError(
            labelled("--civic" if at is None else "--at", message_of(error))
        ) from None
    if not in_japan(point):
        raise ShireiError(message("cli.not-in-japan", at=at))
    return Position(point, radius_m)


def moment(typed: str, option: str = "--time") -> datetime:
    """Read an option's time. It is in Japan time, unless it names an offset."""
    try:
        time = datetime.fromisoformat(cells.plain(typed).strip().replace("/", "-"))
        if not 1950 <= time.year <= 2099:
            raise ValueError
    except ValueError:
        raise ShireiError(message("cli.bad-time", option=option, typed=quoted(typed))) from None
    return time if time.tzinfo else time.replace(tzinfo=JAPAN)


def listed(options: Iterable[str] | None) -> list[str]:
    """Return the values of an option that may be repeated, or hold several between commas."""
    parts = [part for option in options or () for part in re.split("[,、]", cells.plain(option))]
    return [part.strip() for part in parts if part.strip()]


def headquarters(options: Iterable[str] | None, known: Collection[str]) -> list[str]:
    """Return the ids that --unavailable lists, each of which must be known."""
    ids = listed(options)
    for id in ids:
        if id not in known:
            raise ShireiError(message("cli.bad-unavailable", id=quoted(id)))
    return ids
