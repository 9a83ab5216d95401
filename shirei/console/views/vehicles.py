"""This module puts together what the screens show of vehicles: their statuses and their places."""

import time
from collections.abc import Mapping

from shirei.console.drawing import Parts
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.arrivals import AT_STATION_KM
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.roster import Roster, UnitState, UnitStatus
from shirei.fleet.rules.statuses import DIVERTIBLE, Activity
from shirei.fleet.tracking.fixes import Fix, Fixes
from shirei.places.geo import distance_km, rounded

_PARKED = (Activity.AT_STATION, Activity.OUT_OF_SERVICE)
_MOVE_DIGITS = 3  # of a degree, which is about 100 m


def status_part(status: UnitStatus) -> Parts:
    """Return a vehicle's status. `reports` is false for one that has never had a status set."""
    return {
        "status": status.activity,
        "since": status.since,
        "case": status.case,
        "post": status.post and status.post.station,
        "reports": status.reported_at is not None,
    }


def positions(fleet: Fleet, roster: Roster, fixes: Fixes) -> Mapping[str, tuple[Fix, bool]]:
    """Return the fix of each vehicle that is out, and whether it is stale.

    A trusted fix away from its station shows a vehicle to be out, whatever its status says.
    """
    shown, trusted = {}, fixes.trusted()
    for id, fix in fixes.latest.items():
        if id not in fleet.units:
            continue
        home = fleet.stations[fleet.units[id].station].point
        if roster.unit(id).activity not in _PARKED or (
            id in trusted and distance_km(fix.point, home) > AT_STATION_KM
        ):
            shown[id] = fix, id not in trusted
    return shown


def position_part(position: tuple[Fix, bool]) -> Parts:
    """Return a position with its time, from which a page counts its age."""
    fix, is_stale = position
    at = round(time.time() - fix.age_seconds, 1)
    return {"point": rounded(fix.point), "at": at, "stale": is_stale}


def whereabouts(readiness: Readiness, fixes: Fixes) -> object:
    """Return roughly where all that could be sent is, ours and our peers', to tell a change by."""
    roster, ours = readiness.roster, {}
    for id, point in fixes.trusted().items():
        status = roster.unit(id)
        if status.state is UnitState.AVAILABLE or status.activity in DIVERTIBLE:
            ours[id] = round(point.lat, _MOVE_DIGITS), round(point.lon, _MOVE_DIGITS)
    return ours, {
        id: (each.free, each.automatic_aid) for id, each in readiness.lenders.reports().items()
    }
