"""One place from several sources, and what a late one may change."""

import csv
import math
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shirei.cases.rules.case import Case, CaseState, erased
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.placing import moved, with_other_place, with_position
from shirei.errors import ConflictError
from shirei.places.geo import Point, distance_km
from shirei.places.postal import municipalities
from shirei.places.prefectures import prefecture_named
from shirei.places.shapes import arc_band, circle_around
from shirei.routing.evidence import best_place, gather, locate
from shirei.routing.locate import at_position
from shirei.routing.position import Position, read_position
from shirei.site.folder import load_site
from tests.support.cases import NOW
from tests.support.sites import write
from tests.support.wording import details_in

NAKAHARA, HOUSE = "0440000001", Point(35.575, 139.657)
HIYOSHI, NOBORITO = Point(35.554, 139.648), Point(35.6212, 139.5655)
SHARED = Path(__file__).parents[3] / "shared/data"
POINTS = st.builds(Point, st.floats(35.45, 35.65), st.floats(139.5, 139.75))
POSITIONS = st.one_of(
    st.builds(Position, POINTS, st.sampled_from([None, 0, 10, 300, 3000, 20_000])),
    st.builds(Position, civic=st.sampled_from(["神奈川県", "川崎市中原区木月1-1", "どこか"])),
)


def called(site, number=None, position=None):
    evidence = gather(site.region, number, position)
    case = Case(id="a-1", number=1, opened_at=NOW, dialled="119", evidence=tuple(evidence))
    return moved(case, best_place(site.region, number, evidence), site.region, site.playbook)


def typed(site, case, address):
    return with_details(case, CaseDetails(address=address), site.region, site.playbook)


def reported(site, case, position):
    return with_position(case, at_position(site.region, position), site.region, site.playbook)


@pytest.mark.parametrize("number", [NAKAHARA, "0440000002"])
@pytest.mark.parametrize("radius", [3000, 10_000])
def test_a_known_house_inside_a_wide_circle_stands(sample, number, radius):
    case = called(sample, number, Position(HIYOSHI, radius))
    assert case.location == called(sample, number).location.but(prefix_area="川崎市")
    assert (case.other_places, case.straddles) == ((), ())


def test_a_house_with_no_point_takes_that_of_a_tight_fix_in_its_town(sample):
    location = locate(sample.region, "0440000003", Position(NOBORITO, 10))
    assert (location.address, location.point) == ("神奈川県川崎市多摩区登戸9999", NOBORITO)


@pytest.mark.parametrize(
    "position", [Position(HIYOSHI, 500), Position(HIYOSHI), Position(civic="横浜市港北区日吉1-1")]
)
def test_a_house_that_the_carrier_contradicts_is_shown_beside_it(sample, position):
    case = called(sample, NAKAHARA, position)
    assert "港北区" in case.location.address
    [other] = case.other_places
    assert (other.location.point, other.agrees, round(other.km)) == (HOUSE, False, 2)
    chosen = with_other_place(case, other.id, sample.region, sample.playbook)
    assert (chosen.location.point, chosen.transfer_offer) == (HOUSE, None)
    assert reported(sample, chosen, position).location == chosen.location
    with pytest.raises(ConflictError, match="have changed"):
        with_other_place(chosen, other.id, sample.region, sample.playbook)


@pytest.mark.parametrize(
    ("fix", "address", "kept"),
    [
        (Point(35.610, 139.576), "多摩区登戸2000", True),  # 1.7 km from the town's middle
        (Point(35.612, 139.570), "登戸2000", True),  # and nearer to that of 枡形
        (Point(35.585, 139.645), "川崎市中原区上小田中1-1", True),  # a town that is not listed
        (HOUSE, "川崎市多摩区登戸1", False),
        (HOUSE, "川崎市多摩区宿河原1", False),
        (HOUSE, "中原区木月1-1", False),
        (HOUSE, "横浜市港北区日吉1", False),
        (HOUSE, "東京都大田区田園調布1", False),
    ],
)
def test_a_typed_address_keeps_a_tight_fix_only_if_they_agree(sample, fix, address, kept):
    case = typed(sample, called(sample, None, Position(fix, 10)), address)
    assert case.location.address.endswith(address[-5:]) and case.location.source == "dispatcher"
    assert (case.location.point == fix, case.location.radius_m) == (kept, 10 if kept else None)
    assert [each.location.point for each in case.other_places] == ([] if kept else [fix])


def test_words_that_name_no_town_keep_the_fix_and_its_town_in_sight(sample):
    before = called(sample, None, Position(NOBORITO, 10))
    case = typed(sample, before, "駅前のコンビニ")
    [other] = case.other_places
    assert (case.location.point, other.location, other.agrees) == (NOBORITO, before.location, True)
    case = with_other_place(case, other.id, sample.region, sample.playbook)
    assert (case.location, case.other_places) == (before.location, ())


@pytest.mark.parametrize("floor", ["", "5階"])
@pytest.mark.parametrize("start", ["小杉町3-1", "小杉町3丁目", "小杉町"])
def test_the_start_of_the_carriers_address_is_no_conflict(sample, start, floor):
    before = called(sample, None, Position(civic="川崎市中原区小杉町3-1-5", floor=floor))
    case = typed(sample, before, start)
    [other] = case.other_places
    assert other.agrees
    case = with_other_place(case, other.id, sample.region, sample.playbook)
    assert (case.location.address, case.location.floor) == (before.location.address, floor)


def test_a_wide_circles_centre_does_not_replace_a_typed_ward(sample):
    wide = called(sample, None, Position(Point(35.615, 139.58), 4900))
    assert typed(sample, wide, "川崎市高津区").location.point == Point(35.603, 139.612)


def test_wider_circles_never_push_out_a_tight_fix(sample):
    case = called(sample, None, Position(NOBORITO, 10))
    for radius in (300, 1000, 3000, 5000):
        case = reported(sample, case, Position(NOBORITO, radius))
    assert case.location.radius_m == 10


def test_giving_the_address_that_is_shown_settles_it(sample):
    case = called(sample, NAKAHARA)
    case = reported(sample, typed(sample, case, case.location.address), Position(NOBORITO, 10))
    assert (case.location.point, len(case.other_places)) == (HOUSE, 1)


def test_a_wrong_address_that_is_corrected_finds_the_fix_again(sample):
    case = typed(sample, called(sample, None, Position(NOBORITO, 10)), "川崎区南町1")
    assert typed(sample, case, "多摩区登戸1").location.point == NOBORITO


def test_a_case_that_was_stored_with_no_evidence_keeps_its_fix_too(sample):
    case = called(sample, None, Position(NOBORITO, 10)).but(evidence=())
    assert typed(sample, case, "多摩区登戸1").location.point == NOBORITO


def test_a_room_stays_with_its_house_and_no_other(sample):
    flat = Position(civic="川崎市中原区小杉町3-24", floor="5階", room="501")
    case = called(sample, None, flat)
    assert typed(sample, case, "小杉町三丁目24番").location.premises == "5階 501号室"
    for other in ("小杉町3-25", "中原区小杉町", "小杉町3-24-6-601", "小杉町3-24 6階"):
        corrected = typed(sample, case, other)
        assert corrected.location.premises == ""
        assert [each.location.room for each in corrected.other_places] == ["501"]
    case = reported(sample, case, Position(HOUSE, 10))
    assert (case.location.point, case.location.room, case.other_places) == (HOUSE, "501", ())


def test_a_sharper_fix_for_a_typed_address_is_offered_and_keeps_that_address(sample):
    before = typed(sample, called(sample), "多摩区登戸1-2")
    case = reported(sample, before, Position(NOBORITO, 10))
    [other] = case.other_places
    assert (case.location, other.agrees) == (before.location, True)
    case = with_other_place(case, other.id, sample.region, sample.playbook)
    assert (case.location.address, case.location.point) == (before.location.address, NOBORITO)
    assert case.other_places == ()


@given(st.lists(POSITIONS, max_size=8), st.booleans())
def test_no_run_of_positions_moves_a_settled_place_or_survives_erasure(sample, positions, sent):
    case = before = called(sample, NAKAHARA)
    case = before = case.but(state=CaseState.DISPATCHED) if sent else typed(sample, case, "木月1")
    for position in positions:
        case = reported(sample, case, position)
    assert case.location == before.location and len(case.evidence) <= 4
    assert not details_in(erased(case).model_dump_json(), ("35.", "小杉", "木月"))


@given(st.lists(POSITIONS, min_size=1, max_size=8))
def test_the_latest_position_is_used_or_agrees_with_the_place(sample, positions):
    case = called(sample, NAKAHARA)
    for position in positions:
        case = reported(sample, case, position)
    latest = at_position(sample.region, positions[-1])
    assert latest not in [each.location for each in case.other_places] or latest.address == "どこか"


@pytest.mark.skipif(not SHARED.is_dir(), reason="the published files are not ours to ship")
def test_real_addresses_keep_their_own_fixes_and_not_distant_ones(folder):
    with (SHARED / "addresses/geolonia_towns.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.reader(file) if row[1] == "高松市" and row[5] and not row[4]]
    lines = [",".join((*row[:3], *row[5:])) for row in rows]
    write(folder, towns="\n".join(["prefecture,city,town,lat,lon", *lines]))
    site = load_site(folder)
    sheet = openpyxl.load_workbook(SHARED / "places/takamatsu_aed_location.xlsx").active
    listed = [row for row in list(sheet.values)[1:] if row[1] and "高松市" in (row[4] or "")]
    places = [(Point(float(row[1]), float(row[2])), row[4]) for row in listed]

    def placed(fix, address):
        return typed(site, called(site, None, Position(fix, 10)), address).location

    assert sum(placed(fix, text).point == fix for fix, text in places) >= 0.99 * len(places) > 300
    for (fix, _), (there, address) in zip(places, reversed(places), strict=True):
        location = placed(fix, address)
        assert location.point != fix or location.unknown_town or distance_km(fix, there) < 5


@given(st.lists(POINTS, min_size=1, max_size=20))
def test_a_circle_covers_any_polygon(corners):
    centre, radius = circle_around(corners)
    assert all(1000 * distance_km(centre, each) <= radius for each in corners)


@pytest.mark.parametrize("unit", ["degrees", "radians"])
@pytest.mark.parametrize(("start", "opening"), [(200, 20), (350, 120), (0, 360), (90, 60)])
@pytest.mark.parametrize("in_radians", [False, True])
def test_an_arc_band_is_covered_whatever_its_unit_is_called(unit, start, opening, in_radians):
    a, b = (round(math.radians(n), 4) if in_radians else n for n in (start, opening))
    position = read_position(
        'shape="ArcBand",crs="2d",pos="35.577 139.657",innerRadius="3500",outerRadius="4500",'
        f'startAngle="{a} {unit}",openingAngle="{b} {unit}"'
    )
    outline = arc_band(Point(35.577, 139.657), 3500, 4500, start, opening)
    assert max(1000 * distance_km(position.point, each) for each in outline) < position.radius_m + 9


@pytest.mark.parametrize(
    ("text", "address", "accuracy", "premises"),
    [
        ("A1=14,A3=横浜市,A4=港北区,A5=日吉,HNO=4-1", "神奈川県横浜市港北区日吉4-1", "address", ""),
        ("A1=jp-01,A3=札幌市,A4=北区,A5=北6条西2丁目", "北海道札幌市北区北6条西2丁目", "area", ""),
        ("A1=99,A3=川崎市,A4=幸区,A5=戸手", "川崎市幸区戸手", "area", ""),
        ("A1=神奈川県", "神奈川県", "area", ""),
        (
            "A3=川崎市幸区戸手,HNO=2,FLR=B1,ROOM=２０",
            "川崎市幸区戸手2",
            "address",
            "地下1階 20号室",
        ),
        ("A3=川崎市幸区戸手,HNO=2,BLD=2号館,FLR=3F", "川崎市幸区戸手2", "address", "2号館 3階"),
    ],
)
def test_a_civic_address_is_as_exact_as_its_parts(sample, text, address, accuracy, premises):
    location = locate(sample.region, None, read_position(text))
    assert (location.address, location.accuracy, location.premises) == (address, accuracy, premises)


def test_the_codes_name_the_prefectures_that_japan_post_has():
    named = [prefecture_named(f"{code:02}") for code in range(1, 48)]
    assert set(named) == {each.prefecture for each in municipalities()}
    assert (named[12], named[25], named[46]) == ("東京都", "京都府", "沖縄県")


def test_a_polygon_cut_at_any_length_is_never_a_smaller_circle():
    corners = 'pos="35.50 139.60",pos="35.50 139.61",pos="35.60 139.70",pos="35.50 139.60"'
    whole = read_position(text := f'shape="Polygon",crs="2d",{corners}')
    for length in range(len(text)):
        position = read_position(text[:length])
        assert position is None or position.partial or position == whole
