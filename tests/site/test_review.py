"""What reads well, but would fail a caller."""

import pytest

from shirei.messages import Language
from shirei.sandbox.sample import HEADQUARTERS, write_sample_site
from shirei.site.checks.review import check_site
from tests.support.command import shirei
from tests.support.sites import write
from tests.tables.forms import append

ENGLISH = Language.ENGLISH
ROTA = "headquarters,to,when,days,from,until\n"


def found(folder):
    problems = check_site(folder).problems.found
    assert all(each.remedy for each in problems)
    return [each.in_language(ENGLISH)._replace(remedy="").line(ENGLISH) for each in problems]


@pytest.mark.parametrize("own", HEADQUARTERS)
def test_the_sample_is_clean(tmp_path, own):
    write_sample_site(tmp_path, own)
    assert found(tmp_path) == []


@pytest.mark.parametrize(
    ("table", "row", "problem"),
    [
        ("subscribers", "0440000009,横浜市中区本町1,,,,", "7, column address: no fire area covers"),
        ("prefixes", "046,厚木市", "7, column area: no fire area covers '厚木市'"),
        ("towns", "神奈川県,厚木市,中町,,35.44,139.36", "16, column town: no fire area covers"),
        (
            "subscribers",
            "440000002,川崎市幸区戸手1,,,,",
            "7, column number: '0440000002' has two addresses, on row 3 and row 7",
        ),
        (
            "subscribers",
            "0440000009,川崎市幸区戸手1,,,35.514,139.626",
            "7, column lat: the address belongs to kawasaki, but lat and lon lie in "
            "神奈川県横浜市港北区, of kohoku",
        ),
        (
            "subscribers",
            "0440000009,川崎市幸区戸手1,,,36.5,139.7",
            "7, column lat: lat and lon lie 106",
        ),
        ("subscribers", "0440000009,川崎市幸区,??田,,,", "7, column name: '??田' has a character"),
        (
            "subscribers",
            "0440000009,川崎市幸区,\ue000田,,,",
            "7, column name: '〓田' has a character",
        ),
        ("headquarters", "x,見本,fire,sip:127.0.0.9,35.5,139.6", "6, column id: x has no area"),
        (
            "areas",
            "横浜市湊北区,kohoku",
            "6, column area: 横浜市湊北区 names no ward or town of 横浜市",
        ),
        (
            "areas",
            "神奈川県川崎市,kohoku",
            "6, column area: 神奈川県川崎市 already belongs to kawasaki (row 2)",
        ),
        (
            "readings",
            "川崎市多摩区昇戸,ノボリト",
            "3, column text: 川崎市多摩区昇戸 names no ward or town",
        ),
        ("stations", "x,見本,kawasaki,,35.5,139.6,,", "9, column id: station x has no speaker"),
        ("units", "x,見本,tama,pump,8,,", "15, column crew: the people at tama cannot make up"),
        ("units", "x,見本,tama,pump,4,,diver", "15, column needs: nobody at tama is a diver"),
        ("run_cards", "fire,,3,,,,1", "12, column patrol: none of our stations can send"),
        (
            "run_cards",
            "fire,,3,,7,,",
            "12, column pump: it needs 7 of type pump, and units.csv has 6",
        ),
        (
            "carriers",
            "x,sip:127.119.0.20:15060",
            "3, column sip: 127.119.0.20:15060 is kohoku's address too (headquarters.csv, row 3)",
        ),
    ],
)
def test_one_bad_row_is_one_problem(folder, table, row, problem):
    append(folder, **{table: row})
    [only] = found(folder)
    assert only.startswith(f"{table}.csv, row {problem}")


def test_readings_of_real_towns_and_of_buildings_pass(folder):
    append(
        folder, readings="川崎市多摩区宿河原二丁目,ミホン\n川崎市立見本病院,ミホン\n川崎市,ミホン"
    )
    assert found(folder) == []


def test_a_boundary_that_no_area_covers(folder):
    path = folder / "boundaries.geojson"
    path.write_text(path.read_text().replace("鶴見区", "中区"))
    assert found(folder) == ["boundaries.geojson: no fire area covers '神奈川県横浜市中区'"]


def test_uncovered_places_are_counted_and_not_listed(folder):
    cities = ["厚木市", "大和市", "座間市", "平塚市", "鎌倉市", "藤沢市"]
    write(folder, prefixes="prefix,area\n046,厚木市\n047,厚木市\n048,大和市\n")
    append(folder, subscribers="\n".join(f"0460000{n:03},{cities[n % 6]},,,," for n in range(300)))
    assert found(folder) == [
        "subscribers.csv, row 7, column address: no fire area covers '厚木市', "
        "nor 299 more in this file",
        "prefixes.csv, row 2, column area: no fire area covers '厚木市', nor 1 more in this file",
        "prefixes.csv, row 4, column area: no fire area covers '大和市'",
    ]


def test_a_headquarters_far_from_its_areas(folder):
    path = folder / "headquarters.csv"
    path.write_text(path.read_text().replace("35.519", "36.519"))
    [problem] = found(folder)
    assert problem.startswith("headquarters.csv, row 3, column lat: kohoku is 106 km from")


def test_crews_with_a_header_alone(folder):
    write(folder, crews="id,name,station\n")
    [problem] = found(folder)
    assert problem.startswith("crews.csv: it lists nobody") and "counts as crewed" in problem


def test_terminals_with_nowhere_to_listen_are_warned_of_once(folder):
    (folder / "site.toml").write_text('headquarters = "kawasaki"')
    [problem] = found(folder)
    assert problem.startswith("site.toml: paging.terminals is not set")


@pytest.mark.parametrize(
    ("first", "second", "clash"),
    [
        (",,", "mon,,", True),
        ("mon,22:00,06:00", "tue,05:00,07:00", True),
        ("mon,22:00,06:00", "tue,06:00,22:00", False),
        ("平日,,", "休日,,", False),
        ("mon,,", "祝,,", True),
        ("12-29,,", "sun,,", True),
        ("2031-05-05,,", "祝,,", True),
        ("2031-05-07,,", "土日祝,,", False),
        ("2027-01-01..9999-12-31,,", "2050-01-01,,", True),
    ],
)
def test_duty_rows_that_overlap_or_go_round(folder, first, second, clash):
    for route, words in [
        ("kawasaki,tsurumi", "row 2 sends kawasaki's calls elsewhere at the same time, and wins"),
        ("kohoku,kawasaki", "rows 2, 3 pass calls round in a circle at the same time"),
    ]:
        write(folder, transfers=f"{ROTA}kawasaki,kohoku,always,{first}\n{route},always,{second}\n")
        assert found(folder) == [f"transfers.csv, row 3, column to: {words}"] * clash


async def test_check_reviews_what_it_could_read_in_spite_of_errors(folder):
    (folder / "site.toml").write_text("headquarters =")
    append(
        folder, prefixes="046,厚木市", stations="x,見本,,,139.6,35.5,,", landmarks="東海林,,35,139"
    )
    result = (await shirei("check", folder, "--json", fails=True)).json
    assert [tuple(each.values())[:4] for each in result["problems"]] == [
        ("error", "site.toml", None, ""),
        ("error", "stations.csv", 9, "lat"),
        ("warning", "prefixes.csv", 7, "area"),
        ("warning", "landmarks.csv", 4, "name"),
    ]
    assert (len(result["errors"]), len(result["warnings"]), len(result["guesses"])) == (2, 2, 1)
