"""What each role and each kind of device may do."""

from dataclasses import dataclass
from enum import StrEnum


class Right(StrEnum):
    DISPATCH = "dispatch"  # work cases and calls, and see their personal items
    ADMINISTER = "administer"
    STATUS = "status"
    JOURNAL = "journal"
    REGION = "region"
    DISPLAY = "display"  # see a station's own orders
    REPORT = "report"
    PRESENCE = "presence"
    ACKNOWLEDGE = "acknowledge"
    SENSOR = "sensor"
    QUAKE = "quake"  # hand in telegrams
    METRICS = "metrics"


class Role(StrEnum):
    DISPATCHER = "dispatcher"
    STATION = "station"
    ADMIN = "admin"


class Scope(StrEnum):
    """Of a device's token. Each is the right of the same name."""

    PRESENCE = "presence"
    ACKNOWLEDGE = "acknowledge"
    REPORT = "report"
    METRICS = "metrics"


STATION_REPORTS = frozenset({Right.REPORT, Right.PRESENCE, Right.ACKNOWLEDGE})
RIGHTS_OF_ROLE = {
    Role.DISPATCHER: frozenset(Right) - {Right.ADMINISTER, Right.METRICS, Right.QUAKE},
    Role.STATION: frozenset({Right.DISPLAY, Right.REPORT, Right.ACKNOWLEDGE, Right.REGION}),
    Role.ADMIN: frozenset(
        {Right.ADMINISTER, Right.STATUS, Right.JOURNAL, Right.REGION, Right.METRICS}
    ),
}


@dataclass(frozen=True)
class Principal:
    """Whoever made a request."""

    rights: frozenset[Right]
    name: str = ""  # empty for a token that several share
    station: str | None = None
    sensor: str | None = None
    session: str = ""

    def may_act_for(self, station: str | None, sensor: str | None = None) -> bool:
        own = station in (None, self.station) and sensor in (None, self.sensor)
        return own or Right.DISPATCH in self.rights

    def actor(self, claimed: str) -> str:
        """For the journal. Nobody who is known by name can act under another."""
        return self.name or claimed
