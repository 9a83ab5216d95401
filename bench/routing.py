"""From INVITE in to INVITE out, beside the alternatives."""

import asyncio
import random
import statistics
import time
from collections.abc import Mapping

from bench import tables
from bench.prefecture import (
    CONVERTED,
    NULL_FASTAGI,
    PYST2,
    SHIREI,
    STATIC,
    Prefecture,
    Tell,
    resident_mb,
)
from shirei.editing.schemas import History
from shirei.paging.schemas import Speakers
from shirei.sandbox.waiting import until
from shirei.site.directory import FOLDER

ROUNDS, PYST2_EVERY = 300, 5
_GAP_SECONDS = 0.03
_BUSY_ROUNDS, _RESTARTS = 2, 3
_CHOOSE = random.Random(0)


async def delays(ways: Mapping[str, tuple[Prefecture, str]], tell: Tell) -> dict[str, float]:
    """Each way's median in ms. In each round, they come in another order."""
    times: dict[str, list[float]] = {name: [] for name in ways}
    for round in range(ROUNDS):
        for name in _CHOOSE.sample(list(ways), len(ways)):
            if ways[name][1] != PYST2 or round % PYST2_EVERY == 0:
                times[name].append(await _call(*ways[name]))
    for name, each in times.items():
        tell(f"{name}: p50 {statistics.median(each):.2f} ms, p99 {_p99(each):.1f} ms")
    return {name: statistics.median(each) for name, each in times.items()}


async def against_alternatives(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    dialled = {"shirei": SHIREI, "dial": STATIC, "null_fastagi": NULL_FASTAGI, "pyst2": PYST2}
    dialled["carrier"] = CONVERTED
    ms = await delays({name: (prefecture, each) for name, each in dialled.items()}, tell)
    return {
        "route_vs_null_fastagi": ms["shirei"] / ms["null_fastagi"],
        "route_carrier_vs_null_fastagi": ms["carrier"] / ms["null_fastagi"],
        "route_vs_pyst2": ms["shirei"] / ms["pyst2"],
        **{f"route_{name}_ms": each for name, each in ms.items()},
    }


async def against_size(million: Prefecture, ten: Prefecture, tell: Tell) -> dict[str, float]:
    ms = await delays({"1,000,000": (million, SHIREI), "10,000,000": (ten, SHIREI)}, tell)
    return {"route_10m_vs_1m": ms["10,000,000"] / ms["1,000,000"]}


def directory_memory(million: Prefecture, empty: Prefecture) -> dict[str, float]:
    """The index counts whole, for the kernel keeps it in memory."""
    indexes = (million.home.site.state_dir / FOLDER).iterdir()
    index = max(each.stat().st_size for each in indexes) / 1e6
    added = resident_mb(million.home.shirei.pid) - resident_mb(empty.home.shirei.pid)
    return {"directory_mb": index + max(0, added)}


async def while_busy(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    home, idle, busy = prefecture.home, [], []

    async def version() -> int:
        return (await home.api.get(History, "history")).versions[0].number

    async def reload() -> None:
        before = await version()
        with (home.folder / "subscribers.csv").open("a", encoding="utf-8") as table:
            table.write(f"{tables.number(prefecture.subscribers + before)},川崎市幸区戸手1,,\n")
        while await version() == before:
            await asyncio.sleep(1)
        await asyncio.sleep(0.5)

    async def speak() -> None:
        while True:
            words = "、".join(f"{_CHOOSE.randrange(10_000)}番地" for _ in range(8))
            await home.api.post(Speakers, "announcements", body={"text": words})
            await asyncio.sleep(0.8)  # about as long as it takes to make

    for _ in range(_BUSY_ROUNDS):
        await prefecture.quiet()
        idle += [await _call(prefecture, SHIREI) for _ in range(ROUNDS)]
        began, speaking = time.monotonic(), asyncio.create_task(speak())
        reloading = asyncio.create_task(reload())
        while not reloading.done():
            busy.append(await _call(prefecture, SHIREI))
        speaking.cancel()
        reloading.result()
        tell(f"A reload under calls and speech: {time.monotonic() - began:.0f} s")
    tell(f"p99: {_p99(idle):.1f} ms of {len(idle)} idle, {_p99(busy):.1f} ms of {len(busy)} busy")
    return {"route_p99_busy_vs_idle": _p99(busy) / _p99(idle)}


async def restart(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    """From kill -9 until a call for a peer's area rings that peer, which only Shirei can do."""
    home, seconds = prefecture.home, []
    theirs = next(n for n in range(10) if not tables.is_ours(n))

    async def is_routed() -> bool:
        before = prefecture.desk.invites
        await prefecture.delay(theirs, SHIREI)
        return prefecture.desk.invites == before

    for _ in range(_RESTARTS):
        await prefecture.quiet()
        began = time.monotonic()
        home.shirei.kill()
        home.start_shirei()
        await until("a routed call", is_routed, 120)
        seconds.append(time.monotonic() - began)
        await prefecture.ready()
    tell("Restarts: " + ", ".join(f"{each:.2f} s" for each in seconds))
    return {"restart_seconds": statistics.median(seconds)}


async def _call(prefecture: Prefecture, dialled: str) -> float:
    await asyncio.sleep(_GAP_SECONDS)
    return 1000 * await prefecture.delay(_CHOOSE.randrange(prefecture.subscribers), dialled)


def _p99(times: list[float]) -> float:
    return statistics.quantiles(times, n=100, method="inclusive")[-1]
