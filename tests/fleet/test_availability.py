"""Who can respond."""

from datetime import datetime

import pytest

from shirei.errors import NotFoundError
from shirei.fleet.rules.movements import apply_report
from shirei.fleet.rules.readiness import readiness_of
from shirei.fleet.rules.roster import CrewState, Roster, UnitState
from shirei.places.geo import Point
from shirei.routing.availability import (
    AvailabilityReport,
    FreeUnits,
    Lines,
    MapView,
    Sighting,
    StationReport,
)
from shirei.values import JAPAN

NOW = datetime(2027, 1, 4, tzinfo=JAPAN)
CALLER, FAR = Point(35.57, 139.66), Point(35.9, 139.66)
FREE = Lines(capacity=2, in_use=1, desks=2, desks_up=2)
NEAR_CREWED = (StationReport(id="a", point=CALLER, crewed_units=1),)
NEAR_EMPTY = (StationReport(id="a", point=CALLER, crewed_units=0),)
FAR_CREWED = (StationReport(id="b", point=FAR, crewed_units=1),)
NEAR_PUMP, FAR_AMBULANCE = (
    FreeUnits(types=["pump"], point=CALLER),
    FreeUnits(types=["ambulance"], point=FAR),
)
BOTH = {"free": (NEAR_PUMP, FAR_AMBULANCE)}


def verdict(age=0, caller=CALLER, unreachable=(), **changes):
    report = AvailabilityReport(**{"lines": FREE, "stations": NEAR_CREWED, **changes})
    view = MapView(lambda _: Sighting(report=report, age_seconds=age), unreachable, 20, 10)
    return ": ".join(filter(None, view("x", caller)))


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({}, "available"),
        ({"stations": ()}, "available"),
        ({"stations": FAR_CREWED, "caller": None}, "available"),
        ({"stations": FAR_CREWED, "free": (NEAR_PUMP,)}, "available"),
        ({**BOTH, "able_with": ["pump"]}, "available"),
        ({**BOTH, "able_with": ["ambulance"], "caller": None}, "available"),
        ({**BOTH, "able_with": ["pump", "ambulance"]}, "unable: no ambulance is free within 20 km"),
        ({"free": (NEAR_PUMP,), "able_with": ["ambulance"]}, "unable: no ambulance is free"),
        ({"closed": True}, "unable: closed by hand"),
        ({"unreachable": ["x"]}, "unable: its SIP trunk does not reply"),
        ({"lines": FREE.model_copy(update={"in_use": 2})}, "unable: every line is busy (2 of 2)"),
        ({"lines": FREE.model_copy(update={"desks_up": 0})}, "unable: no desk phone is reachable"),
        ({"stations": NEAR_EMPTY}, "unable: no unit has both a vehicle and a crew"),
        ({"stations": NEAR_EMPTY + FAR_CREWED}, "unable: no crewed unit is within 20 km"),
        ({"lines": None}, "unknown: it cannot see its lines"),
        ({"stations": None}, "unknown: it cannot see its units"),
        ({"age": 11, "closed": True}, "unknown: its last report is 11 s old"),
    ],
)
def test_the_verdict_on_a_report(state, expected):
    assert verdict(**state) == expected


def crewed_at_nakahara(site, roster):
    return readiness_of(site.fleet, roster, "nakahara").report.crewed_units


@pytest.mark.parametrize(("away", "crewed"), [(0, 2), (1, 1), (3, 1), (4, 0)])
def test_a_vehicle_counts_only_with_enough_people(sample, away, crewed):
    people = {f"nakahara-{n + 1}": CrewState.ABSENT for n in range(away)}
    roster = apply_report(sample.fleet, Roster(), "nakahara", {}, people, NOW)
    assert crewed_at_nakahara(sample, roster) == crewed


def test_a_station_reports_only_on_its_own(sample):
    with pytest.raises(NotFoundError, match="no 'tama-a1' at station nakahara"):
        apply_report(sample.fleet, Roster(), "nakahara", {"tama-a1": UnitState.DISPATCHED}, {}, NOW)
