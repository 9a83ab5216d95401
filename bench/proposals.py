"""A proposal over 400 units on made-up roads, beside the first release's over straight lines."""

import contextlib
import functools
import http.client
import itertools
import json
import os
import random
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import osmium

from bench import routing, tables
from bench.prefecture import Prefecture, Tell, cpu_seconds, resident_mb
from shirei.fleet.roads.schemas import ClosureList, ClosureView, TravelView
from shirei.places.geo import Point
from shirei.sandbox.waiting import until
from tests.formats.releases import TODAY, Release, unpack_first_release
from tests.support.plugins.ports import free_port
from tests.support.redis import redis_server
from tests.support.sites import write

STATIONS, ON_THE_ROAD, ROUNDS = 100, 80, 60
CITY, PREFECTURE = 200, 500  # junctions to a side of the grid
_STEP = 0.0012  # degrees between two junctions, which is about 120 m
_CREWS = {"pump": ("driver", "", "", ""), "ambulance": ("driver", "paramedic", "")}
# By the type of case, with the main unit first.
_CARDS = {
    "ambulance": {"ambulance": 1},
    "rescue": {"pump": 1, "ambulance": 1},
    "fire": {"pump": 4, "ambulance": 1},
}


def point_at(row: float, column: float) -> Point:
    lat, lon = tables.position(0)
    return Point(round(lat - 0.1 + row * _STEP, 6), round(lon - 0.1 + column * _STEP, 6))


def write_roads(path: Path, side: int) -> None:
    """Every tenth line is a main road. Of the other blocks' sides, a quarter are missing."""
    choose, ways = random.Random(0), 0
    with osmium.SimpleWriter(str(path)) as writer:
        for node in range(side * side):
            writer.add_node(
                osmium.osm.mutable.Node(id=node + 1, location=point_at(*divmod(node, side))[::-1])
            )
        for line in range(side):
            kind = "residential" if line % 10 else "primary"
            for along, across in ((1, side), (side, 1)):
                for step in range(side - 1):
                    if kind == "primary" or choose.random() > 0.25:
                        first, ways = 1 + line * across + step * along, ways + 1
                        tags = {"highway": kind}
                        if kind != "primary" and choose.random() < 0.05:
                            tags["oneway"] = choose.choice(("yes", "-1"))
                        nodes = [first, first + along]
                        writer.add_way(osmium.osm.mutable.Way(id=ways, nodes=nodes, tags=tags))


@functools.cache
def towns() -> dict[Point, tuple[str, str]]:
    """A town for each question, since the first release places a case by its address alone."""
    choose, named = random.Random(5), tables.towns()[0][: ROUNDS * len(_CARDS)]
    return {point_at(*(choose.uniform(1, CITY - 2) for _ in "xy")): town for town in named}


def write_site(folder: Path, store: str) -> tuple[int, list[str]]:
    """Write tables that both releases read. Return the API's port, and the units."""
    folder.mkdir()
    choose, port = random.Random(1), free_port()
    (folder / "site.toml").write_text(
        f'headquarters = "own"\n[api]\nport = {port}\n[agi]\nport = {free_port()}\n'
        f'[asterisk]\nami_port = {free_port()}\n[store]\nurl = "{store}"\n'
    )
    rows = defaultdict[str, list[str]](list)
    for n in range(STATIONS):
        point = point_at(*(CITY / 10 * (each + choose.random()) for each in divmod(n, 10)))
        rows["stations"].append("s{0},見本{0}署,{1},{2}".format(n, *point))
        for m, type in enumerate(("pump", "ambulance") * 2):
            id, seats = f"u{n}x{m}", _CREWS[type]
            needs, work = " ".join(seats).strip(), "fire rescue" if type == "pump" else type
            rows["units"].append(f"{id},見本{n}の{m},s{n},{type},{len(seats)},ミホン,{needs}")
            rows["crews"] += [f"{id}-{k},見本,s{n},{seat},{work}" for k, seat in enumerate(seats)]
    for type, needs in _CARDS.items():
        rows["run_cards"].append(f"{type},1,{needs.get('pump', '')},{needs['ambulance']}")
    rows["headquarters"].append("own,見本本部,fire,127.0.0.1,{},{}".format(*tables.position(0)))
    rows["areas"].append("神奈川県川崎市,own")
    rows["towns"] = ["神奈川県,{},{},{},{}".format(*town, *at) for at, town in towns().items()]
    headers = {
        "towns": "prefecture,city,town,lat,lon",
        "headquarters": "id,name,service,sip,lat,lon",
        "areas": "area,headquarters",
        "stations": "id,name,lat,lon",
        "units": "id,name,station,type,crew,reading,needs",
        "crews": "id,name,station,qualifications,types",
        "run_cards": "type,scale,pump,ambulance",
    }
    write(folder, **{name: "\n".join([head, *rows[name], ""]) for name, head in headers.items()})
    return port, [row.partition(",")[0] for row in rows["units"]]


def questions(on_the_road: list[str]) -> Iterator[tuple[str, Point, dict[str, Point]]]:
    """Each has a new place, and a new fix for every unit on the road, a few metres off one."""
    choose = random.Random(2)

    def fix() -> Point:
        main_road = 10 * choose.randrange(CITY // 10)
        return point_at(main_road + choose.gauss(0, 0.05), choose.uniform(1, CITY - 2))

    for place, type in zip(towns(), itertools.cycle(_CARDS)):
        yield type, place, {unit: fix() for unit in on_the_road}


Timer = Callable[[str, Point, dict[str, Point]], float]


def compared(name: str, timers: dict[str, Timer], units: list[str], tell: Tell) -> dict[str, float]:
    """Put every question to both, in shuffled order, and take the median of each type of case."""
    times, choose = defaultdict[tuple[str, str], list[float]](list), random.Random(3)
    for question in questions(units):
        for which in choose.sample(list(timers), 2):
            times[which, question[0]].append(timers[which](*question))
    ms = {key: statistics.median(each) for key, each in times.items()}
    types = list(_CARDS)
    for type in types:
        tell(f"{name}, {type}: {ms['roads', type]:.2f} ms, and {ms['released', type]:.2f} ms")
    new, old = (statistics.mean(ms[which, t] for t in types) for which in ("roads", "released"))
    return {
        f"{name}_vs_released": new / old,
        f"{name}_worst_vs_released": max(ms["roads", t] / ms["released", t] for t in types),
        f"{name}_ms": new,
    }


@contextlib.contextmanager
def rule_of(release: Release, *arguments: str | Path) -> Iterator[Timer]:
    script = Path(__file__).with_name("proposal_rule.py")
    with subprocess.Popen(
        [sys.executable, "-P", script, *arguments],
        env=os.environ | {"PYTHONPATH": str(release.tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as worker:

        def timed(type: str, place: Point, fixes: dict[str, Point]) -> float:
            print(json.dumps([place, _CARDS[type], fixes]), file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        yield timed


class Service:
    """One release's running service, through the plainest client there is."""

    def __init__(self, port: int, token: str, takes_fixes: bool) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port)
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        self._takes_fixes = takes_fixes

    def call(self, path: str, **body: object) -> dict:
        method, content = ("POST", json.dumps(body)) if body else ("GET", None)
        self._connection.request(method, f"/api/{path}", content, self._headers)
        reply = self._connection.getresponse()
        content = reply.read()
        assert reply.status == 200, content
        return json.loads(content)

    def is_ready(self) -> bool:
        try:
            if self.call("status")["problems"].keys() & {"store", "voice"}:
                return False
            point = "{},{}".format(*point_at(0, 0))
            path = f"travel?from={point}&to={point}"
            return not self._takes_fixes or self.call(path)["basis"] == "roads"
        except OSError:
            return False
        finally:
            self._connection.close()

    def timed(self, type: str, place: Point, fixes: dict[str, Point]) -> float:
        for unit, fix in fixes.items() if self._takes_fixes else ():
            self.call(f"units/{unit}", **fix._asdict())
        case = self.call("cases", address="".join(towns()[place]))["id"]
        time.sleep(0.02)  # as a key comes, and not back to back
        began = time.perf_counter()
        proposal = self.call(f"cases/{case}/proposal?type={type}")
        ms = 1000 * (time.perf_counter() - began)
        assert len(proposal["units"]) == sum(_CARDS[type].values())
        assert not self._takes_fixes or proposal["basis"] == "roads"
        self.call(f"cases/{case}/cancel", by="bench")
        return ms


async def measure(folder: Path, tell: Tell) -> dict[str, float]:
    tell("Indexing a city's roads")
    (folder / "first").mkdir()
    releases = {"released": unpack_first_release(folder / "first"), "roads": TODAY}
    async with contextlib.AsyncExitStack() as exits:
        ports = {}
        for which in releases:
            (own := folder / f"{which}-store").mkdir()
            store = await exits.enter_async_context(redis_server(own))
            ports[which], units = write_site(folder / which, store)
        write_roads(folder / "roads/grid.osm.pbf", CITY)
        on_the_road = random.Random(4).sample(units, ON_THE_ROAD)
        with contextlib.ExitStack() as workers:
            rules = {
                which: workers.enter_context(rule_of(release, which, folder / which, *on_the_road))
                for which, release in releases.items()
            }
            found = compared("proposal_rule", rules, on_the_road, tell)
        services = {}
        for which, release in releases.items():
            token = release.run("secrets", folder / which)["dispatcher"]
            child = release.start(folder / f"{which}.log", "serve", folder / which)
            exits.push_async_callback(child.stop)
            services[which] = Service(ports[which], token, release is TODAY)
        await until("both services", lambda: all(s.is_ready() for s in services.values()), 600)
        for unit in on_the_road:
            services["roads"].call(f"units/{unit}", status="roaming")
        timers = {which: service.timed for which, service in services.items()}
        return found | compared("proposal", timers, on_the_road, tell)


async def start(folder: Path, tell: Tell) -> dict[str, float]:
    """What a prefecture's roads cost a restart, and a closure."""
    tell("Indexing a prefecture's roads")
    prefecture, bare = (Prefecture(folder / name, 1000) for name in "ab")
    home, point = prefecture.home, "{},{}".format(*point_at(0, 0))
    write_roads(home.folder / "grid.osm.pbf", PREFECTURE)

    async def has_roads() -> bool:
        found = await home.api.get(TravelView, "travel", **{"from": point, "to": point})
        return found.basis == "roads"

    async def is_closed() -> bool:
        return (await home.api.get(ClosureList, "closures")).closures[0].in_force

    async with prefecture.running(), bare.running():
        restarts = []
        for each in (bare, prefecture):
            await until("the roads", has_roads, 120)
            await each.warm_up()
            restarts.append((await routing.restart(each, tell))["restart_seconds"])
        await until("the roads", has_roads, 120)
        pid = home.shirei.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        [child] = [c for c in children if b"roads.apart" in Path(f"/proc/{c}/cmdline").read_bytes()]
        found = {
            "roads_restart_vs_without": restarts[1] / restarts[0],
            "roads_restart_seconds": restarts[1],
            "roads_child_cpu_seconds": cpu_seconds(int(child)),
            "roads_child_mb": resident_mb(int(child)),
        }
        began = time.monotonic()
        await home.api.post(ClosureView, "closures", body=point_at(10, 10.5)._asdict())
        await until("the closure", is_closed, 120)
        return found | {"roads_closure_seconds": time.monotonic() - began}
