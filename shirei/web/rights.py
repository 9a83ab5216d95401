"""This module says what each role and each kind of device may do at a headquarters."""

from enum import StrEnum


class Right(StrEnum):
    """A right allows a request to do one thing. Each route names the rights that open it."""

    DISPATCH = "dispatch"  # work cases and calls, and see their personal items
    ADMINISTER = "administer"
    STATUS = "status"
    JOURNAL = "journal"
    REGION = "region"
    DISPLAY = "display"  # see a station's own orders
    REPORT = "report"
    PRESENCE = "presence"
    ACKNOWLEDGE = "acknowledge"
    ANNOUNCE = "announce"
    SENSOR = "sensor"
    QUAKE = "quake"  # hand in telegrams
    LOCATE = "locate"  # hand in a carrier's positions
    METRICS = "metrics"
    CAB = "cab"  # see a vehicle's own order
    VEHICLE = "vehicle"  # report a vehicle's status and position
    TRACKER = "tracker"  # report a vehicle's position alone


class Role(StrEnum):
    """A role is a user's job at a headquarters, and gives the rights in `RIGHTS_OF_ROLE`."""

    DISPATCHER = "dispatcher"
    STATION = "station"
    ADMIN = "admin"
    VEHICLE = "vehicle"


class Scope(StrEnum):
    """A scope says what a device's token is for, and gives the right of the same name."""

    PRESENCE = "presence"
    ACKNOWLEDGE = "acknowledge"
    REPORT = "report"
    ANNOUNCE = "announce"
    LOCATE = "locate"
    METRICS = "metrics"
    VEHICLE = "vehicle"
    TRACKER = "tracker"


STATION_REPORTS = frozenset({Right.REPORT, Right.PRESENCE, Right.ACKNOWLEDGE})
RIGHTS_OF_ROLE: dict[str, frozenset[Right]] = {
    Role.DISPATCHER: frozenset(Right)
    - {Right.ADMINISTER, Right.METRICS, Right.QUAKE, Right.LOCATE, Right.TRACKER},
    Role.STATION: frozenset({Right.DISPLAY, Right.REPORT, Right.ACKNOWLEDGE, Right.REGION}),
    Role.VEHICLE: frozenset({Right.CAB, Right.VEHICLE}),
    Role.ADMIN: frozenset(
        {Right.ADMINISTER, Right.STATUS, Right.JOURNAL, Right.REGION, Right.METRICS}
    ),
}
