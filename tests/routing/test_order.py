"""The order in which headquarters are rung."""

import pytest

from shirei.places.geo import Point
from shirei.routing.availability import (
    Ability,
    AvailabilityReport,
    Lines,
    Verdict,
    assess,
    supposing,
)
from shirei.routing.position import Position
from shirei.site.folder import load_site
from tests.support.sites import route, write

NAKAHARA, TSURUMI = "0440000001", "0450000002"
TRANSFERS = "headquarters,to,when,days,from,until\n"


def states(**abilities):
    return lambda id, _: Verdict(Ability(abilities.get(id, "available")), "")


@pytest.mark.parametrize(
    ("abilities", "order"),
    [
        ({}, "kawasaki kohoku tsurumi"),
        ({"kawasaki": "unknown"}, "kawasaki kohoku tsurumi"),
        ({"kawasaki": "unable"}, "kohoku tsurumi kawasaki"),
        ({"kohoku": "unknown"}, "kawasaki tsurumi kohoku"),
        ({"kohoku": "unable", "tsurumi": "unknown"}, "kawasaki tsurumi kohoku"),
        ({"kawasaki": "unable", "kohoku": "unknown"}, "tsurumi kohoku kawasaki"),
        (dict.fromkeys(("kawasaki", "kohoku", "tsurumi"), "unable"), "kawasaki kohoku tsurumi"),
    ],
)
def test_available_comes_before_unknown_and_unable_last(sample, abilities, order):
    assert route(sample, NAKAHARA, judge=states(**abilities)).targets == tuple(order.split())


def test_another_services_call_ends_at_our_own_desks(sample):
    assert route(sample, NAKAHARA, "110").targets == ("police", "kawasaki")
    assert route(sample, None, "110").targets == ("police", "kawasaki")
    assert route(sample, NAKAHARA, "118").targets == ("kawasaki", "kohoku", "tsurumi")


def test_the_longest_area_wins(folder):
    write(folder, areas="area,headquarters\n川崎市,kawasaki\n川崎市中原区小杉町三丁目,tsurumi\n")
    site = load_site(folder)
    assert route(site, NAKAHARA).responsible == "tsurumi"
    assert route(site, "0440000002").responsible == "kawasaki"


def test_without_neighbours_the_rest_go_by_distance_from_the_caller(folder):
    (folder / "neighbours.csv").unlink()
    site = load_site(folder)
    assert route(site, "0440000003").targets == ("kawasaki", "kohoku", "tsurumi")
    south = Position(Point(35.526, 139.698))
    assert route(site, position=south).targets == ("kawasaki", "tsurumi", "kohoku")


def test_a_transfer_row_in_force_goes_before_the_neighbours(sample):
    assert route(sample, TSURUMI).targets == ("tsurumi", "kawasaki", "kohoku")
    assert route(sample, TSURUMI, time="2027-01-11T12:00").targets[1] == "kohoku"  # 成人の日


@pytest.mark.parametrize(
    ("row", "inside", "outside"),
    [
        ("mon-fri,09:00,17:00", "2027-01-08T09:00", "2027-01-08T17:00"),
        ("fri,22:00,06:00", "2027-01-09T05:59", "2027-01-08T05:59"),
        (",22:00,06:00", "2027-01-04T13:00Z", "2027-01-04T22:00Z"),
        ("holiday,,", "2027-03-22T12:00", "2027-03-23T12:00"),  # a substitute holiday
        ("平日,,", "2027-01-12T12:00", "2027-01-11T12:00"),
        ("土日祝,,", "2027-01-10T12:00", "2027-01-12T12:00"),
        ("2027/1/4,,", "2027-01-04T23:59", "2027-01-05T00:00"),
        ("12-29..01-03,,", "2028-01-02T12:00", "2028-01-04T12:00"),
        ("金〜月,8時30分,", "2027-01-04T08:30", "2027-01-05T08:30"),
    ],
)
def test_a_duty_rota_replaces_the_responsible_one_while_in_force(folder, row, inside, outside):
    write(folder, transfers=f"{TRANSFERS}kawasaki,tsurumi,always,{row}\n")
    site = load_site(folder)
    on_duty = route(site, NAKAHARA, time=inside)
    assert on_duty.targets[0] == "tsurumi"
    assert "1. tsurumi: on duty for kawasaki; can respond." in on_duty.reasons
    assert route(site, NAKAHARA, time=outside).targets[0] == "kawasaki"


def test_a_stand_in_that_cannot_respond_is_passed_over(folder):
    write(folder, transfers=f"{TRANSFERS}kawasaki,tsurumi,always,,,\n")
    decision = route(load_site(folder), NAKAHARA, judge=supposing(["tsurumi"]))
    assert decision.targets == ("kohoku", "kawasaki", "tsurumi")


def test_rotas_that_name_each_other_do_not_loop(folder):
    write(folder, transfers=f"{TRANSFERS}kawasaki,kohoku,always,,,\nkohoku,kawasaki,always,,,\n")
    assert sorted(route(load_site(folder), NAKAHARA).targets) == ["kawasaki", "kohoku", "tsurumi"]


def test_a_circle_that_straddles_a_border_is_said_to(sample):
    centre = Point(35.560, 139.654)
    assert route(sample, position=Position(centre, 30)).straddles == ()
    wide = route(sample, position=Position(centre, 500))
    assert wide.straddles == ("kohoku",)
    assert any("straddles kawasaki and kohoku" in reason for reason in wide.reasons)
    assert route(sample, dialled="110", position=Position(centre, 500)).straddles == ()


def test_a_position_outside_every_area_goes_to_the_nearest(sample):
    assert route(sample, position=Position(Point(35.44, 139.69))).targets[0] == "tsurumi"


@pytest.mark.parametrize("address", ["横浜市湊北区日吉1-1", "日吉1-1", "不明"])
def test_an_address_that_no_area_covers_is_routed_by_the_prefix(folder, address):
    write(folder, subscribers=f"number,address\n0450001005,{address}\n")
    decision = route(load_site(folder), "0450001005")
    assert (decision.targets[0], decision.location.address) == ("kohoku", address)


@pytest.mark.parametrize(
    ("civic", "source"),
    [("横浜市", "directory"), ("ほげ", "directory"), ("横浜市港北区日吉1-1", "position")],
)
def test_a_civic_address_that_adds_nothing_leaves_the_directorys(sample, civic, source):
    decision = route(sample, "0450000001", position=Position(civic=civic))
    assert (decision.targets[0], decision.location.source) == ("kohoku", source)


@pytest.mark.parametrize(("waiting", "peers"), [(9, 8), (10, 3)])
def test_only_three_peers_are_rung_while_ten_callers_wait_for_our_desks(folder, waiting, peers):
    table = folder / "headquarters.csv"
    header, *_ = table.read_text("utf-8-sig").splitlines()
    with table.open("a", encoding="utf-8") as file:
        for n in range(6):
            cells = {"id": f"far{n}", "name": "見本", "service": "fire", "lat": 35 - n, "lon": 139}
            cells["sip"] = f"sip:127.0.0.{100 + n}"
            file.write(",".join(str(cells.get(name, "")) for name in header.split(",")) + "\n")

    def judge(id, caller):
        in_use = 2 + waiting * (id == "kawasaki")
        lines = Lines(capacity=2, in_use=in_use, desks=2, desks_up=2)
        return assess(AvailabilityReport(lines=lines, stations=()), caller, 20)

    site = load_site(folder)
    decision = route(site, NAKAHARA, judge=judge)
    assert decision.targets[:4] == ("kawasaki", "kohoku", "tsurumi", "far0")
    assert len(decision.targets) == 1 + peers
    assert ("the other 5 are not rung" in decision.reasons[-1]) == (peers == 3)
    assert route(site, NAKAHARA, "110", judge=judge).targets == ("police", "kawasaki")
