"""Travel times over made-up extracts, and over Toyama's."""

import heapq
import itertools
import math
import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from shirei.places.geo import Point, distance_km
from shirei.places.index.database import Database
from shirei.places.index.roads import read_roads
from shirei.places.roads.closing import Blockage
from shirei.places.roads.network import RoadTravel, Speeds
from shirei.places.travel import Basis, StraightLines
from shirei.site.checks.review import check_site
from shirei.site.folder import load_site
from shirei.site.map_data import osm
from shirei.site.map_data.indexes import Building
from shirei.site.map_data.names import SAMPLE_EXTRACT
from shirei.site.map_data.osm_driving import KMH
from shirei.tables.problems import Problems
from tests.places.extracts import Extract, at, square

TOYAMA = Path(__file__).parents[4] / "shared/data/roads/toyama.osm.pbf"
STREET, COAST = {"highway": "residential"}, {"natural": "coastline"}


def graph_of(path):
    sql = sqlite3.connect(":memory:")
    osm.fill(Building(sql, [path], Problems(), lambda _: None, False))
    return read_roads(Database(sql))


@pytest.fixture
def extract():
    return Extract()


@pytest.fixture
def build(extract, tmp_path):
    def build(*blockages):
        return RoadTravel(graph_of(extract.write(tmp_path / "a.osm.pbf")), Speeds(), blockages)

    return build


def metres(travel, start, place):
    way = travel.way(at(*start), at(*place))
    [seconds] = travel.times_to(at(*place), [at(*start)]).seconds
    assert seconds == (way and pytest.approx(way.seconds))
    return way and round(way.metres, -1)


def block(extract, tags):
    """The south side of a block has these tags. Going round it instead is 600 m longer."""
    extract.way([(-100, 0), (0, 0), (0, 300), (400, 300), (400, 0), (500, 0)], STREET)
    return extract.way([(0, 0), (200, 0), (400, 0)], STREET | tags)


@pytest.mark.parametrize(
    ("tags", "east", "west"),
    [
        ({}, 500, 500),
        ({"oneway": "yes"}, 500, 1100),
        ({"oneway": "-1"}, 1100, 500),
        ({"junction": "roundabout"}, 500, 1100),
        ({"highway": "motorway"}, 500, 1100),
        ({"highway": "motorway", "oneway": "no"}, 500, 500),
        ({"oneway": "yes", "oneway:emergency": "no"}, 500, 500),
        ({"access": "no"}, 1100, 1100),
        ({"access": "no", "emergency": "yes"}, 500, 500),
        ({"access": "no", "motorcar": "yes"}, 500, 500),
        ({"motor_vehicle": "no"}, 1100, 1100),
        ({"emergency": "no"}, 1100, 1100),
        ({"access": "destination"}, 500, 500),
        ({"access": "private"}, 1100, 1100),
        ({"highway": "footway"}, 1100, 1100),
        ({"highway": "steps"}, 1100, 1100),
        ({"highway": "construction"}, 1100, 1100),
        ({"highway": "", "route": "ferry"}, 1100, 1100),
    ],
)
def test_a_ways_tags_say_whether_and_which_way_it_is_driven(extract, build, tags, east, west):
    block(extract, tags)
    travel = build()
    assert (metres(travel, (-50, 0), (450, 0)), metres(travel, (450, 0), (-50, 0))) == (east, west)


@pytest.mark.parametrize(
    ("tags", "length"),
    [
        ({"barrier": "bollard"}, 1100),
        ({"barrier": "bollard", "emergency": "yes"}, 500),
        ({"barrier": "gate"}, 500),
        ({"barrier": "gate", "access": "no"}, 1100),
        ({"barrier": "toll_booth"}, 500),
    ],
)
def test_a_barrier_stops_a_vehicle_unless_it_opens(extract, build, tags, length):
    extract.node(200, 0, tags)
    block(extract, {})
    travel = build()
    assert metres(travel, (-50, 0), (450, 0)) == length
    assert metres(travel, (-50, 0), (190, 0)) == 240


def test_a_point_joins_the_road_beside_it_and_keeps_to_its_direction(extract, build):
    block(extract, {"oneway": "yes"})
    travel = build()
    assert metres(travel, (100, -20), (300, 30)) == 20 + 200 + 30
    assert metres(travel, (300, 0), (100, 0)) == 100 + 1000 + 100
    way = travel.way(at(100, 0), at(300, 0))
    assert way.seconds == pytest.approx(200 * 3.6 / KMH["residential"], abs=0.1)
    assert (way.points[0], way.points[-1]) == (at(100, 0), at(300, 0))
    assert metres(travel, (100, 0), (100, 0)) == 0


@pytest.mark.parametrize(("tags", "length"), [({}, 700), ({"except": "psv;emergency"}, 100)])
def test_a_banned_turn_binds_us_unless_we_are_excepted(extract, build, tags, length):
    first = extract.way([(-100, 0), (0, 0)], STREET)
    last = extract.way([(0, 0), (0, -100)], STREET)
    extract.way([(0, 0), (300, 0)], STREET)
    extract.restriction("no_right_turn", first, (0, 0), last, tags)
    extract.restriction("only_straight_on", first, (0, 0), 999)  # clipping took this way
    assert metres(build(), (-50, 0), (0, -50)) == length


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, STREET | {"tunnel": "yes"}])
def test_a_scene_is_on_a_motorway_or_in_a_tunnel_only_if_no_street_is_as_near(extract, build, tags):
    extract.way([(0, 0), (1000, 0), (3000, 0)], tags | {"oneway": "no"})
    extract.way([(0, 0), (0, 40), (1000, 40)], STREET)
    travel = build()
    assert metres(travel, (0, 40), (500, 10)) == 500 + 30
    assert metres(travel, (0, 40), (2000, 10)) == 40 + 2000 + 10


def town(extract, east=0, north=0, blocks=5):
    for line, flip in itertools.product(range(blocks + 1), (1, -1)):
        points = [(200 * line, 200 * step)[::flip] for step in range(blocks + 1)]
        extract.way([(east + x, north + y) for x, y in points], STREET)


def test_a_fragment_is_reached_but_an_island_is_not(extract, build):
    town(extract)
    extract.way([(1030, 0), (3000, 0)], STREET)  # a mapper left a gap
    extract.way([None, (-2000, 0), (-2000, 900)], STREET)  # the edge cut it off
    extract.way([(0, 0), (0, -300)], STREET | {"oneway": "-1"})  # nothing leads into it
    extract.way([(-9000, 1020), (9000, 1020)][::-1], COAST)
    extract.way(square(0, 1100, 1000), COAST)
    extract.way([(0, 1400), (500, 1400), (900, 1400)], STREET)
    travel = build()
    assert metres(travel, (900, 0), (2900, 0)) == metres(travel, (2900, 0), (900, 0)) == 2000
    assert metres(travel, (0, 0), (-2000, 100)) and metres(travel, (200, 0), (0, -250)) == 450
    starts = [at(0, 0), at(100, 1400)]
    # This shore of the island is nearer to the mainland's road than to its own.
    for place in (at(500, 1400), at(500, 1120)):
        assert [each is None for each in travel.times_to(place, starts).seconds] == [True, False]
    assert [each is None for each in travel.times_to(at(0, 200), starts).seconds] == [False, True]
    assert travel.times_to(at(500, 1400), starts[:1]) == (Basis.NO_ROAD, [None])


def test_a_fragment_is_reached_even_far_from_any_junction_but_not_across_a_lake(extract, build):
    extract.way([(0, 0), (100, 0), (4000, 0)], STREET)
    extract.way([(100, 0), (100, 100)], STREET)
    extract.way([(2000, 20), (2000, 2000)], STREET)
    extract.way([(3000, 100), (3500, 100)], {"highway": "motorway"})
    shores = [extract.way(square(500, -1050, 1000)), extract.way(square(800, -700, 400))]
    extract.relation(shores, {"type": "multipolygon", "natural": "water"})
    extract.way([(900, -400), (1100, -400)], STREET)
    travel = build()
    assert metres(travel, (0, 0), (2000, 1900)) and metres(travel, (0, 0), (3200, 100)) == 3300
    assert metres(travel, (0, 0), (1000, -400)) is None


@pytest.mark.parametrize(
    ("points", "tags"),
    [
        ([(0, 0), (500, 0)], {"highway": "motorway"}),
        ([(0, 0), (500, 0)], STREET | {"oneway": "yes"}),
        ([(0, 0), (0, 0), (500, 0), (500, 500), (0, 0)], STREET),
        ([(0, 0), (500, 0), (0, 0), None, (9, 9)], STREET),
    ],
)
def test_an_extract_of_one_odd_road_is_driven(extract, build, points, tags):
    extract.way(points, tags)
    assert metres(build(), (100, 0), (300, 0)) == 200


def test_roads_far_apart_are_islands_even_where_no_coast_is_mapped(extract, build):
    town(extract)
    town(extract, 4000, blocks=1)
    assert metres(build(), (0, 0), (4000, 0)) is None


def test_the_basis_says_why_a_place_has_no_time_by_road(extract, build):
    town(extract)
    extract.way([(1000, 0), (6000, 0), (6000, 1000)], STREET)
    extract.way([(6000, 1300), (-500, 1300)], COAST)
    travel, starts = build(), [at(0, 0)]
    assert travel.times_to(at(3000, 450), starts).basis is Basis.ROADS
    assert travel.times_to(at(3000, 900), starts) == (Basis.NO_ROAD, [None])
    assert travel.times_to(at(3000, 900), starts, 500).basis is Basis.ROADS
    assert travel.times_to(at(3000, 30_000), starts) == (Basis.NO_ROAD, [None])
    beyond = at(0, -20_000)
    straight = StraightLines().seconds(starts[0], beyond)
    assert travel.times_to(beyond, starts) == (Basis.OFF_THE_MAP, [straight])
    assert travel.way(starts[0], beyond) is None
    overland, overseas = travel.times_to(at(0, 1000), [beyond, at(3000, 30_000)]).seconds
    assert overseas is None and overland == pytest.approx(straight + 144, rel=0.02)
    assert travel.times_to(at(0, 0), []) == (Basis.ROADS, [])


def test_a_closed_road_is_avoided_but_a_point_on_it_is_reached_from_its_ends(extract, build):
    extract.way([(-100, 0), (0, 0), (0, 300), (400, 300), (400, 0), (500, 0)], STREET)
    for west, east in itertools.pairwise((0, 150, 250, 400)):
        extract.way([(west, 0), (east, 0)], STREET | {"name": "見本橋"})
    travel = build(closed := Blockage(at(20, 5)))
    name, lines = travel.blocked_by(closed)
    assert (name, len(lines)) == ("見本橋", 3)
    assert metres(travel, (-50, 0), (450, 0)) == metres(travel, (450, 0), (-50, 0)) == 1100
    assert metres(travel, (-50, 0), (200, 0)) == metres(travel, (200, 0), (450, 0)) == 250
    assert travel.blocked_by(Blockage(at(200, 150))).lines == []


def test_a_flood_closes_every_road_that_it_touches(extract, build):
    town(extract)
    travel = build(Blockage(at(500, 500), 250))
    assert metres(travel, (0, 400), (1000, 400)) == 1400
    assert metres(travel, (0, 400), (500, 400)) == metres(travel, (500, 400), (0, 400)) == 500


def test_deep_inside_a_wide_flood_the_nearest_way_out_is_taken(extract, build):
    town(extract, blocks=30)
    travel = build(Blockage(at(3000, 3000), 2500))
    assert metres(travel, (3000, 0), (3000, 2700)) == 2700
    assert metres(travel, (3000, 2700), (3000, 0)) == 2700
    assert metres(travel, (3000, 2700), (3000, 3100)) == 400
    assert metres(travel, (3000, 1500), (3000, 4500)) == 3000


class RandomTown:
    """A grid with one-way streets and restrictions, and a search that shares no code with ours."""

    def __init__(self, chance, extract, size=5):
        self.edges, self.rules, ways = {}, [], {}
        nodes = [(200 * x, 200 * y) for x in range(size) for y in range(size)]
        for a, b in itertools.combinations(nodes, 2):
            if math.dist(a, b) == 200:
                kind = chance.choice(["residential", "primary", "service"])
                oneway = chance.choice(["no"] * 6 + ["yes", "-1"])
                ways[a, b] = ways[b, a] = extract.way([a, b], {"highway": kind, "oneway": oneway})
                pairs = {"no": [(a, b), (b, a)], "yes": [(a, b)], "-1": [(b, a)]}[oneway]
                self.edges |= dict.fromkeys(pairs, 200 * 3.6 / KMH[kind])
        for _ in range(14):
            path = [*chance.choice(list(self.edges))]
            for _ in range(chance.choice([1, 1, 2, 3])):
                onward = [b for a, b in self.edges if a == path[-1] and b not in path]
                path += chance.sample(onward, min(1, len(onward)))
            ids = [ways[pair] for pair in itertools.pairwise(path)]
            if len(ids) > 1:
                kind = chance.choice(["no", "no", "only"])
                extract.restriction(f"{kind}_left_turn", ids[0], ids[1:-1] or path[1], ids[-1])
                self.rules.append((kind, tuple(path)))

    def allows(self, driven):
        for kind, path in self.rules:
            if kind == "no" and driven[-len(path) :] == path:
                return False
            for size in range(2, len(path)) if kind == "only" else ():
                if driven[-size - 1 : -1] == path[:size] and driven[-1] != path[size]:
                    return False
        return True

    def seconds(self, start, goal, closed):
        """Dijkstra over the last nodes that were driven, between the middles of two edges."""
        waiting = [(self.edges[e] / 2, e) for e in (start, start[::-1]) if e in self.edges]
        best, seen = math.inf, set()
        while waiting:
            time, driven = heapq.heappop(waiting)
            if driven in seen:
                continue
            seen.add(driven)
            for (a, b), more in self.edges.items():
                if a == driven[-1] and self.allows((*driven, b)):
                    if {a, b} == {*goal}:
                        best = min(best, time + more / 2)
                    if {a, b} != {*closed}:
                        heapq.heappush(waiting, (time + more, (*driven[-3:], b)))
        return None if best == math.inf else best


@pytest.mark.parametrize("seed", range(8))
def test_times_are_those_of_an_independent_dijkstra(extract, build, seed):
    chance = random.Random(seed)
    grid = RandomTown(chance, extract)

    def middle(edge):
        return at(*((a + b) / 2 for a, b in zip(*edge, strict=True)))

    closed = chance.choice([e for e in grid.edges if 0 < min(*e[0], *e[1]) <= max(*e[0]) < 800])
    travel = build(Blockage(middle(closed)))
    compared = 0
    for _ in range(5):
        goal, *starts = chance.sample(list(grid.edges), 5)
        starts = [each for each in starts if {*each} != {*goal}]
        found = travel.times_to(middle(goal), [*map(middle, starts)]).seconds
        for start, seconds in zip(starts, found, strict=True):
            # Where one-way streets trap a point, it is taken to a road beside it instead.
            if expected := grid.seconds(start, goal, closed):
                way = travel.way(middle(start), middle(goal))
                assert seconds == pytest.approx(expected, abs=0.1) == way.seconds
                assert way.metres % 200 < 2 or way.metres % 200 > 198
                compared += 1
    assert compared > 10


def test_any_thread_gets_the_same_times(extract, build):
    town(extract)
    travel, starts = build(), [at(37 * n, 23 * n) for n in range(20)]
    alone = [travel.times_to(place, starts) for place in starts]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda place: travel.times_to(place, starts), starts)) == alone


def test_the_samples_streets_are_not_driven_until_they_are_renamed(folder):
    start, place = Point(35.577, 139.657), Point(35.621, 139.563)
    assert load_site(folder).travel.times_to(place, [start]).basis is Basis.STRAIGHT_LINES
    (folder / SAMPLE_EXTRACT).rename(folder / "ours.osm.pbf")
    basis, [seconds] = load_site(folder).travel.times_to(place, [start])
    assert basis is Basis.ROADS
    with (folder / "site.toml").open("a") as settings:
        settings.write("\n[vehicles]\nroad_speed_factor = 2\n")
    assert load_site(folder).travel.way(start, place).seconds == pytest.approx(seconds / 2, abs=1)


def test_check_counts_the_graph_and_warns_of_what_is_away_from_it(folder, extract):
    assert "junctions" not in check_site(folder).rows
    town(extract, -500, -500)
    extract.write(folder / "ours.osm.pbf")
    site, rows, problems = check_site(folder)
    assert rows["junctions"] == 36
    far = [s for s in site.fleet.stations.values() if distance_km(s.point, at(0, 0)) > 1.3]
    assert sum("not within 500 m of a road" in each for each in problems.warnings) == len(far) > 0
    [towns] = [each for each in problems.warnings if "away from its roads" in each]
    assert towns.startswith("ours.osm.pbf") and "such as 神奈川県川崎市" in towns


@pytest.mark.skipif(not TOYAMA.exists(), reason="the published extract is not here")
def test_toyama():
    travel, station = RoadTravel(graph_of(TOYAMA), Speeds()), Point(36.668528, 137.211159)
    chance = random.Random(0)
    for _ in range(200):
        place = Point(chance.uniform(36.645, 36.75), chance.uniform(137.145, 137.295))
        there, back = travel.way(station, place), travel.way(place, station)
        km = distance_km(station, place)
        assert back and km <= there.metres / 1000 < 2 * km + 3
    for km, lon in itertools.product((1, 3, 10, 30), (137.16, 137.22, 137.28)):
        assert travel.times_to(Point(36.765 + km / 111, lon), [station]).basis is Basis.NO_ROAD
    takaoka = Point(36.75, 137.02)
    assert travel.times_to(takaoka, [station]).basis is Basis.OFF_THE_MAP
    assert travel.times_to(station, [takaoka]).seconds[0] > 1500
