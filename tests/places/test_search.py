"""The search box: houses, landmarks, mixtures and points."""

import random
import shutil
import sqlite3

import pytest

from shirei.places.geo import Point, distance_km
from shirei.places.index.database import Database
from shirei.places.index.landmarks import LandmarkIndex, write_landmarks
from shirei.places.known import Landmark
from shirei.routing.evidence import locate
from shirei.routing.position import Position
from shirei.site.folder import load_site
from tests.places.sites import HOUSES, write_site
from tests.support.command import shirei
from tests.support.sites import write

SCHOOL, STATION = Point(35.6230, 139.5660), Point(35.6208, 139.5700)
NOBORITO_MART, KOSUGI_MART = Point(35.6215, 139.5640), Point(35.5750, 139.6560)
HOUSE = Point(*(round(each, 6) for each in HOUSES[1][2:]))


@pytest.mark.parametrize(
    ("text", "point", "precision"),
    [
        ("枡形1-1-2", HOUSE, "house"),
        ("多摩区枡形一丁目一番二号 見本荘101", HOUSE, "house"),
        ("ますがた1丁目1番地2", HOUSE, "house"),
        ("枡形1-1-2-301", HOUSE, "house"),
        ("枡形1-1-99", HOUSE, "block"),
        ("枡形1-1", HOUSE, "block"),
        ("枡形1-9-2", Point(35.614, 139.556), "town"),
        ("枡形2-1-2", Point(35.611, 139.553), "town"),
        ("登戸新町5", Point(35.615, 139.557), "municipality"),
        ("溝口2-7-1", Point(35.6018, 139.6120), "house"),  # a list of landmarks has this address
        ("見本小学校", SCHOOL, "spot"),
        ("見本小", SCHOOL, "spot"),
        ("かわさきしりつみほんしょーがっこー", SCHOOL, "spot"),
        ("登戸の見本小学校", SCHOOL, "spot"),
        ("多摩区 見本小学校の裏", SCHOOL, "spot"),
        ("見本小学校 3階 理科室", SCHOOL, "spot"),
        ("枡形1-1 2人", HOUSE, "block"),
        ("登戸12-3 見本荘 35.62080,139.57000", STATION, "spot"),
        ("登戸駅前", STATION, "spot"),
        ("のぼりとえき", STATION, "spot"),
        ("小杉町の見本マート", KOSUGI_MART, "spot"),
        ("多摩区見本マート", NOBORITO_MART, "spot"),
        ("見本診療所", Point(35.6142, 139.5565), "house"),  # its row has an address alone
    ],
)
def test_a_text_gives_its_place_and_says_how_exact_that_is(regions, text, point, precision):
    search = regions.region.finder.search(text)
    assert search.taken == search.results[0] and search.taken.precision == precision
    assert distance_km(search.taken.point, point) < (0.1 if precision == "municipality" else 0.002)
    assert regions.region.finder.search(search.taken.text).taken.point == search.taken.point


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("のぼ", "登戸"),
        ("ﾉﾎﾞﾘ", "登戸"),
        ("多摩区ます", "枡形"),
        ("枡", "枡形"),
        ("みほんかい", "見本会館"),
        ("二見本", "第二見本小学校"),
        ("見本 会館", "見本会館"),
        ("見本会舘", "見本会館"),
        ("第二見本小学佼", "第二見本小学校"),
        ("見本マート 小杉町", "見本マート"),
        ("登戸の小学校", "川崎市立見本小学校"),
    ],
)
def test_a_name_that_is_begun_or_misspelt_is_the_first_candidate(regions, text, name):
    assert regions.region.finder.search(text).results[0].name == name


def test_namesakes_are_ranked_by_the_fix_and_taken_only_where_the_caller_is(regions):
    def search(fix):
        return regions.region.finder.search("見本マート", fix)

    assert search(None).taken is None and len(search(None).results) == 2
    assert search(Point(35.60, 139.58)).taken is None
    assert [each.point for each in search(Point(35.60, 139.58)).results][:1] == [NOBORITO_MART]
    assert search(Point(35.5755, 139.6565)).taken.point == KOSUGI_MART


def test_a_landmark_that_is_not_in_the_town_that_was_named_is_a_doubt(regions):
    search = regions.region.finder.search("溝口の登戸駅")
    assert search.taken is None and search.results[0].point == STATION


@pytest.mark.parametrize(
    ("position", "address", "precision"),
    [
        (Position(HOUSE, 10), "枡形1丁目1-2", "spot"),
        (Position(HOUSE, 250), "枡形1丁目", "block"),
        (Position(Point(35.620, 139.560), 10), "登戸", "spot"),
        (Position(HOUSE, 900), "枡形1丁目", "town"),
    ],
)
def test_a_fix_is_named_no_more_exactly_than_it_is_measured(regions, position, address, precision):
    location = locate(regions.region, None, position)
    assert location.address.endswith(address) and location.precision == precision


async def test_find_prints_each_text_with_its_results(regions, tmp_path):
    texts = ["枡形1-1-2", "{},{}".format(*HOUSE), "35.62,139.56", "どこでもない"]
    (tmp_path / "texts.txt").write_text("\r\n".join([*texts, ""]), "cp932")
    typed = (await shirei("find", regions.folder, *texts, "--json")).json
    assert (
        await shirei("find", regions.folder, "--file", tmp_path / "texts.txt", "--json")
    ).json == typed
    assert [each["text"] for each in typed["queries"]] == texts
    house, there, near, nothing = (each["results"] for each in typed["queries"])
    assert (house[0]["point"], house[0]["precision"]) == (list(HOUSE), "house")
    assert (there[0]["address"], there[0]["precision"]) == (
        "神奈川県川崎市多摩区枡形1丁目1-2",
        "house",
    )
    assert (near[0]["name"], near[0]["precision"], nothing) == ("登戸付近", "town", [])
    assert "to the house" in (await shirei("find", regions.folder, texts[0])).out
    assert "200" in (await shirei("find", regions.folder, "あ" * 201, fails=True)).err
    assert "--file" in (await shirei("find", regions.folder, fails=True)).err


def test_the_index_gives_the_same_nearest_names_as_reading_them_all():
    choose, sql = random.Random(0), sqlite3.connect(":memory:")

    def point():
        crowding = choose.choice([0.005, 0.05, 0.5])
        return Point(35.5 + choose.gauss(0, crowding), 139.5 + choose.gauss(0, crowding))

    landmarks = [
        Landmark("".join(choose.choices("松竹梅学校園", k=5)), point()) for _ in range(3000)
    ]
    write_landmarks(sql, landmarks)
    index = LandmarkIndex([Database(sql)])
    for _ in range(100):
        word, near = "".join(choose.choices("松竹梅学校園", k=choose.randint(2, 4))), point()
        fitting = (each for each in landmarks if word in each.name)
        nearest = sorted(distance_km(near, each.point) for each in fitting)[:8]
        found = [distance_km(near, each.point) for each in index.matching([word], near, 8)]
        assert found == pytest.approx(nearest, rel=0.01)


def test_two_numbers_are_a_house_of_the_town_itself_if_its_chome_has_no_such_house(tmp_path):
    folder = write_site(tmp_path / "site")
    for name, row in (("", "川崎市,多摩区,枡形,,,1,2,"), ("pos_", "139.550,35.619")):
        with (folder / f"mt_rsdtdsp_rsdt_{name}pref14.csv").open("a", encoding="utf-8") as file:
            file.write(f"141356,0001000,001,002,,{row}\n")
    finder = load_site(folder).region.finder
    taken = finder.search("枡形1-2").taken
    assert (taken.name, taken.point) == ("枡形1番2", Point(35.619, 139.550))
    assert [finder.search(text).taken.precision for text in ("枡形1丁目2", "枡形1-1")] == [
        "block"
    ] * 2


def test_a_real_extract_takes_the_place_of_the_samples(folder):
    shutil.copy(folder / "sample.osm.pbf", folder / "city.osm.pbf")
    (folder / "sample.osm.pbf").write_bytes(b"")
    assert load_site(folder).region.finder.search("登戸駅").taken.precision == "spot"


def test_a_word_for_a_sort_of_place_is_not_taken_for_the_one_that_has_just_that_name(tmp_path):
    rows = "name,lat,lon\n県立図書館,35.53,139.70\n見本図書館,35.62,139.56\n体育館,35.53,139.70\n"
    write(folder := write_site(tmp_path / "site"), landmarks=rows)
    finder = load_site(folder).region.finder
    search = finder.search("図書館", SCHOOL)
    assert (search.taken, search.results[0].name) == (None, "見本図書館")
    assert [finder.search(each).taken for each in ("体育館", "図書館前", "体育館 2階")] == [
        None
    ] * 3
    assert finder.search("体育館", Point(35.53, 139.70)).taken
