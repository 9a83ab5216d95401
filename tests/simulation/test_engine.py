"""Small scenarios whose times can be worked out by hand, and what holds in any busy one."""

import itertools
import statistics
from collections import defaultdict

import pytest

from shirei.kinds import CaseType
from shirei.messages import verbatim
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.engine import Simulation
from shirei.simulation.incidents import Stay, Stays
from shirei.simulation.made_up import make_up
from shirei.simulation.results import ArrivalTimes, Scoring
from shirei.simulation.sides import (
    RELEASED,
    AidRule,
    Practice,
    Side,
    with_peers,
    with_setting,
    with_station_at,
    with_unit,
)
from tests.places.extracts import Extract, at
from tests.simulation.line import DAY, EXACT, NEW, arrivals, call, km, run, site_with

CREW = "id,name,station,shift\n" + "".join(f"{n},見本隊員{n},s0,{{shift}}\n" for n in range(3))


@pytest.mark.parametrize("practice", [NEW, RELEASED])
def test_the_nearest_free_unit_turns_out_and_drives(tmp_path, practice):
    sites = site_with(tmp_path, [0, 10])
    found = arrivals(sites, [call(0, 3), call(10, 2)], practice)
    assert found == [("s0-a", 60 + 180), ("s1-a", 60 + 480)]


def test_a_unit_is_sent_from_its_way_back_only_under_the_new_rule(tmp_path):
    # The first unit leaves km 4 at 900 s, so it is at km 3 when the second call comes.
    sites, calls = site_with(tmp_path, [0, 10]), [call(0, 4), call(960, 2)]
    assert arrivals(sites, calls)[1] == ("s0-a", 20 + 60)
    assert arrivals(sites, calls, RELEASED)[1] == ("s1-a", 60 + 480)


def test_a_unit_that_is_sent_again_does_not_come_home_meanwhile(tmp_path):
    # It would have been home at 1140 s. It is done at 1640 s, at km 2.
    calls = [call(0, 4), call(960, 2), call(1200, 2)]
    assert arrivals(site_with(tmp_path, [0]), calls)[2] == ("s0-a", 440 + 20)


def test_the_rule_sees_an_old_fix_and_the_unit_drives_from_where_it_is(tmp_path):
    # At 1140 s it is at km 1, and a minute before it was at km 2. The other unit needs 240 s.
    sites, calls = site_with(tmp_path, [0, 8.5]), [call(0, 4.2), call(1104, 5.5)]
    assert arrivals(sites, calls)[1] == ("s1-a", 60 + 180)
    old = EXACT.model_copy(update={"fix_age_seconds": 60})
    assert arrivals(sites, calls, NEW, old)[1] == ("s0-a", 20 + 270)
    distrustful = [with_setting(sites[0], "vehicles.stale_seconds", 30)]
    assert arrivals(distrustful, calls, NEW, old)[1] == ("s1-a", 60 + 180)


def test_a_patient_keeps_the_ambulance_until_it_leaves_the_hospital(tmp_path):
    # On scene at 180 s, at the hospital at 960 s, free at 1860 s, and home at 2160 s.
    sites = site_with(tmp_path, [0])
    calls = [call(0, 2, Stay(600, True, 900, km(5))), call(1000, 6)]
    assert arrivals(sites, calls)[1] == ("s0-a", 860 + 20 + 60)
    assert arrivals(sites, calls, RELEASED)[1] == ("s0-a", 1160 + 60 + 360)


def test_waiting_cases_are_served_in_order_until_they_are_given_up(tmp_path):
    calls = [call(0, 1), call(100, 5), call(200, 1), call(300, 1)]
    impatient = EXACT.model_copy(update={"give_up_minutes": 25})
    responses = run(site_with(tmp_path, [0]), calls, NEW, impatient)
    assert [each.seconds and round(each.seconds) for each in responses] == [120, 880, 1640, None]
    assert [each.waited for each in responses] == [False, True, True, True]


@pytest.mark.parametrize(
    ("asking", "expected"),
    [
        (AidRule.SOONER, [("p0-a", 5 + 60 + 60), ("s0-a", 600)]),
        (AidRule.SHORT, [("s0-a", 600), ("p0-a", 5 + 60 + 60)]),
        (AidRule.NEVER, [("s0-a", 600), ("s0-a", 1190 + 20)]),
    ],
)
def test_a_peer_is_asked_as_the_practice_says(tmp_path, asking, expected):
    sites = site_with(tmp_path, [0], [10])
    assert arrivals(sites, [call(0, 9), call(10, 9)], Practice(asking=asking)) == expected


def test_a_peer_that_saves_less_than_the_margin_or_is_busy_sends_nothing(tmp_path):
    sites = site_with(tmp_path, [0], [10])
    assert arrivals(sites, [call(0, 5.5)]) == [("s0-a", 390)]
    assert arrivals(sites, [call(0, 11, owner="peer"), call(1, 9)])[1] == ("s0-a", 600)


def test_a_case_waits_for_the_shift_that_can_crew_its_vehicle(tmp_path):
    crews = CREW.format(shift="2部") + "9,見本隊員9,s0,1部\n"
    rota = "date,shift\n2027-03-31,1部\n2027-04-01,2部\n"
    sites = site_with(tmp_path, [0], crews=crews, rota=rota)
    assert arrivals(sites, [call(8 * 3600, 1)]) == [("s0-a", 1800 + 120)]


def test_the_main_unit_is_timed_and_one_crew_rides_one_vehicle(tmp_path):
    units = "id,name,station,type,crew\np,ポ,s0,pump,3\na,救,s0,ambulance,3\nq,ン,s1,pump,3\n"
    crews = CREW.format(shift="") + "".join(f"x{n},見本{n},s1,\n" for n in range(3))
    cards = "type,scale,pump,ambulance\nfire,1,1,1\n"
    sites = site_with(tmp_path, [0, 10], units=units, crews=crews, run_cards=cards)
    [response] = run(sites, [call(0, 1, type=CaseType.FIRE)])
    assert (response.first.unit, round(response.seconds)) == ("p", 120)
    # The ambulance has no crew until the pump is home, and by then the fire is out.
    assert [each.unit for each in response.trips] == ["p"]


def test_what_ifs_change_the_fleet_of_a_copy(tmp_path):
    [site] = site_with(tmp_path, [0], crews=CREW.format(shift=""))
    calls = [call(0, 3), call(0, 3)]

    def seconds(changed):
        return [seconds for _, seconds in arrivals([changed], calls)]

    assert seconds(with_unit(site, "ambulance", "s0")) == [240, 240]
    assert seconds(with_station_at(site, "s0", km(2))) == [120, 740]
    assert seconds(with_setting(site, "vehicles.turnout_seconds", 30)) == [210, 830]
    assert seconds(site) == [240, 860]


def test_the_released_rule_is_misled_by_a_river_and_an_island_is_counted(tmp_path):
    extract = Extract()
    extract.way([(0, 0), (0, 3000), (400, 3000), (400, 0), (1400, 0)], {"highway": "primary"})
    extract.way([(3000, 1500), (3000, 1600)], {"highway": "footway"})
    extract.write(tmp_path / "made-up.osm.pbf")
    sites = site_with(tmp_path, [at(0, 0), at(1400, 0)])
    scene, travel = at(400, 0), sites[0].travel
    calls = [call(0, scene), call(9000, at(1300, 1500))]
    far, near = travel.times_to(scene, [at(0, 0), at(1400, 0)]).seconds
    assert far > 5 * near
    for practice, first in ((RELEASED, ("s0-a", far)), (NEW, ("s1-a", near))):
        assert arrivals(sites, calls, practice) == [(first[0], round(60 + first[1])), None]
        result = Scoring(sites[0]).simulated("", "", run(sites, calls, practice), lambda _: True)
        assert (result.times.count, result.no_road, result.no_unit) == (2, 1, 0)
    [beyond] = run(sites, [call(0, at(9400, 0))])
    assert (beyond.off_the_map, round(beyond.seconds)) == (True, 60 + 480)


def test_real_drives_differ_from_the_estimate_but_not_between_sides(tmp_path):
    sites = site_with(tmp_path, [0])
    calls = [call(9000 * n, 5, luck=n) for n in range(200)]
    new, old = ([e.seconds for e in run(sites, calls, p, Assumptions())] for p in (NEW, RELEASED))
    assert new == old
    assert statistics.mean(new) == pytest.approx(360, rel=0.04)
    assert statistics.stdev(new) == pytest.approx(62, rel=0.2)


def test_an_unreached_call_counts_as_the_latest():
    times = ArrivalTimes.of([*range(100, 1000, 100), None], 480)
    assert times == ArrivalTimes(count=10, mean=500, median=500, p90=900, within_target=0.4)
    assert ArrivalTimes.of([100, None], 480).p90 is None


@pytest.mark.parametrize("practice", [NEW, RELEASED])
def test_a_busy_region_accounts_for_every_call_and_has_no_unit_on_two(folder, practice):
    sites, assumed = with_peers(folder), Assumptions(fire_share=0.1, subtype_share=0.5)
    assert [each.own for each in sites] == ["kawasaki", "kohoku", "tsurumi"]

    def made_up(seed):
        return make_up(sites, DAY._replace(days=4), assumed, Stays(assumed, []), seed, 14_000)

    calls = made_up(1).incidents
    assert calls == made_up(1).incidents != made_up(2).incidents
    responses = run(sites, calls, practice, assumed)
    assert responses == run(sites, calls, practice, assumed)
    assert [each.incident for each in responses] == calls
    trips = defaultdict(list)
    for response in responses:
        for trip in response.trips:
            assert response.incident.at <= trip.ordered < trip.arrived < trip.done
            trips[trip.unit].append(trip)
    for own in trips.values():
        in_turn = itertools.pairwise(sorted(own, key=lambda each: each.ordered))
        assert all(first.done <= second.ordered for first, second in in_turn)
    result = Scoring(sites[0]).simulated("", "", responses, lambda each: not each.incident.owner)
    assert len(result.reached) + result.no_unit + result.no_road == result.times.count > 100
    assert min(result.waited, result.by_a_peer, result.lent) > 0
    assert bool(result.from_the_road) == practice.way_back


def test_a_cover_move_brings_a_unit_nearer_and_it_turns_out_there_as_at_home(tmp_path):
    # The spare unit is at km 10 by 660 s, and is sent home when the first is free, at 3660 s.
    [site] = site_with(tmp_path, [0, 10])
    site = with_unit(site, "ambulance", "s0")
    covering = with_setting(
        with_setting(site, "cover.types", ["ambulance"]), "cover.at_night", True
    )
    first = call(0, 10, Stay(3600))
    for then, without, with_cover in ((360, 720, 20 + 360), (900, 720, 120)):
        calls = [first, call(then, 11)]
        assert [arrivals([e], calls)[1][1] for e in (site, covering)] == [without, with_cover]
    simulation = Simulation(Side("", verbatim(""), [covering]), DAY, EXACT)
    simulation.run([first])
    assert [(e.station, e.is_home) for e in simulation.moves] == [("s1", False), ("s0", True)]
