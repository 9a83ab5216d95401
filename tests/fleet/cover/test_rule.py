"""Cover moves on one line, on which a kilometre takes a minute and the target is 7 km away."""

from dataclasses import replace
from datetime import timedelta

import pytest

from shirei.fleet.rules.arrivals import Destination, Situation, arrivals_at, start_of
from shirei.fleet.rules.cover import CoverRule, post_at
from shirei.fleet.rules.demand import MOST_SPOTS, demand_of
from shirei.fleet.rules.fleet import Fleet, Person, Station, Unit
from shirei.fleet.rules.movements import StatusReport, apply_status, assign, release, send_to_post
from shirei.fleet.rules.roster import Roster
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.rules.vehicle_types import STANDARD_TYPES
from shirei.kinds import UnitType
from shirei.places.known import Town
from shirei.places.travel import StraightLines
from tests.simulation.line import km
from tests.support.cases import NOW

TRAVEL = StraightLines(78)
STATIONS = {"south": 0, "middle": 10, "north": 20}


def towns_at(*places):
    return [Town("見本市", f"見本{n}町", point=km(at)) for n, at in enumerate(places)]


class Line:
    """Each ambulance is named for its station. Most calls come from the middle."""

    def __init__(self, *ids, towns=(0, 10, 10, 10, 20), **more):
        stations = {id: Station(id, id, km(at)) for id, at in STATIONS.items()}
        units = {id: Unit(id, id, id.rstrip("2"), STANDARD_TYPES["ambulance"], 1) for id in ids}
        self.now = Situation(Fleet(stations, units, **more), Roster(), NOW, TRAVEL)
        self.rule = CoverRule(demand_of(self.now.fleet, towns_at(*towns), TRAVEL), 60, 480)

    def order(self, id):
        self.change(assign(self.now.roster, self.now.fleet.units[id], (), "case", self.now.now))

    def report(self, id, status):
        fleet, report = self.now.fleet, StatusReport(Activity(status), id)
        self.change(apply_status(fleet, self.now.roster, fleet.units[id], report, self.now.now))

    def move(self, id, to, seconds=600):
        fleet, unit = self.now.fleet, self.now.fleet.units[id]
        post = post_at(self.now, unit, to, seconds)
        self.change(send_to_post(fleet, self.now.roster, unit, post, self.now.now, "desk"))

    def change(self, roster):
        self.now = replace(self.now, roster=roster)

    def later(self, seconds=0, **places):
        fixes = {id: km(at) for id, at in places.items()}
        self.now = replace(self.now, now=self.now.now + timedelta(seconds=seconds), fixes=fixes)

    def moves(self, threshold=15, **how):
        units = self.now.fleet.units.values()
        free = [each for each in units if self.now.roster.unit(each.id).state == "available"]
        return list(self.rule.suggestions(self.now, free, [UnitType.AMBULANCE], threshold, **how))

    def suggested(self, *threshold, **how):
        return [(each.unit.id, each.station) for each in self.moves(*threshold, **how)]

    def start(self, id):
        start = start_of(self.now, self.now.fleet.units[id])
        return start.point, start.delay_seconds, start.whence, start.at_post


def test_a_spare_unit_fills_a_gap_and_goes_home_when_that_has_closed():
    line = Line("south", "middle", "north", "north2")
    assert line.suggested() == []
    line.order("middle")
    [move] = line.moves()
    assert (move.unit.station, move.station, round(move.seconds)) == ("north", "middle", 600)
    assert move.in_time == pytest.approx((0.4, 1))
    assert line.suggested(200) == line.suggested(from_quarters=False) == []
    line.move(move.unit.id, "middle")
    assert line.suggested() == []
    line.report("middle", "returning")
    assert line.suggested(from_quarters=False) == [(move.unit.id, "north")]
    line.move(move.unit.id, "north")
    assert line.suggested() == []


def test_a_lone_unit_leaves_only_for_a_busier_place():
    line = Line("south", "middle")
    line.order("south")
    assert line.suggested(1) == []
    line = Line("south", "middle")
    line.order("middle")
    assert line.suggested() == [("south", "middle")]


def test_a_unit_on_its_way_back_goes_before_one_in_quarters_and_also_at_night():
    line = Line("south", "south2", "middle", "north", "north2")
    for id in ("middle", "north2"):
        line.order(id)
    line.report("north2", "returning")
    line.later(north2=21)  # it is the further
    assert line.suggested() == line.suggested(from_quarters=False) == [("north2", "middle")]


def test_a_unit_on_an_errand_is_left_alone():
    line = Line("north")
    assert line.suggested() == [("north", "middle")]
    line.report("north", "roaming")
    assert line.suggested() == []


def test_the_only_crew_of_a_pump_is_not_taken_away():
    line = Line("north", people={"one": Person("one", "one", "north")})
    assert line.suggested() == [("north", "middle")]
    fleet, pump = line.now.fleet, Unit("pump", "pump", "north", STANDARD_TYPES["pump"], 1)
    line.now = replace(line.now, fleet=replace(fleet, units={**fleet.units, "pump": pump}))
    assert line.suggested() == []


def test_a_crew_goes_home_at_the_change_of_shift(sample):
    rota = replace(sample.fleet.rota, days=(frozenset("1"), frozenset("2")))
    line = Line("north", rota=rota)
    line.move("north", "middle")
    line.later(5 * 3600)  # 08:00
    assert line.suggested() == []
    line.later(3600)
    assert line.suggested() == [("north", "north")]


def test_where_a_moved_unit_starts():
    line = Line("north")
    line.move("north", "middle")
    assert line.start("north") == (km(20), 60, "station", None)  # it has had no time to leave
    line.later(540)
    assert line.start("north") == (km(10), 60 + 120, "unknown", "middle")
    line.later(120)
    assert line.start("north") == (km(10), 60, "post", "middle")
    line.later(north=15)
    assert line.start("north") == (km(15), 0, "position", None)
    line.later(north=20)
    assert line.start("north") == (km(20), 60, "station", None)
    line.later(north=10.1)
    assert line.start("north") == (km(10), 60, "post", "middle")
    line.move("north", "north")  # its crew is still indoors there
    assert line.start("north") == (km(10), 60, "post", "middle")


@pytest.mark.parametrize("status", ["at-station", "out-of-service", "returning"])
def test_another_status_ends_a_post(status):
    line = Line("north")
    line.move("north", "middle")
    line.report("north", "roaming")
    assert line.now.roster.unit("north").post.station == "middle"
    line.report("north", status)
    assert line.now.roster.unit("north").post is None


def test_a_unit_whose_order_is_cancelled_at_its_post_is_still_paged_there():
    line = Line("north")
    line.move("north", "middle")
    unit = line.now.fleet.units["north"]
    line.change(assign(line.now.roster, unit, (), "case", NOW, at_post="middle"))
    assert line.start("north") == (km(10), 60, "post", "middle")  # should it be diverted
    ordered = line.now.roster
    line.change(release(ordered, ["north"], NOW))
    assert line.now.roster.unit("north").case is None
    for fixes in ({}, {"north": 10}):
        line.later(600, **fixes)
        assert line.start("north") == (km(10), 60, "post", "middle")
    line.change(ordered)
    line.report("north", "en-route")
    status = release(line.now.roster, ["north"], line.now.now).unit("north")
    assert (status.activity, status.post) == ("returning", None)


@pytest.mark.parametrize("second", ["north", "south"])
def test_a_unit_that_is_moved_again_on_its_way_is_not_taken_to_have_arrived(second):
    line = Line("north")
    line.move("north", "middle")
    line.later(70)
    line.move("north", second)
    assert line.now.roster.unit("north").post.left is None
    assert line.start("north")[:3] == (km(STATIONS[second]), 60 + 300, "unknown")


def test_a_unit_whose_post_has_left_the_tables_is_not_taken_to_be_home():
    line = Line("north")
    line.move("north", "middle")
    line.later(900)
    stations = {id: each for id, each in line.now.fleet.stations.items() if id != "middle"}
    line.now = replace(line.now, fleet=replace(line.now.fleet, stations=stations))
    assert line.start("north") == (km(20), 60 + 300, "unknown", None)


def test_for_a_place_with_no_point_a_unit_is_as_near_as_its_post():
    line = Line("south", "north")
    line.move("north", "middle")
    line.later(900)
    place = Destination(None, 0, ["middle", "south", "north"])
    _, arrivals = arrivals_at(line.now, place, line.now.fleet.units.values())
    assert arrivals["north"].rank < arrivals["south"].rank


def test_many_towns_are_gathered_and_none_is_lost():
    fleet = Line().now.fleet
    places = [*(n / 10 for n in range(3000)), *[400] * 1000]
    demand = demand_of(fleet, towns_at(*places), TRAVEL)
    assert len(demand.shares) <= MOST_SPOTS
    assert demand.shares[demand.drives["south"] > 60 * 399].tolist() == [0.25]
    assert demand_of(fleet, [], TRAVEL).drives["south"].round().tolist() == [0, 600, 1200]
