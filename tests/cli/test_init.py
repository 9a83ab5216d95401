"""`shirei init --area … --from …` starts a site that works at once, or leaves nothing."""

import csv
import json
from pathlib import Path

import pytest

from shirei.errors import ShireiError
from shirei.site.folder import load_site
from shirei.site.map_data import registry
from shirei.site.starting import new_site
from shirei.site.starting.new_site import start_site
from shirei.site.starting.territory import area_named
from shirei.tables.export import as_workbook
from tests.site import published as p
from tests.support.command import shirei
from tests.support.plugins.ports import free_port
from tests.support.serving import serving

REAL = Path(__file__).parents[3] / "shared/data"
TOWNS = """\
都道府県名,市区町村名,大字町丁目名,大字町丁目名カナ,小字・通称名,緯度,経度
富山県,富山市,見本町一丁目,ミホンチョウ 1,,36.70,137.21
富山県,富山市,試験,シケン,甲田,36.65,137.25
富山県,富山市,誤記,ゴキ,,137.2,36.7
富山県,射水市,隣町,トナリマチ,,36.70,137.17
富山県,射水市,奥町,オクマチ,,36.70,137.00
富山県,下新川郡朝日町,遠町,トオマチ,,36.94,137.56
"""
STATIONS = """\
#property,latitude,longitude,name,address
1,36.690,137.210,富山市消防局,富山市見本町一丁目1-1
2,36.700,137.220,富山市見本消防署,富山市見本町一丁目2-1
3,36.650,137.250,富山市見本消防署試験出張所,
4,36.700,137.170,見本消防署隣分署,射水市隣町1
"""
LISTS = {
    "aed": "名称,所在地_連結表記,緯度,経度,設置位置\n見本ビル,富山県富山市試験1,36.65,137.25,1階\n",
    "hydrant": "種別,住所,緯度,経度,口径\n消火栓,,36.65,137.25,150\n",
    "shelter": "名称,住所,緯度,経度,想定収容人数\n見本小学校,富山市試験2,36.65,137.25,300\n",
    "hospital": "名称,住所,緯度,経度,診療科目\n見本会,富山市試験3,,,内科\n",
    "school": "name,lat,lon\n見本中学校,36.65,137.25\n",
    "brigade": "name,lat,lon\n見本消防団第1分団屯所,36.65,137.25\n",
    "places": "全国地方公共団体コード,名称,緯度,経度\n162019,見本図書館,36.65,137.25\n",
}


def n03(*features):
    named = [({"N03_001": "富山県", "N03_004": name}, ring) for name, ring in features]
    return p.geojson(named)


def rows(site, table, column):
    with (site / f"{table}.csv").open(encoding="utf-8-sig") as file:
        return [row[column] for row in csv.DictReader(file)]


def station(name, lat, lon):
    return lat, lon, {"amenity": "fire_station", "name": name}


@pytest.fixture
def start(tmp_path):
    def run(files, area="富山市"):
        p.saved(tmp_path / "downloads", files)
        started = start_site(tmp_path / "site", [area], [tmp_path / "downloads"])
        return {each.file.name: each.saved_as or each.verdict for each in started.sources}

    (tmp_path / "downloads").mkdir()
    return run


async def test_the_new_site_checks_and_dispatches_as_it_is(tmp_path):
    site, files = tmp_path / "site", {"a": TOWNS, "b": STATIONS, "c": LISTS["aed"]}
    sources = p.saved(tmp_path / "downloads", files)
    said = (await shirei("init", site, "--area", "富山市", "--from", *sources)).out
    assert "4 of 5 are in or around the area, less 1 rows that cannot be read → towns.csv" in said
    assert "units.csv, crews.csv, run_cards.csv: all are made up" in said
    checked = (await shirei("check", site, "--json")).json
    assert [
        each for each in checked["problems"] if each["file"] in ("units.csv", "crews.csv")
    ] == []
    assert all("127." in sip for table in ("desks", "speakers") for sip in rows(site, table, "sip"))
    assert load_site(site).quake.areas["s02"] == {"9160"}

    ports = f"[agi]\nport={free_port()}\n[api]\nport={free_port()}\n"
    with (site / "site.toml").open("a") as settings:
        settings.write(f"{ports}[asterisk]\nami_port={free_port()}\n")
    await shirei("secrets", site)
    async with serving(site):
        address = ("--type", "ambulance", "--address", "試験12")
        opened = (await shirei("open", site, *address, "--json")).json
        sent = (await shirei("dispatch", site, opened["number"], "--json")).json
    assert list(sent["units"]) == ["s02-a1"]


async def test_json_and_japanese(tmp_path):
    one, two = p.saved(tmp_path, {"a": TOWNS, "b.pdf": b"%PDF\x00\xff\x81"})
    given = ("--area", "富山市", "--area", "射水市", "--from", one, "--from", two)
    told = (await shirei("init", tmp_path / "x", *given, "--headquarters", "t", "--json")).json
    assert (
        told["areas"] == rows(tmp_path / "x", "areas", "area") == ["富山県富山市", "富山県射水市"]
    )
    assert [each["saved_as"] for each in told["sources"]] == ["towns.csv", None]
    assert (told["rows"]["stations"], load_site(tmp_path / "x").own) == (1, "t")
    assert any("so one is made up" in each for each in told["to_do"])
    assert (
        "使用しません" in (await shirei("init", tmp_path / "y", *given, locale="ja_JP.UTF-8")).out
    )
    for half in (given[:2], given[-2:], (one,)):
        assert "needs both" in (await shirei("init", tmp_path / "z", *half, fails=True)).err


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("富山県", "富山県"),
        ("東京都 府中市", "東京都府中市"),
        ("川崎市", "神奈川県川崎市"),
        ("多摩区", "神奈川県川崎市多摩区"),
        ("中新川郡", "富山県中新川郡"),
        ("富山県朝日町", "富山県下新川郡朝日町"),
        ("茅ケ崎市", "神奈川県茅ヶ崎市"),
        ("四日市市", "三重県四日市市"),
    ],
)
def test_an_area_is_any_level_of_an_address(typed, meant):
    assert "".join(area_named(typed)) == meant


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("府中市", "one of 広島県府中市, 東京都府中市"),
        ("富山", "did you mean 富山県, 富山県富山市"),
        ("富山市見本町", "did you mean 富山県富山市"),
        ("toyama", "give one in kanji"),
    ],
)
def test_a_doubtful_area_gives_candidates(typed, cause):
    with pytest.raises(ShireiError, match=cause):
        area_named(typed)


def test_each_file_is_known_by_its_content(start, tmp_path):
    outlines = [p.estat("見本町一丁目", p.square(137.2, 36.7))]
    files = {f"{at}.dat": text.encode("cp932") for at, text in enumerate(LISTS.values())}
    files |= {
        "a": p.zipped({"x.csv": p.HOUSES}),
        "b": p.HOUSE_POSITIONS,
        "c": p.MLIT_BLOCKS,
        "d": p.geojson(outlines),
        "e": as_workbook(csv.reader(LISTS["aed"].splitlines()), "AED"),
        "mt_town_pref16.csv": p.TOWNS,
        **p.shapefile_parts(outlines),
    }
    p.extract(tmp_path / "downloads/f", [station("見本消防署", 36.7, 137.21)])
    assert start(files) == {
        **{f"{at}.dat": f"landmarks_{kind}.csv" for at, kind in enumerate(LISTS)},
        "a": "mt_rsdtdsp_rsdt.csv.zip",
        "b": "mt_rsdtdsp_rsdt_pos.csv",
        "c": "isj_blocks.csv",
        "d": "estat_towns.geojson",
        "e": "landmarks_aed-2.xlsx",
        "f": "map.osm.pbf",
        "mt_town_pref16.csv": "mt_town_pref16.csv",
        "shapes.shp": "estat_towns.zip",
        "shapes.dbf": "a part of the Shapefile shapes.shp",
        "shapes.shx": "a part of the Shapefile shapes.shp",
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TOWNS, "the same as"),
        (p.TOWNS.replace("\n16", "\n17"), "nothing of 富山県富山市"),
        (LISTS["shelter"].replace("富山市", "金沢市").replace("137.", "136."), "nothing of"),
        (n03(("下新川郡朝日町", p.square(137.56, 36.9))), "nothing of"),
        (
            "number,address,name,lat,lon\n076-000-0001,富山市試験1,見本病院,36.65,137.25\n",
            "no list",
        ),
        (p.zipped({"x.csv": p.HOUSES})[:-30], "cut short"),
        (TOWNS[:-20], "cut short"),
        ("名称,住所\n見本消防署,富山市試験1\n", "no columns of latitude and longitude"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x30", "cut short"),
    ],
)
def test_a_file_that_is_not_used_is_given_a_reason(start, content, cause):
    verdict = start({"a": TOWNS, "b.csv": content})["b.csv"]
    assert verdict.startswith("not used: ") and cause in verdict


def test_towns_and_boundaries_are_cut_to_the_area_and_its_neighbours(start, tmp_path):
    places = {"富山市": 137.2, "射水市": 137.1, "下新川郡朝日町": 137.5}
    start({"a": TOWNS, "b": n03(*((n, p.square(x, 36.63, 0.1)) for n, x in places.items()))})
    site = tmp_path / "site"
    assert rows(site, "towns", "大字町丁目名") == ["見本町一丁目", "試験", "隣町", "奥町"]
    assert rows(site, "towns", "小字・通称名") == ["", "甲田", "", ""]
    drawn = json.loads((site / "boundaries.geojson").read_text())["features"]
    assert [each["properties"]["N03_004"] for each in drawn] == ["富山市", "射水市"]


def test_a_national_file_is_cut_to_the_prefecture(start, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "MAX_TOWNS", 50)
    others = "".join(f"172014,{n:07d},石川県,,金沢市,,見本{n},,,,,,\n" for n in range(200))
    files = {"mt_town_all.csv": p.TOWNS + others, "pos": p.TOWN_POSITIONS}
    assert start(files)["mt_town_all.csv"] == "mt_town.csv.zip"


def test_listed_stations_come_before_mapped_ones_and_the_head_office_is_none(start, tmp_path):
    p.extract(tmp_path / "downloads/map", [station("地図の消防署", 36.7, 137.21)])
    start({"a": TOWNS, "b": STATIONS, "c": STATIONS.encode("cp932")})
    site = load_site(tmp_path / "site")
    names = [each.name for each in site.fleet.stations.values()]
    assert names == ["富山市見本消防署", "富山市見本消防署試験出張所"]
    home = site.region.headquarters[site.own]
    assert (home.name, home.point) == ("富山市消防局", (36.69, 137.21))


MAPPED = [
    station("富山市消防局見本消防署", 36.700, 137.210),
    station("見本消防署", 36.7005, 137.210),  # its building
    station("朝日町出張所", 36.72, 137.22),
    station("西出張所", 36.70, 137.16),
    station("見本分団屯所", 36.71, 137.21),
    (36.70, 137.15, {"place": "city", "name": "射水市"}),
]


@pytest.mark.parametrize("sign", ["towns", "outline", "names"])
def test_an_extracts_stations_are_those_in_the_area(start, tmp_path, sign):
    outlines = [("富山市", p.square(137.19, 36.6, 0.2))] * (sign == "outline")
    p.extract(tmp_path / "downloads/map", MAPPED, outlines)
    start({"a": TOWNS} if sign == "towns" else {})
    assert rows(tmp_path / "site", "stations", "name") == ["見本消防署", "朝日町出張所"]


def test_only_one_extract_is_taken(start, tmp_path):
    p.extract(tmp_path / "downloads/a", MAPPED)
    p.extract(tmp_path / "downloads/b", MAPPED[:1])
    verdicts = start({})
    assert verdicts["a"] == "map.osm.pbf" and "a site has only one" in verdicts["b"]


def test_a_ward_is_not_taken_for_its_namesake_in_the_next_city(start, tmp_path):
    rings = {"大阪市": (135.4, 34.6, 0.2), "堺市": (135.4, 34.4, 0.2)}
    outlines = [(name, p.square(*ring)) for name, ring in rings.items()]
    outlines += [("北区", p.square(135.5, lat, 0.05)) for lat in (34.7, 34.5)]
    places = [station("甲消防署", 34.72, 135.52), station("乙消防署", 34.52, 135.52)]
    p.extract(tmp_path / "downloads/map", places, outlines)
    start({}, "堺市北区")
    assert rows(tmp_path / "site", "stations", "name") == ["乙消防署"]


def test_nothing_is_overwritten_but_a_source_may_lie_in_the_folder(tmp_path):
    sources = p.saved(tmp_path, {"mt_town.csv": p.TOWNS, "mt_town_pos.csv": p.TOWN_POSITIONS})
    p.saved(tmp_path, {"units.xlsx": "mine", ".gitignore": "mine"})
    with pytest.raises(ShireiError, match=r"already has units\.xlsx"):
        start_site(tmp_path, ["富山市"], sources)
    (tmp_path / "units.xlsx").unlink()
    assert "mt_town.csv" not in start_site(tmp_path, ["富山市"], sources).files
    assert (tmp_path / ".gitignore").read_text() == "mine"
    assert load_site(tmp_path).own == "home"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": LISTS["hospital"]}, "no file gives any position"),
        ({"a": TOWNS, "mt_rsdtdsp_rsdt.csv": p.HOUSES[:-20]}, "row 5: the last row is cut short"),
    ],
)
def test_a_failure_leaves_no_folder(tmp_path, files, cause):
    with pytest.raises(ShireiError, match=cause):
        start_site(tmp_path / "new/site", ["富山市"], p.saved(tmp_path, files))
    assert not (tmp_path / "new").exists()


def test_an_interruption_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(new_site, "check_site", interrupt)
    sources = p.saved(tmp_path, {"a": TOWNS})
    with pytest.raises(KeyboardInterrupt):
        start_site(tmp_path, ["富山市"], sources)
    assert list(tmp_path.iterdir()) == sources


@pytest.mark.skipif(not REAL.exists(), reason="the published files are not beside the checkout")
@pytest.mark.parametrize(
    ("area", "patterns", "stations"),
    [
        ("富山市", "roads/* addresses/geolonia_towns.csv", 9),
        ("高松市", "places/takamatsu_* places/N03-21_37*", 12),
        ("和歌山市", "registry/*", 1),
        ("七尾市", "places/nanao_*", 1),
        ("船橋市", "places/funabashi_*", 1),
    ],
)
def test_cities_from_their_published_files(tmp_path, area, patterns, stations):
    sources = [path for each in patterns.split() for path in REAL.glob(each)]
    started = start_site(tmp_path, [area], sources)
    assert all(each.saved_as for each in started.sources)
    assert started.rows["stations"] == stations
