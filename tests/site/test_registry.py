"""Published addresses are read as they come, and found again by number and by place."""

import random
import sqlite3
from pathlib import Path
from typing import NamedTuple

import pytest

from shirei.places.geo import Point, distance_km
from shirei.places.index.database import Database
from shirei.places.index.houses import HouseIndex, HouseWriter, Marking, in_units
from shirei.places.known import House, Precision
from shirei.site.map_data import registry, town_list
from shirei.site.map_data.indexes import Building, open_index
from shirei.site.map_data.names import MapData
from shirei.site.readers.boundaries import read_boundaries
from shirei.tables.problems import Problems
from tests.site import published as p

REAL = Path(__file__).parents[3] / "shared/data/registry"
ALL = {
    "mt_town.csv": p.TOWNS,
    "mt_town_pos.csv": p.TOWN_POSITIONS,
    "mt_rsdtdsp_rsdt.csv": p.HOUSES,
    "mt_rsdtdsp_rsdt_pos.csv": p.HOUSE_POSITIONS,
    "mt_parcel.csv": p.LOTS,
    "mt_parcel_pos.csv": p.LOT_POSITIONS,
}


class Built(NamedTuple):
    index: HouseIndex
    counts: dict
    problems: Problems

    @property
    def towns(self):
        return {town.address: town for town in self.index.towns()}

    def found(self, town, *numbers):
        houses = self.index.houses([self.towns[town].id], numbers)
        return {each.number: (each.precision.value, *each.point) for each in houses}

    def town_at(self, lat, lon):
        id = self.index.outline_at(Point(lat, lon))
        return next((town.address for town in self.index.towns() if town.id == id), None)


@pytest.fixture
def build(tmp_path):
    def run(files):
        sql, problems = sqlite3.connect(":memory:"), Problems()
        counts = registry.fill(Building(sql, p.saved(tmp_path, files), problems, print, False))
        return Built(HouseIndex(Database(sql)), counts, problems)

    return run


def test_towns_are_named_in_full_and_an_abolished_one_is_left_out(build):
    built = build(ALL)
    assert built.problems.found == []
    assert built.counts == {"registry towns": 5, "houses": 8}
    assert [(t.city, t.name, t.reading, t.koaza, t.koaza_reading) for t in built.index.towns()] == [
        ("富山市", "見本町1丁目", "ミホンチョウ", "", ""),
        ("富山市", "見本町2丁目", "ミホンチョウ", "", ""),
        ("富山市", "大字試験", "オオアザシケン", "", ""),
        ("富山市", "大字試験", "オオアザシケン", "字甲田", "アザコウダ"),
        ("中新川郡舟橋村", "架空", "カクウ", "", ""),
    ]
    assert built.towns["富山県富山市見本町1丁目"].point == (36.70, 137.21)
    assert built.towns["富山県富山市見本町2丁目"].point == (36.71, 137.22)  # from its house


def test_a_block_and_a_parent_lot_lie_at_the_middle_of_their_parts(build):
    built = build(ALL)
    assert built.found("富山県富山市見本町1丁目", "5", "5-12", "5-13") == {
        "5": ("block", 36.7001, 137.2102),
        "5-12": ("house", 36.7002, 137.2104),
    }
    assert {*built.found("富山県富山市見本町2丁目", "1", "1-2", "1-2-101")} == {
        "1",
        "1-2",
        "1-2-101",
    }
    # The two parts of lot 9 are 9 km apart.
    assert built.found("富山県富山市大字試験", "甲123", "9") == {
        "甲123": ("block", 36.6501, 137.2501)
    }


def test_a_point_is_named_by_a_house_and_not_by_the_lot_under_it(build):
    built = build(ALL)
    assert built.found("富山県富山市見本町1丁目", "77") == {"77": ("house", 36.7, 137.2101)}
    assert built.index.house_near(Point(36.7, 137.2101), 50).number == "5-1"
    assert built.index.house_near(Point(36.65, 137.25), 50)[1::3] == ("甲123-4", True)
    assert built.index.house_near(Point(36.701, 137.21), 50) is None


def test_the_nearest_house_is_the_one_that_measuring_them_all_gives():
    chance, sql = random.Random(1), sqlite3.connect(":memory:")

    def somewhere():
        return Point(round(43 + chance.random() / 50, 6), round(141 + chance.random() / 50, 6))

    houses = [House(1, str(n), somewhere(), Precision.HOUSE, False) for n in range(300)]
    writer = HouseWriter(sql)
    writer.add_rows(
        (each.town, each.number, each.is_lot, *in_units(each.point), Marking.HOUSE.value)
        for each in houses
    )
    writer.file_houses()
    index = HouseIndex(Database(sql))
    for _ in range(300):
        point, metres = somewhere(), chance.choice([10, 60, 500])
        nearest = min(houses, key=lambda each: distance_km(point, each.point))
        in_reach = 1000 * distance_km(point, nearest.point) <= metres
        assert index.house_near(point, metres) == (nearest if in_reach else None)


JAPANESE = {
    "lg_code": "全国地方公共団体コード",
    "machiaza_id": "町字id",
    "blk_id": "街区ID",
    "rsdt_id": "住居id",
    "rsdt2_id": "住居2id",
    "prc_id": "地番id",
    "county": "郡名",
    "city": "市区町村名",
    "oaza_cho": "大字・町名",
    "oaza_cho_kana": "大字・町名_カナ",
    "chome": "丁目名",
    "koaza": "小字名",
    "koaza_kana": "小字名_カナ",
    "blk_num": "街区符号",
    "rsdt_num": "住居番号",
    "rsdt_num2": "住居番号２",
    "prc_num1": "地番1",
    "prc_num2": "地番2",
    "ablt_date": "廃止日",
    "rep_lat": "代表点_緯度",
    "rep_lon": "代表点_経度",
}


def in_japanese(text):
    header, rows = text.split("\n", 1)
    return ",".join(JAPANESE.get(each, each) for each in header.split(",")) + "\n" + rows


def each_file(change):
    return {f"{at}.dat": change(text) for at, text in enumerate(reversed(ALL.values()))}


FORMS = {
    "CP932": each_file(lambda text: text.replace("\n", "\r\n").encode("cp932")),
    "a byte-order mark": each_file(lambda text: text.encode("utf-8-sig")),
    "Unicode text": each_file(lambda text: text.replace(",", "\t").encode("utf-16")),
    "Japanese headers": each_file(in_japanese),
    "other columns first": each_file(
        lambda text: "".join(",".join(row.split(",")[::-1]) + "\n" for row in text.splitlines())
    ),
    "zipped": each_file(lambda text: p.zipped({"a\\b.csv": text, "about.txt": b"\xff\x81"})),
    "zips in a zip": {"all.zip": p.zipped({f"{n}.zip": p.zipped({n: t}) for n, t in ALL.items()})},
    "zeros lost": ALL | {"mt_rsdtdsp_rsdt.csv": p.HOUSES.replace(",0001001,005,0", ",1001,5,")},
    "twice over": ALL | each_file(str),
    "with the cities": ALL | {"mt_city.csv": "lg_code,pref,pref_kana\n162019,富山県,トヤマケン\n"},
}


@pytest.mark.parametrize("files", FORMS.values(), ids=FORMS)
def test_every_published_form_gives_the_same_index(build, files):
    def content(built):
        numbers = ("5", "5-1", "5-12", "5-13", "1-2-101", "甲123-4", "77")
        return built.counts, built.towns, built.index.houses(range(9), numbers)

    built = build(files)
    assert built.problems.found == []
    assert content(built) == content(build(ALL))


def test_houses_need_no_list_of_towns(build):
    houses = p.HOUSES.replace("162019,0001002", "163210,0001002").replace(
        "101,富山市", "101,舟橋村"
    )
    positions = p.HOUSE_POSITIONS.replace("162019,0001002", "163210,0001002")
    built = build({"a.csv": houses, "b.csv": positions})
    assert {address: town.point for address, town in built.towns.items()} == {
        "富山県富山市見本町1丁目": (36.7001, 137.2102),
        "富山県中新川郡舟橋村見本町2丁目": (36.71, 137.22),
    }


def test_a_list_of_towns_may_have_their_positions_too(build):
    header = "lg_code,machiaza_id,city,oaza_cho,chome,koaza,rep_lat,rep_lon\n"
    built = build({"mt_town_fullset.csv": f"{header}162019,1,富山市,見本\x1b町,,,36.7,137.2\n"})
    assert (built.towns["富山県富山市見本町"].point, built.problems.found) == ((36.7, 137.2), [])


def test_a_published_block_stands_before_the_middle_of_its_houses(build):
    names = "lg_code,machiaza_id,blk_id,city,oaza_cho,blk_num\n162019,0001001,005,富山市,見本町,5\n"
    positions = "lg_code,machiaza_id,blk_id,rep_lon,rep_lat\n162019,0001001,005,137.211,36.701\n"
    built = build(ALL | {"blk.csv": names, "blk_pos.csv": positions})
    assert built.found("富山県富山市見本町1丁目", "5") == {"5": ("block", 36.701, 137.211)}
    assert built.index.house_near(Point(36.701, 137.211), 50).number == "5"
    assert built.index.house_near(Point(36.701, 137.211), 200).number == "5-12"


def test_a_lone_koaza_is_a_town_and_land_in_no_town_is_listed_only_with_its_lots(build):
    rows = "162019,0000101,富山県,,富山市,,,,,浜,ハマ,,\n162019,0000000,富山県,,富山市,,,,,,,,\n"
    towns = {"mt_town.csv": p.TOWNS + rows}
    assert build(ALL | towns).towns["富山県富山市浜"].reading == "ハマ"
    assert "富山県富山市" not in build(ALL | towns).towns
    lots = {name: ALL[name].replace("0002000", "0000000") for name in ALL if "parcel" in name}
    assert build(ALL | towns | lots).found("富山県富山市", "9-1")


@pytest.mark.parametrize(
    ("kept", "missing"),
    [
        ("mt_rsdtdsp_rsdt.csv", "mt_rsdtdsp_rsdt_pos_pref16.csv.zip"),
        ("mt_parcel_pos.csv", "mt_parcel_pref16.csv.zip"),
        ("mt_town.csv", "mt_town_pos_pref16.csv.zip"),
    ],
)
def test_half_of_a_pair_names_the_other(build, kept, missing):
    problems = build({kept.replace(".", "_pref16."): ALL[kept]}).problems
    assert problems.errors == []
    assert [each.endswith(f"add {missing}") for each in problems.warnings] == [True]


def test_one_citys_positions_do_not_hide_that_anothers_are_missing(build):
    other = {"mt_parcel_city163210.csv": p.LOTS.replace("162019", "163210")}
    [warning] = build(ALL | other).problems.warnings
    assert warning.endswith("add mt_parcel_pos_city163210.csv.zip")


def test_bad_rows_are_counted_in_one_warning(build):
    header, rows = p.LOTS.split("\n", 1)
    bad = [
        "162019,0002000,001230000400000,富山市,,大字試験,,,,4,,0",  # no first number
        "162019,0002000,1.23E+12,富山市,,大字試験,,,8,,,0",
        "162019,0002000,000050000000000,富山市,,大字試験,,,5,,,0",  # no position
        "990000,0002000,000060000000000,富山市,,大字試験,,,6,,,0",
        "162019,0002000,001230000400000,富山市,,大字試験,,,4,1.1E+2,,0",
        "162019,0002000",
    ]
    built = build(ALL | {"mt_parcel.csv": "\n".join([header, *bad, rows])})
    assert (built.problems.errors, built.counts["houses"]) == ([], 8)
    [warning] = built.problems.warnings
    assert warning.startswith("mt_parcel.csv: ") and "(6 in all)" in warning


LONG = p.HOUSES + p.HOUSES.split("\n", 1)[1] * 400
SHAPES = p.shapefile_parts([p.estat("見本町", p.square(137.2, 36.7))] * 3)
UNREADABLE = {
    "the last row is cut short": p.HOUSES[:-20],
    "the zip is cut short": p.zipped({"a.csv": p.HOUSES})[:-30],
    "damaged": p.zipped({"a.csv": LONG})[:200] + b"\0" * 9 + p.zipped({"a.csv": LONG})[209:],
    "changes its encoding": LONG.encode() + p.HOUSES.encode("cp932"),
    "broken quotes": p.HOUSES + '"162019,\n',
    "the file is empty": "",
    "none of the Address Base Registry's tables": "name,lat\na,1\n",
    "3 zips within": p.zipped({"a": p.zipped({"b": p.zipped({"c": p.zipped({"d": "e"})})})}),
    "half saved": p.geojson([p.estat("見本町", p.square(137.2, 36.7))])[:-9],
    "plane-rectangular": p.geojson([p.estat("見本町", p.square(4000, 77000, 500))]),
    "lacks shapes.dbf": p.zipped({"shapes.shp": SHAPES["shapes.shp"]}),
    "shapes.shp is cut short": p.zipped(SHAPES | {"shapes.shp": SHAPES["shapes.shp"][:-136]}),
    "is cut short or damaged": p.zipped(SHAPES | {"shapes.dbf": SHAPES["shapes.dbf"][:-99]}),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_file_that_cannot_be_read_to_its_end_is_an_error(build, cause):
    built = build(ALL | {"bad": UNREADABLE[cause]})
    [error] = built.problems.errors
    assert error.startswith("bad") and cause in error


def test_a_file_past_a_limit_is_refused_before_its_rows_are_read(build, monkeypatch):
    monkeypatch.setattr(registry, "MAX_HOUSES", 1000)
    [error] = build({"a.csv": LONG + '"broken'}).problems.errors
    assert "more than the limit of 1,000 houses" in error


def test_a_limit_holds_for_all_files_together(build, monkeypatch):
    monkeypatch.setattr(town_list, "MAX_TOWNS", 6)
    [error] = build(ALL | {"isj.csv": p.MLIT_TOWNS}).problems.errors
    assert "more than the limit of 6 towns" in error


def test_mlits_towns_join_the_registrys_but_namesakes_stay_apart(build):
    files = {"mt_town.csv": p.TOWNS, "isj.csv": p.MLIT_TOWNS.encode("cp932")}
    built = build(files | {"again.csv": p.MLIT_TOWNS})
    assert built.problems.found == []
    town = built.towns["富山県富山市見本町2丁目"]
    assert (town.reading, town.point) == ("ミホンチョウ", (36.711, 137.221))
    assert [t.name for t in built.index.towns()][5:] == ["見本町東4丁", "見本屋町", "見本屋町"]


def test_mlits_blocks_are_at_their_representative_points(build):
    built = build({"isj.zip": p.zipped({"16_2023.csv": p.MLIT_BLOCKS.encode("cp932")})})
    assert built.found("富山県富山市見本町2丁目", "7", "8") == {"7": ("block", 36.713, 137.224)}
    assert built.index.house_near(Point(36.712, 137.223), 30).number == "7"
    assert built.index.house_near(Point(36.6, 137.2), 30).is_lot
    assert built.towns["富山県富山市山奥"].point == built.towns["富山県富山市山奥谷"].point


OUTLINES = [
    p.estat("見本町一丁目", p.square(137.20, 36.70)),
    p.estat("飛地", p.square(137.22, 36.70, 0.02), key="162010020"),
    p.estat("飛地", p.square(137.26, 36.70), key="162010020"),
    p.estat("飛地", p.square(137.10, 36.70), key="162010090"),  # a namesake
    p.estat("見本港", p.square(137.20, 36.76), kind=8154),
    p.estat(None, p.square(137.20, 36.50)),
    p.estat("架空", p.square(137.30, 36.70), "舟橋村", "163210010"),
    p.estat("見本", p.square(139.4, 35.5), "南区", "141530010", prefecture="神奈川県"),
    p.estat("見本", p.square(139.6, 35.4), "南区", "141050010", prefecture="神奈川県"),
]


@pytest.mark.parametrize(
    "content",
    [
        p.geojson(OUTLINES),
        p.zipped(p.shapefile_parts(OUTLINES)),
        p.zipped(p.shapefile_parts(OUTLINES, "utf-8")),
    ],
    ids=["GeoJSON", "Shapefile", "Shapefile in UTF-8"],
)
def test_an_outline_names_the_town_that_holds_a_point(build, content):
    built = build({"mt_town.csv": p.TOWNS, "outlines": content})
    assert built.problems.found == []
    assert built.counts == {"registry towns": 9, "town outlines": 6}
    assert built.town_at(36.705, 137.205) == "富山県富山市見本町1丁目"
    assert built.town_at(36.705, 137.305) == "富山県中新川郡舟橋村架空"
    assert built.town_at(35.505, 139.405) == "神奈川県相模原市南区見本"
    assert built.town_at(35.405, 139.605) == "神奈川県横浜市南区見本"
    assert [built.town_at(lat, 137.205) for lat in (36.765, 36.505, 36.6)] == [None] * 3
    own, exclave, other = (
        built.index.outline_at(Point(36.705, x)) for x in (137.23, 137.265, 137.105)
    )
    assert own == exclave != other
    assert [t.point for t in built.index.towns() if t.id == own] == [(36.71, 137.23)]


def test_boundaries_may_have_estats_properties(tmp_path):
    [path] = p.saved(tmp_path, {"boundaries.geojson": p.geojson(OUTLINES[::2])})
    problems = Problems()
    assert [each.area for each in read_boundaries(path, problems)] == [
        "富山県富山市見本町1丁目",
        "富山県富山市飛地",
        "富山県富山市",
        "富山県中新川郡舟橋村架空",
        "神奈川県横浜市南区見本",
    ]
    path.write_text(p.geojson([p.estat("見本町", p.square(4000, 77000, 500))] * 2))
    assert read_boundaries(path, problems) == []
    assert ["plane-rectangular" in each for each in problems.errors] == [True]


def test_towns_that_the_disk_has_damaged_are_reported_and_not_raised(tmp_path):
    sql = sqlite3.connect(":memory:")
    registry.fill(Building(sql, p.saved(tmp_path, ALL), Problems(), print, False))
    sql.execute("UPDATE towns SET columns = substr(columns, 9)")
    database = Database(sql)
    assert (HouseIndex(database).towns(), database.is_damaged) == ([], True)


def test_progress_only_grows(tmp_path):
    shares = []
    files = p.saved(tmp_path, ALL | {"long.csv": LONG + LONG.split("\n", 1)[1] * 11})
    registry.fill(Building(sqlite3.connect(":memory:"), files, Problems(), shares.append, False))
    assert len(shares) > 2 and shares == sorted(shares) and shares[0] > 0 and shares[-1] < 1


@pytest.mark.skipif(not REAL.exists(), reason="the published files are not beside the checkout")
def test_wakayama_as_published(tmp_path):
    database, counts, problems = open_index(MapData.REGISTRY, sorted(REAL.iterdir()), tmp_path)
    assert (counts, problems) == ({"registry towns": 3525, "houses": 34015}, [])
    index = HouseIndex(database)
    [town] = [each for each in index.towns() if each.address == "和歌山県和歌山市葵町"]
    [house] = index.houses([town.id], ["1-2"])
    assert distance_km(house.point, Point(34.214374, 135.165205)) < 0.001
    assert index.house_near(house.point, 30) == house
