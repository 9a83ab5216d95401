"""Where the calls come from: made up by rates and places, or read from past cases."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from shirei.cases.rules.aid import Aiding
from shirei.cases.rules.case import Case, erased
from shirei.cases.rules.runs import Run
from shirei.places.geo import distance_km
from shirei.routing.locate import Location
from shirei.simulation.assumptions import Assumptions
from shirei.simulation.homes import homes_of
from shirei.simulation.incidents import Stay, Stays, hospitals_of
from shirei.simulation.made_up import USUAL_YEAR, make_up
from shirei.simulation.replay import Unusable, replay
from shirei.simulation.sides import with_peers
from shirei.simulation.study import Study
from tests.places.extracts import Extract, at
from tests.simulation.line import DAY, EXACT, km, site_with


def test_a_made_up_year_follows_the_rates_and_the_areas(folder):
    sites, assumed = with_peers(folder), Assumptions()
    made = make_up(sites, USUAL_YEAR, assumed, Stays(assumed, []), 1, 3000)
    owners = Counter(each.owner for each in made.incidents)
    assert owners == {"": 3000, "kohoku": 2000, "tsurumi": 1000}  # by their ambulances
    ours = [each for each in made.incidents if not each.owner]
    assert all("川崎市" in each.location.address for each in ours)
    assert sum(each.type == "ambulance" for each in ours) == pytest.approx(2760, abs=50)
    hours = Counter(int(each.at / 3600 % 24) for each in made.incidents)
    assert hours[10] / hours[3] == pytest.approx(3.5, rel=0.25)


def test_a_site_with_no_towns_has_its_calls_along_its_streets_and_knows_its_hospitals(tmp_path):
    extract = Extract()
    extract.way([(0, 0), (3000, 0)], {"highway": "residential"})
    extract.way([(0, 0), (0, 1000)], {"highway": "residential"})
    extract.way([(0, 0), (-3000, 0)], {"highway": "trunk"})
    extract.node(500, 20, {"amenity": "hospital", "name": "見本病院"})
    extract.node(900, 20, {"amenity": "clinic", "name": "見本医院"})
    extract.write(tmp_path / "made-up.osm.pbf")
    [site] = site_with(tmp_path, [at(0, 0)])
    source, found = homes_of(site, ["home"], EXACT, random.Random(1))
    points = [each.point for each in found["home"]]
    assert source == "streets"
    assert min(each.lon for each in points) > at(-10, 0).lon
    eastwards = sum(each.lon > at(10, 0).lon for each in points)
    assert eastwards / len(points) == pytest.approx(0.75, abs=0.03)
    for names, place in (((), at(500, 20)), (["見本医院"], at(900, 20))):
        [hospital] = hospitals_of(site, names)
        assert distance_km(hospital, place) < 0.01


def past(minute, times=None, **items):
    opened = DAY.start + timedelta(minutes=minute)
    ordered = opened + timedelta(seconds=30)
    times = {status: ordered + timedelta(seconds=s) for status, s in (times or {}).items()}
    run = Run(unit="a", ordered_at=ordered, serves="ambulance", times=times)
    usual = {"type": "ambulance", "location": Location(point=km(1)), "units": ["a"], "runs": [run]}
    return Case(id=f"made-up-{minute}", number=minute, opened_at=opened, **usual | items)


def replayed(*cases):
    stored = (each if isinstance(each, str) else each.model_dump_json() for each in cases)
    return replay(stored, DAY, Stays(EXACT.model_copy(update={"patient_share": 1}), []), 1)


def test_a_past_case_keeps_what_was_reported_and_the_rest_is_assumed():
    whole = {"on-scene": 200, "transporting": 900, "at-hospital": 1300, "returning": 2500}
    found = replayed(
        past(4, {"on-scene": 250}, left_to_dispatcher=True),
        past(1, whole),
        past(2, {"on-scene": 100, "returning": 400}),
        past(3, {"on-scene": 100, "at-hospital": 2000, "at-station": 5000}),
        past(5, runs=[]),
    )
    assert [(each.at, each.recorded_seconds, each.stay) for each in found.incidents] == [
        (90, 200, Stay(700, True, 1200)),
        (150, 100, Stay(300, False, 1800)),
        (210, 100, Stay(1080, True, 1800)),
        (240, 280, Stay(1080, True, 1800)),
        (300, None, Stay(1080, True, 1800)),
    ]
    assert found.timed == 2


def test_every_case_that_cannot_be_replayed_is_counted():
    found = replayed(
        past(1),
        past(-1),
        erased(past(2)),
        past(3, location=Location(address="見本")),
        past(4, units=[], runs=[]),
        past(5, state="cancelled"),
        past(6, aiding=Aiding(headquarters="peer", case="x", revision=1)),
        '{"id": 7',
    )
    assert len(found.incidents) == 1
    assert found.unused == dict.fromkeys(Unusable, 1) | {Unusable.NOTHING_SENT: 2}


def test_peers_are_as_busy_as_we_were_on_the_days_that_the_journal_covers(tmp_path):
    sites, span = site_with(tmp_path, [0], [10]), DAY._replace(first=DAY.first - timedelta(30))
    study = Study(sites, span._replace(days=90), EXACT, 1, Stays(EXACT, []))
    incidents = study.with_journal(past(n).model_dump_json() for n in range(50)).incidents
    assert {each.at // 86_400 for each in incidents} == {30}
    assert Counter(each.owner for each in incidents) == {"": 50, "peer": 46}  # April is quiet
