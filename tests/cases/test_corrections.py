"""Where a case is after its address or its landmark has been corrected."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.details import CaseDetails, with_details
from shirei.cases.rules.placing import with_position
from shirei.places.geo import Point
from shirei.routing.locate import at_position
from shirei.routing.position import Position
from shirei.site.folder import load_site
from tests.places.sites import write_site
from tests.support.cases import NOW
from tests.support.sites import write

SCHOOL, STATION = Point(35.623, 139.566), Point(35.6208, 139.57)
HOME, BRANCH = Point(35.6018, 139.612), Point(35.575, 139.656)
NOBORITO, SHOP = Point(35.621, 139.563), Point(35.6215, 139.564)
NAME = "川崎市立見本小学校"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = write_site(tmp_path_factory.mktemp("corrections"))
    shops = (
        "name,lat,lon\n見本堂,35.6215,139.564\n見本堂 小杉店,35.575,139.656\n東館,35.53,139.70\n"
    )
    write(folder, landmarks_shops=shops)
    return load_site(folder)


@pytest.fixture(scope="module")
def after(site):
    """Return the place after some steps: typed items, fixes, and "dispatch"."""

    def run(*steps):
        case, rules = Case(id="a-1", number=1, opened_at=NOW), (site.region, site.playbook)
        for step in steps:
            if step == "dispatch":
                case = case.but(state=CaseState.DISPATCHED)
            elif isinstance(step, Position):
                case = with_position(case, at_position(site.region, step), *rules)
            else:
                case = with_details(case, step, *rules)
        return case.location

    return run


def address(text):
    return CaseDetails(address=text)


def landmark(text):
    return CaseDetails(landmark=text)


@pytest.mark.parametrize("item", [address, landmark])
@pytest.mark.parametrize("name", [NAME, "見本小学校"])
@pytest.mark.parametrize(
    "words",
    [
        " A棟 201",
        " 東館 301",
        " 教室 3年2組",
        " 南口 バス乗り場3",
        "の裏の家",
        " 改札前",
        " 25mプール",
        "の前 車で事故",
        " 登戸",
        " 登戸12-3",
    ],
)
def test_words_about_a_landmark_keep_its_spot(after, item, name, words):
    place = after(item(NAME), "dispatch", item(name + words))
    assert (place.point, place.precision, place.building) == (SCHOOL, "spot", NAME + words)


@pytest.mark.parametrize(
    "steps", [(address,), (address, "dispatch"), (landmark,), (landmark, "dispatch")]
)
@pytest.mark.parametrize(
    "words",
    [
        "の北500m",
        "から徒歩5分",
        "の3軒先",
        "の次の交差点",
        "の隣の見本ホーム",
        " 中原区",
        " 溝の口",
        " 溝口店",
        "の生田支店",
        " 枡形1-1-2",
    ],
)
def test_words_that_lead_away_from_a_landmark_put_it_in_doubt(after, steps, words):
    item, *then = steps
    steps = (item("見本堂"), *then, item("見本堂" + words))
    assert (after(*steps).point, after(*steps).unknown_town) == (SHOP, True)
    assert after(*steps, item("見本堂 2階")) == after(item("見本堂 2階"))


def test_a_longer_name_is_taken_and_an_address_after_a_name_is_offered(after):
    assert after(address("見本堂"), address("見本堂 小杉店")).point == BRANCH
    offered, *_ = after(address("見本堂"), address("見本堂 溝口2-7-1")).candidates
    assert after(address(offered)).point == HOME


@pytest.mark.parametrize(
    "first", [(), (Position(Point(35.61, 139.59), 5000),), (address("川崎市"),)]
)
@pytest.mark.parametrize("since", [(), ("dispatch",), ("dispatch", Position(BRANCH, 20))])
@pytest.mark.parametrize("words", ["見本ホーム", "溝口2-7-1", "35.60180,139.61200"])
def test_a_landmark_that_is_corrected_to_any_known_place_moves_the_case(after, first, since, words):
    assert after(*first, landmark(NAME), *since, landmark(words)).point == HOME


@pytest.mark.parametrize("first", [(), (Position(SCHOOL, 3000),), (address("登戸"),)])
@pytest.mark.parametrize("since", [(), (Position(HOME, 20),), (Position(HOME, 3000),)])
@pytest.mark.parametrize("words", ["大きな木", "登戸", "登戸の交差点", "登戸12-3"])
def test_vague_words_leave_units_their_place_whatever_else_is_known(after, first, since, words):
    sent = (*first, landmark("登戸駅"), "dispatch")
    assert after(*sent, *since, landmark(words)) == after(*sent)
    assert after(*sent).point == STATION


def test_a_name_of_several_places_is_a_doubt_for_units_that_are_out_until_it_is_settled(after):
    steps = (landmark("見本ホーム"), "dispatch", landmark("見本マート"))
    place = after(*steps)
    assert (place.point, place.unknown_town, len(place.candidates)) == (HOME, True, 2)
    for words in ("見本ホーム", "大きな木", ""):
        assert after(*steps, landmark(words)) == after(landmark("見本ホーム"))


def test_words_that_raised_a_doubt_go_with_it(after):
    sent = (landmark("登戸駅"), "dispatch")
    assert after(*sent, landmark("登戸駅の北500m"), landmark("")) == after(*sent)
    assert after(*sent, landmark("架空中央駅")).unknown_town


@pytest.mark.parametrize(
    ("first", "words"),
    [
        ((address("登戸"),), "見本ホーム"),
        ((Position(SCHOOL, 800),), "溝口2-7-1"),
        ((), "梶ケ谷の家"),
        ((), "ミホンホー"),
    ],
)
def test_units_keep_their_point_in_doubt_if_words_are_vague_or_against_the_town(
    after, first, words
):
    steps = (*first, landmark("登戸駅"), "dispatch", landmark(words))
    place = after(*steps)
    assert (place.point, place.unknown_town) == (STATION, True)
    settled = after(*steps, address(place.candidates[0]))
    assert "高津区" in settled.address and not settled.unknown_town


def test_a_landmark_that_is_taken_back_gives_way_to_a_fix_that_has_come_since(after):
    fix = Position(Point(35.62, 139.56), 15)
    assert after(landmark(NAME), landmark("")).point is None
    assert after(landmark(NAME), fix, landmark("大きな木")) == after(fix)
    assert after(address("登戸"), landmark(NAME), "dispatch", landmark("")).point == NOBORITO
    assert after(address("川崎市"), landmark(NAME), "dispatch", landmark("")).point == SCHOOL


def test_a_click_gives_way_to_an_address_whose_point_a_facility_gives(after):
    assert after(address("35.6050,139.6100"), address("溝口2-7-1")).point == HOME
    assert after(address("35.6050,139.6100"), address("溝口2-7-2")).point == (35.605, 139.61)


@pytest.mark.parametrize(("premises", "building"), [("3階", "見本ホーム"), ("見本荘", "")])
def test_another_buildings_name_replaces_the_landmarks(after, premises, building):
    place = after(address("見本ホーム"), address(f"溝口2-7-1 {premises}"))
    assert (place.point, place.building) == (HOME, building)
    assert place.address.endswith(premises)


WORDS = [
    " ",
    "\t",
    "の",
    "、",
    "(",
    "店",
    "見本堂",
    "見本マート",
    "川崎市",
    "溝口",
    "2-7-1",
    "北500m",
]
TEXTS = st.lists(st.sampled_from(WORDS), max_size=5).map("".join)


@given(st.lists(st.just("dispatch") | TEXTS.map(address) | TEXTS.map(landmark), max_size=5))
@example([address("川崎市の")])
@example([landmark("見本マート"), "dispatch", landmark("見本堂 溝口")])
def test_no_run_of_corrections_fails_or_offers_candidates_without_a_doubt(after, steps):
    place = after(*steps)
    assert place.unknown_town or not place.candidates


@given(st.lists(TEXTS.map(landmark), max_size=3), TEXTS)
def test_no_words_about_a_landmark_leave_units_without_a_point(after, steps, added):
    assert after(landmark("登戸駅"), "dispatch", *steps).point
    assert after(address("登戸駅"), "dispatch", address(f"登戸駅{added}")).point
