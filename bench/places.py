"""Searching and routing among 1,000,000 made-up houses and 50,000 landmarks."""

import asyncio
import contextlib
import http.client
import json
import random
import statistics
import time
import urllib.parse
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench import routing, tables
from bench.prefecture import NULL_FASTAGI, SHIREI, Prefecture, Tell, resident_mb
from shirei.places import postal
from shirei.places.geo import Point
from shirei.places.municipalities import Municipality
from shirei.site.map_data.indexes import FOLDER

HOUSES, LANDMARKS, ROUNDS = 1_000_000, 50_000, 200
_CHOMES, _IN_A_BLOCK, _SUBSCRIBERS = 7, 24, 1000
_SORTS = {
    "小学校": "ショウガッコウ",
    "公園": "コウエン",
    "医院": "イイン",
    "ビル": "ビル",
    "商店": "ショウテン",
    "交差点": "コウサテン",
    "バス停": "バステイ",
    "ハイツ": "ハイツ",
}
_WORDS = {
    "青葉": "アオバ",
    "朝日": "アサヒ",
    "泉": "イズミ",
    "梅": "ウメ",
    "大川": "オオカワ",
    "柏": "カシワ",
    "桜": "サクラ",
    "白山": "シラヤマ",
    "杉": "スギ",
    "高台": "タカダイ",
    "月見": "ツキミ",
    "虹": "ニジ",
    "花園": "ハナゾノ",
    "光": "ヒカリ",
    "富士": "フジ",
    "星": "ホシ",
    "松": "マツ",
    "緑": "ミドリ",
    "森": "モリ",
    "若草": "ワカクサ",
}
_CHAIN = ("見本マート", "ミホンマート")  # one landmark in fifty


class Spot(NamedTuple):
    city: str
    town: str
    reading: str
    numbers: tuple[int, int, int]
    point: Point


def houses(every: int) -> list[Spot]:
    """Our towns fill about 14 by 20 km, with houses 11 to 19 m apart. `every` thins them out."""
    towns, (lat, lon) = tables.towns()[0], tables.position(0)
    cities = {city: dict(postal.city(Municipality("神奈川県", city)).towns) for city, _ in towns}
    found = []
    for n in range(HOUSES // every):
        in_town, at = divmod(n, len(towns))
        in_chome, chome = divmod(in_town, _CHOMES)
        block, house = divmod(in_chome, _IN_A_BLOCK)
        north = at % 16 * 0.008 + chome * 0.0011 + house % 6 * 0.00017
        east = at // 16 * 0.012 + block * 0.00048 + house // 6 * 0.00012
        city, town = towns[at]
        point = Point(round(lat + north, 6), round(lon + east, 6))
        found.append(Spot(city, town, cities[city][town], (chome + 1, block + 1, house + 1), point))
    return found


def landmarks(spots: list[Spot], count: int) -> list[tuple[str, str, Spot]]:
    choose, found = random.Random(0), []
    for n in range(count):
        spot = choose.choice(spots)
        words = [*choose.sample(list(_WORDS.items()), 2), choose.choice(list(_SORTS.items()))]
        words[0] = (spot.town, spot.reading) if n % 2 else words[0]
        name, reading = ("".join(each) for each in zip(*words, strict=True))
        found.append((*(_CHAIN if n % 50 == 0 else (name, reading)), spot))
    return found


def write_map_data(folder: Path, spots: list[Spot], named: list[tuple[str, str, Spot]]) -> None:
    ids: dict[tuple[str, str, int], int] = {}

    def key(spot: Spot) -> str:
        id = ids.setdefault((spot.city, spot.town, spot.numbers[0]), len(ids) + 1)
        return f"141305,{id:07},{spot.numbers[1]:03},{spot.numbers[2]:03},"

    def zipped(name: str, header: str, rows: Iterator[str]) -> None:
        with zipfile.ZipFile(folder / f"{name}.csv.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{name}.csv", "\n".join([header, *rows]) + "\n")

    first = "lg_code,machiaza_id,blk_id,rsdt_id,rsdt2_id"
    zipped(
        "mt_rsdtdsp_rsdt_pref14",
        f"{first},city,ward,oaza_cho,chome,koaza,blk_num,rsdt_num,rsdt_num2",
        (
            "{},川崎市,{},{},{}丁目,,{},{},".format(key(s), s.city[3:], s.town, *s.numbers)
            for s in spots
        ),
    )
    positions = (f"{key(s)},{s.point.lon},{s.point.lat}" for s in spots)
    zipped("mt_rsdtdsp_rsdt_pos_pref14", f"{first},rep_lon,rep_lat", positions)
    rows = ("{},{},{},{}\n".format(name, reading, *spot.point) for name, reading, spot in named)
    (folder / "landmarks.csv").write_text("name,reading,lat,lon\n" + "".join(rows), "utf-8")


def questions(spots: list[Spot], named: list[tuple[str, str, Spot]]) -> Iterator[dict[str, str]]:
    """Each round has one text of each kind. Half of the rounds come with the caller's fix."""
    choose = random.Random(1)
    for round in range(ROUNDS):
        house, (name, reading, spot) = choose.choice(spots), choose.choice(named)
        texts = {
            "house": "{}{}丁目{}番{}号".format(house.town, *house.numbers),
            "kana": house.reading[:3],
            "name": name,
            "name begun": name[:3],
            "reading begun": reading[:6],
            "common word": choose.choice([*_SORTS, _CHAIN[0]]),
            "mixture": f"{spot.town}の{name}",
            "misspelt": f"{name[:1]}丸{name[2:]}",
            "point": "{},{}".format(*house.point),
        }
        fix = dict(zip(("lat", "lon"), spot.point, strict=True)) if round % 2 else {}
        texts["empty"] = ""
        yield {kind: urllib.parse.urlencode({"text": text, **fix}) for kind, text in texts.items()}


class Client:
    """The plainest client there is, so that little of the time is its own."""

    def __init__(self, prefecture: Prefecture) -> None:
        api = prefecture.home.api
        url = urllib.parse.urlsplit(api.url)
        self._connection, self._path = http.client.HTTPConnection(url.netloc), url.path
        self._headers = {"Authorization": f"Bearer {api.token}"}

    def search(self, query: str) -> tuple[float, int]:
        """The time in ms, and how many results came."""
        began = time.perf_counter()
        self._connection.request("GET", f"{self._path}/places?{query}", headers=self._headers)
        reply = self._connection.getresponse().read()
        return 1000 * (time.perf_counter() - began), len(json.loads(reply)["results"])


def searches(
    sites: dict[str, tuple[Prefecture, list[dict[str, str]]]], tell: Tell
) -> dict[str, float]:
    clients = {size: Client(prefecture) for size, (prefecture, _) in sites.items()}
    times: dict[tuple[str, str], list[float]] = {}
    choose, unanswered = random.Random(2), 0
    for round in range(ROUNDS):
        asked = [(size, *each) for size in sites for each in sites[size][1][round].items()]
        for size, kind, query in choose.sample(asked, len(asked)):
            time.sleep(0.004)  # as keys come, and not back to back
            ms, count = clients[size].search(query)
            times.setdefault((size, kind), []).append(ms)
            unanswered += not count and kind not in ("empty", "misspelt")
    ms = {key: statistics.median(each) for key, each in times.items()}
    kinds = [kind for kind in sites["large"][1][0] if kind != "empty"]
    for kind in (*kinds, "empty"):
        tell(f"{kind}: {ms['large', kind]:.2f} ms, and {ms['small', kind]:.2f} ms in a hundredth")
    large, small = (statistics.mean(ms[size, kind] for kind in kinds) for size in sites)
    return {
        "search_vs_hundredth": large / small,
        "search_vs_empty": large / ms["large", "empty"],
        "search_worst_vs_hundredth": max(ms["large", k] / ms["small", k] for k in kinds),
        "search_worst_vs_empty": max(ms["large", k] for k in kinds) / ms["large", "empty"],
        "search_ms": large,
        "search_unanswered": unanswered,
    }


async def measure(folder: Path, tell: Tell) -> dict[str, float]:
    tell("Indexing 1,000,000 houses and 50,000 landmarks")
    settings = {"paging": {"surge_metres": 10_000, "surge_seconds": 3600}}
    large, small, bare = (
        Prefecture(folder / name, _SUBSCRIBERS, settings=settings) for name in "abc"
    )
    sites = {}
    for size, prefecture, every in (("large", large, 1), ("small", small, 100)):
        spots = houses(every)
        named = landmarks(spots, LANDMARKS // every)
        write_map_data(prefecture.home.folder, spots, named)
        sites[size] = (prefecture, list(questions(spots, named)))
    async with contextlib.AsyncExitStack() as exits:
        for each in (large, small, bare):
            began = time.monotonic()
            await exits.enter_async_context(each.running())
            tell(f"The first start took {time.monotonic() - began:.0f} s")
            await each.warm_up()
        found = await asyncio.to_thread(searches, sites, tell)
        # Two Asterisks differ a little in speed, so each is also timed without Shirei.
        ways = {"with": (large, SHIREI), "null beside it": (large, NULL_FASTAGI)}
        ways |= {"without": (bare, SHIREI), "null beside that": (bare, NULL_FASTAGI)}
        ms = await routing.delays(ways, tell)
        ratios = ms["with"] / ms["null beside it"], ms["without"] / ms["null beside that"]
        # The indexes count whole, for the kernel keeps them in memory.
        indexes = sum(
            each.stat().st_size for each in (large.home.site.state_dir / FOLDER).iterdir()
        )
        added = resident_mb(large.home.shirei.pid) - resident_mb(bare.home.shirei.pid)
        found |= {"places_mb": indexes / 1e6 + max(0, added)}
        found |= {"route_with_places_vs_without": ratios[0] / ratios[1]}
        found |= {"places_route_vs_null_fastagi": ratios[0]}
        restart = await routing.restart(large, tell)
        return found | {"places_restart_seconds": restart["restart_seconds"]}
