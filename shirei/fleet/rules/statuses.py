"""This module lists a vehicle's statuses (動態), and which of them it may report from each.

A crew under stress skips a button, so a run may jump forwards. It may also go one step back, for a
slip or a second hospital. Only an order puts a vehicle on a case.
"""

from enum import StrEnum


class Activity(StrEnum):
    """An activity is a vehicle's status. A vehicle reports all of them but the last two."""

    AT_STATION = "at-station"
    EN_ROUTE = "en-route"
    ON_SCENE = "on-scene"
    TRANSPORTING = "transporting"
    AT_HOSPITAL = "at-hospital"
    RETURNING = "returning"
    ROAMING = "roaming"
    OUT_OF_SERVICE = "out-of-service"
    ORDERED = "ordered"  # it has been sent, and has reported nothing since
    AWAY = "away"  # its station has marked it as dispatched, on no case


_A = Activity
_FREED = frozenset({_A.RETURNING, _A.ROAMING, _A.AT_STATION, _A.OUT_OF_SERVICE})
_ON_A_RUN = frozenset({_A.EN_ROUTE, _A.ON_SCENE, _A.TRANSPORTING, _A.AT_HOSPITAL})

REPORTABLE = _FREED | _ON_A_RUN
# Reporting the present status again is always allowed, and changes nothing.
TRANSITIONS: dict[Activity, frozenset[Activity]] = {
    _A.AT_STATION: frozenset({_A.ROAMING, _A.OUT_OF_SERVICE}),
    _A.ORDERED: _FREED | _ON_A_RUN,
    _A.AWAY: _FREED | _ON_A_RUN,
    _A.EN_ROUTE: _FREED | {_A.ON_SCENE, _A.TRANSPORTING, _A.AT_HOSPITAL},
    _A.ON_SCENE: _FREED | {_A.EN_ROUTE, _A.TRANSPORTING, _A.AT_HOSPITAL},
    _A.TRANSPORTING: _FREED | {_A.ON_SCENE, _A.AT_HOSPITAL},
    _A.AT_HOSPITAL: _FREED | {_A.TRANSPORTING},
    _A.RETURNING: _FREED - {_A.RETURNING},
    _A.ROAMING: _FREED - {_A.ROAMING},
    _A.OUT_OF_SERVICE: _FREED - {_A.OUT_OF_SERVICE},
}

FREE_ON_THE_ROAD = frozenset({_A.RETURNING, _A.ROAMING})
DIVERTIBLE = frozenset({_A.ORDERED, _A.EN_ROUTE})
WITH_A_PATIENT = frozenset({_A.TRANSPORTING, _A.AT_HOSPITAL})
ARRIVED = _ON_A_RUN - {_A.EN_ROUTE}
# How far along a run each status is.
PROGRESS = {
    _A.ORDERED: 0,
    _A.AWAY: 0,
    _A.EN_ROUTE: 1,
    _A.ON_SCENE: 2,
    _A.TRANSPORTING: 3,
    _A.AT_HOSPITAL: 4,
    _A.RETURNING: 5,
    _A.ROAMING: 6,
    _A.AT_STATION: 6,
    _A.OUT_OF_SERVICE: 7,
}
