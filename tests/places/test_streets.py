"""An OpenStreetMap extract becomes tiles to draw, and places that a caller can name."""

import json
import math
import random
import sqlite3
from pathlib import Path

import numpy as np
import pytest
import shapely

from shirei.places.geo import Point, distance_km
from shirei.places.index import streets
from shirei.places.index.database import Database
from shirei.places.index.landmarks import LandmarkIndex
from shirei.places.index.streets import MapFeature, Tile, projected, strokes_in, tile_json
from shirei.places.known import LandmarkKind as Kind
from shirei.sandbox.sample_streets import sample_extract
from shirei.site.map_data import osm
from shirei.site.map_data.indexes import LARGE_BYTES, Building
from shirei.site.map_data.sources import map_sources
from shirei.tables.problems import Problems
from tests.places.extracts import KOSUGI, Extract, at, square

TOYAMA = Path(__file__).parents[3] / "shared/data/roads/toyama.osm.pbf"
STREET = {"highway": "residential"}


class Built:
    def __init__(self, *files):
        self.sql, self.problems, self.shares = sqlite3.connect(":memory:"), Problems(), []
        self.counts = osm.fill(Building(self.sql, files, self.problems, self.shares.append, False))
        self.database = Database(self.sql)
        self.landmarks = LandmarkIndex([self.database])

    def places(self):
        return self.landmarks.around(KOSUGI, 20_000, 1000)

    def strokes(self, point, level=15, metres=2):
        reach = metres / 40_075_000 / math.cos(math.radians(point.lat))
        [[x, y]] = projected(np.array([point[::-1]]))
        return strokes_in(self.database, level, (x - reach, y - reach, x + reach, y + reach))

    def drawn_at(self, point, level=15, metres=2):
        """The features that cover a point, with areas filled by their rings' direction."""
        spot = shapely.Point(projected(np.array([point[::-1]]))[0])
        reach = metres / 40_075_000 / math.cos(math.radians(point.lat))
        turns = dict.fromkeys(MapFeature, 0)
        for feature, _, points in self.strokes(point, level, metres):
            if feature not in streets.AREAS:
                turns[feature] += shapely.LineString(points).distance(spot) < reach
            elif shapely.Polygon(points).contains(spot):
                turns[feature] += 1 if shapely.LinearRing(points).is_ccw else -1
        return {feature for feature, count in turns.items() if count}


@pytest.fixture
def extract():
    return Extract()


@pytest.fixture
def build(extract, tmp_path):
    return lambda: Built(extract.write(tmp_path / "made-up.osm.pbf"))


def metres(one, other):
    return 1000 * distance_km(one, other)


def test_each_feature_is_drawn_where_it_is_and_detail_comes_with_the_zoom(extract, build):
    lines = {
        MapFeature.HIGHWAY: {"highway": "trunk", "ref": "999;998", "name": "見本バイパス"},
        MapFeature.ROAD: {"highway": "tertiary", "name": '見本"通り\n (Mihon-dori)'},
        MapFeature.STREET: STREET,
        MapFeature.PATH: {"highway": "steps"},
        MapFeature.RAILWAY: {"railway": "rail"},
        MapFeature.RIVER: {"waterway": "river"},
    }
    for row, tags in enumerate(lines.values()):
        extract.way([(0, 500 * row), (400, 500 * row)], tags)
    extract.way([(0, -500), (400, -500)], {"railway": "subway", "tunnel": "yes"})
    extract.way(square(1000, 0, 20), {"building": "house"})
    extract.way(square(1000, 500, 300), {"leisure": "park"})
    built = build()
    spots = [*(at(200, 500 * row) for row in range(-1, 6)), at(1010, 10), at(1100, 600)]

    def drawn(level, metres):
        return [each for spot in spots for each in built.drawn_at(spot, level, metres)]

    assert drawn(15, 1) == [*lines, MapFeature.BUILDING, MapFeature.PARK]
    assert drawn(13, 3) == [each for each in (*lines, MapFeature.PARK) if each != MapFeature.PATH]
    assert drawn(7, 100) == [MapFeature.HIGHWAY]
    names = [built.strokes(at(200, north))[0].name for north in (0, 500)]
    assert names == ["国道999号", '見本"通り']
    assert built.counts == {"streets": 4, "named places": 0, "junctions": 6}


def test_long_lines_and_wide_areas_have_no_gap_at_any_tiles_edge(extract, build):
    chance = random.Random(1)
    road = [(50 * step, 3000 + 37 * step + chance.uniform(-20, 20)) for step in range(200)]
    extract.way(road, STREET)
    turns = [math.tau * step / 150 for step in range(150)]
    shore = [(2500 * math.cos(turn), 2500 * math.sin(turn)) for turn in turns]
    halves = [extract.way(shore[:76]), extract.way([*shore[75:], shore[0]])]
    island = extract.way(square(-600, -600, 1200))
    extract.relation(
        [*halves, island], {"type": "multipolygon", "natural": "water", "name": "見本湖"}
    )
    built = build()
    assert all(built.drawn_at(at(*each)) == {MapFeature.STREET} for each in road)
    for _ in range(200):
        east, north = chance.uniform(-2700, 2700), chance.uniform(-2700, 2700)
        from_shore, from_island = 2500 - math.hypot(east, north), max(abs(east), abs(north)) - 600
        if min(abs(from_shore), abs(from_island)) > 5:
            is_wet = from_shore > 0 and from_island > 0
            assert built.drawn_at(at(east, north)) == ({MapFeature.WATER} if is_wet else set())
    [lake] = built.places()
    assert (lake.name, built.drawn_at(lake.point)) == ("見本湖", {MapFeature.WATER})


def test_a_clipped_way_keeps_what_is_there_and_no_street_is_made_up_across_the_gap(extract, build):
    extract.way([None, (0, 0), (100, 0), None, (300, 0), (400, 0), None, (500, 0)], STREET)
    extract.way([None, None], STREET)
    extract.way([(7, 7), (7, 7)], STREET)
    extract.way([(0, 300), (50, 300), (0, 300)], {"building": "yes"})
    extract.way(
        [(0, 600), (90, 600), None, (0, 690), (0, 600)], {"leisure": "park", "name": "端公園"}
    )
    half = extract.way([(0, 900), (90, 900), (90, 990)])
    extract.relation([half, 999], {"type": "multipolygon", "amenity": "school", "name": "端学校"})
    built = build()
    assert [bool(built.drawn_at(at(east, 0))) for east in (50, 200, 350, 450)] == [1, 0, 1, 0]
    assert [each.name for each in built.places()] == ["端公園", "端学校"]
    assert (built.counts["streets"], built.problems.found) == (1, [])


def test_the_sea_lies_right_of_the_coast_and_not_past_its_ends(extract, build):
    coast = {"natural": "coastline"}
    extract.way([(-6000, 0), (0, 0), (200, 2000), (400, 0)], coast)  # with a narrow inlet
    extract.way([(400, 0), (6000, 0)], coast)
    extract.way(square(1000, -2000, 500), coast)  # an island
    built = build()
    wet = [(-5500, -100), (200, 1000), (3000, -5000), (900, -1800), (5900, -50)]
    dry = [(-5500, 100), (200, 2100), (-100, 900), (1200, -1800), (9000, -100), (0, 6000)]
    assert [each for each in wet + dry if MapFeature.WATER in built.drawn_at(at(*each))] == wet


@pytest.mark.parametrize(
    ("tags", "name", "kind", "reading", "also", "never"),
    [
        (
            {"railway": "station", "name": "見本", "name:ja-Hira": "みほん", "name:en": "Mihon"},
            *("見本駅", Kind.STATION, "ミホンエキ", ["みほんえき", "mihon"], ["見本"]),
        ),
        (
            {"railway": "halt", "name": "見本駅 (Mihon Sta.)", "name:ja_kana": "みほんえき"},
            *("見本駅", Kind.STATION, "ミホンエキ", [], ["見本"]),
        ),
        (
            {"railway": "tram_stop", "name": "見本役場前", "name:ja-Hira": "みほんやくばまえ"},
            *("見本役場前電停", Kind.STATION, "ミホンヤクバマエデンテイ"),
            *(["見本役場前駅", "見本役場前"], []),
        ),
        (
            {"railway": "tram_stop", "name": "見本駅"},
            *("見本駅電停", Kind.STATION, "", [], ["見本駅", "見本駅駅"]),
        ),
        (
            {"highway": "bus_stop", "name": "見本坂停留所", "old_name": "旧坂"},
            *("見本坂バス停", Kind.BUS_STOP, "", ["見本坂", "見本坂停留所", "旧坂バス停"], []),
        ),
        (
            {"highway": "traffic_signals", "name": "見本（北）", "name:ja-Hira": "Mihon"},
            *("見本(北)交差点", Kind.CROSSING, "", ["見本北", "見本北交差点"], []),
        ),
        (
            {"railway": "level_crossing", "name": "見本第1"},
            *("見本第1踏切", Kind.CROSSING, "", [], []),
        ),
        (
            {"shop": "convenience", "name": "見本屋;ミホンヤ", "brand": "Mihon", "branch": "北店"},
            *("見本屋", Kind.OTHER, "", ["見本屋北店", "Mihon 北店", "ミホンヤ"], []),
        ),
        (
            {"amenity": "hospital", "name": "見本病院", "short_name": "見病", "alt_name": "甲;乙"},
            *("見本病院", Kind.HOSPITAL, "", ["見病", "乙"], []),
        ),
        ({"place": "neighbourhood", "name": "見本台"}, "見本台", Kind.LOCALITY, "", [], []),
    ],
)
def test_a_place_has_the_names_that_callers_use(
    extract, build, tags, name, kind, reading, also, never
):
    extract.node(0, 0, tags)
    built = build()
    [place] = built.places()
    assert (place.name, place.kind, place.reading) == (name, kind, reading)
    assert [each for each in also + never if built.landmarks.named(each, KOSUGI)] == also


def test_the_parts_of_one_place_are_merged_and_namesakes_are_not(extract, build):
    for east, north in square(-15, -15, 30)[:4]:
        extract.node(east, north, {"highway": "traffic_signals", "name": "見本"})
    for east in (160, 240):
        extract.node(east, 0, {"highway": "bus_stop", "name": "見本"})
    extract.node(500, 0, {"railway": "station", "name": "見本"})
    extract.node(620, 10, {"railway": "stop", "name": "見本", "name:ja-Hira": "みほん"})
    extract.way(square(480, 20, 30), {"building": "train_station", "name": "見本駅"})
    extract.node(1000, 0, {"amenity": "school", "name": "見本中学校"})
    extract.way(square(990, -10, 300), {"building": "yes", "name": "見本中学校"})
    for north in (-8, 8):
        bridge = {
            "bridge": "yes",
            "bridge:name": "見本橋",
            "name": "通り",
            "name:ja-Hira": "とおり",
        }
        extract.way([(1900, north), (2100, north)], STREET | bridge)
    for east, branch in ((3000, "東口店"), (3050, "西口店"), (4000, "")):
        extract.node(east, 0, {"shop": "convenience", "name": "見本屋", "branch": branch})
    extract.node(0, 50, {"amenity": "vending_machine", "name": "見本飲料"})
    found = [(e.name, e.kind, e.reading, round(metres(KOSUGI, e.point))) for e in build().places()]
    assert found == [
        ("見本交差点", Kind.CROSSING, "", 0),
        ("見本バス停", Kind.BUS_STOP, "", 200),
        ("見本駅", Kind.STATION, "ミホンエキ", 500),
        ("見本中学校", Kind.SCHOOL, "", 1000),
        ("見本橋", Kind.BRIDGE, "", 2000),
        *(("見本屋", Kind.OTHER, "", east) for east in (3000, 3050, 4000)),
    ]


def test_water_and_aeds_need_no_name(extract, build):
    pillar = {"fire_hydrant:type": "pillar", "fire_hydrant:diameter": "150"}
    extract.node(10, 0, {"emergency": "fire_hydrant", **pillar})
    extract.node(15, 0, {"emergency": "fire_hydrant", "fire_hydrant:diameter": "unknown"})
    extract.way(square(20, 0, 4), {"emergency": "water_tank", "water_tank:volume": "40000"})
    extract.node(30, 0, {"emergency": "defibrillator", "defibrillator:location": "玄関"})
    extract.node(40, 0, {"emergency": "siren"})
    assert [(each.name, each.kind, each.detail) for each in build().places()] == [
        ("", Kind.HYDRANT, "地上式消火栓 150mm"),
        ("", Kind.HYDRANT, "消火栓"),
        ("", Kind.HYDRANT, "防火水槽 40m³"),
        ("", Kind.AED, "玄関"),
    ]


def test_a_tile_is_the_same_and_is_read_in_as_few_steps_whatever_else_the_extract_has(
    extract, build
):
    extract.way([(0, 0), (50, 0)], STREET)
    tile = Tile(15, *(projected(np.array([KOSUGI[::-1]]))[0] * 2**15).astype(int).tolist())

    def read(built):
        steps = []
        built.sql.set_progress_handler(lambda: steps.append(1), 1)
        return tile_json(built.database, tile), len(steps)

    alone = read(build())
    for far in range(1, 1000):
        extract.way([(6000 + 100 * far, 0), (6000 + 100 * far, 3000)], STREET)
    assert read(build()) == alone
    assert json.loads(alone[0])[0][0] == "street"


def test_a_tile_that_is_too_full_keeps_its_streets(extract, build, monkeypatch):
    monkeypatch.setattr(streets, "MOST_STROKES", 5)
    for east in range(0, 50, 5):
        extract.way(square(east, 5, 3), {"building": "yes"})
    extract.way([(0, 0), (50, 0)], STREET)
    features = [each.feature for each in build().strokes(KOSUGI, metres=60)]
    assert features == [MapFeature.STREET] + 4 * [MapFeature.BUILDING]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda whole: b"", "the file is empty"),
        (lambda whole: whole[:-40], "cut short or damaged"),
        (lambda whole: whole[:30], "cut short or damaged"),
        (lambda whole: whole[:400] + bytes(50) + whole[450:], "cut short or damaged"),
        (lambda whole: b'<?xml version="1.0"?><osm version="0.6"/>', "not an OpenStreetMap"),
        (lambda whole: b"<html>404 Not Found</html>" * 9, "not an OpenStreetMap"),
    ],
)
def test_a_bad_file_is_one_clear_error_and_leaves_empty_tables(tmp_path, spoil, cause):
    (path := tmp_path / "bad.osm.pbf").write_bytes(spoil(sample_extract()))
    built = Built(path)
    [problem] = built.problems.found
    assert (problem.severity, problem.file) == ("error", "bad.osm.pbf")
    assert cause in problem.cause and problem.remedy
    assert (built.places(), built.strokes(KOSUGI, metres=500)) == ([], [])
    assert built.counts == {"streets": 0, "named places": 0}


def test_two_extracts_or_a_huge_one_are_refused_unread(tmp_path):
    one, other = tmp_path / "a.osm.pbf", tmp_path / "b.osm.pbf"
    for each in (one, other):
        each.write_bytes(sample_extract())
    [error] = Built(one, other).problems.errors
    assert "a.osm.pbf" in error and "b.osm.pbf is an OpenStreetMap extract too" in error
    with one.open("r+b") as file:
        file.truncate(10**6 * osm.MOST_MEGABYTES + 1)
    [error] = Built(one).problems.errors
    assert "it is 301 MB, and an extract may be at most 300 MB" in error


def test_an_extract_of_elsewhere_is_an_error_and_one_without_streets_a_warning(extract, build):
    assert "no street or named place in Japan" in build().problems.errors[0]
    extract.way([(-9e6, 0), (-9e6, 100)], STREET)
    extract.node(-9e6, 0, {"amenity": "school", "name": "Far School"})
    extract.way([(0, 0), (900_000, 900_000)], STREET)  # a slip of somebody's hand
    assert "no street or named place in Japan" in build().problems.errors[0]
    extract.node(0, 0, {"emergency": "fire_hydrant"})
    problems = build().problems
    assert not problems.errors and "has no streets" in problems.warnings[0]


@pytest.mark.parametrize(
    ("names", "credits"),
    [
        ("towns.csv landmarks_aed.csv boundaries.geojson", ()),
        ("37201.osm.pbf", ("© OpenStreetMap contributors",)),
        ("r2ka37201.zip mt_town_pref37.csv.zip", ("デジタル庁", "e-Stat")),
        ("37201-22.0a.zip", ("国土交通省",)),
        ("N03-21_37.json", ("国土交通省",)),
    ],
)
def test_each_publisher_is_credited_whose_files_the_site_has(tmp_path, names, credits):
    assert map_sources(tmp_path / name for name in names.split()).credits == credits


def test_the_samples_extract_is_small_and_always_the_same(sample):
    assert sample_extract.__wrapped__() == sample_extract()
    assert len(sample_extract()) < LARGE_BYTES / 4
    [station] = sample.region.atlas.landmarks.named("のぼりとえき", KOSUGI)
    assert station.name == "登戸駅" and 500 < metres(station.point, Point(35.621, 139.563)) < 1000


@pytest.mark.skipif(not TOYAMA.exists(), reason="the published extract is not here")
def test_toyama():
    built, station = Built(TOYAMA), Point(36.7013, 137.2132)
    assert not built.problems.found
    assert built.counts["streets"] > 20_000 and built.counts["named places"] > 3000
    assert built.shares == sorted(built.shares) and len(set(built.shares)) > 10
    [found] = built.landmarks.named("とやまえき", station)
    assert (found.name, found.kind) == ("富山駅", Kind.STATION)
    assert metres(found.point, station) < 200
    for name in ("掛尾町交差点", "神通大橋", "県庁前電停", "富山県立中央病院", "総曲輪バス停"):
        assert len(built.landmarks.named(name, station)) == 1, name
    assert len(built.landmarks.around(station, 20_000, 99, [Kind.FIRE_STATION])) == 10
    assert MapFeature.WATER in built.drawn_at(Point(36.78, 137.24))  # the bay
    for land in (Point(36.755, 137.24), Point(36.745, 137.32)):  # the second is off the extract
        assert MapFeature.WATER not in built.drawn_at(land)
