"""`make bench`: Shirei beside its alternatives. It ends with one JSON line."""

import argparse
import asyncio
import json
import os
import resource
import sys
import tempfile
import tty
from pathlib import Path

from bench import (
    desk,
    disaster,
    evacuation,
    nation,
    paging,
    places,
    proposals,
    routing,
    soak,
    surge,
)
from bench.prefecture import Prefecture

MILLION = 1_000_000
# With no pre-alert sounding, the alternatives' calls meet the same Asterisk as ours.
_ONE_SURGE = {"paging": {"surge_metres": 10_000, "surge_seconds": 3600}}


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


async def rates(folder: Path) -> dict[str, float]:
    tell("Indexing 1,000,000 subscribers")
    async with Prefecture(folder, MILLION, settings=_ONE_SURGE).running() as million:
        await million.warm_up()
        found = await routing.against_alternatives(million, tell)
        found |= await surge.processor_time(million, tell)
        found |= await surge.measure(million, tell)
        return found | await surge.overload(million, 2 * found["surge_shirei_per_second"], tell)


async def calls(folder: Path) -> dict[str, float]:
    tell("Indexing 1,000,000 subscribers")
    million = Prefecture(folder / "million", MILLION, settings=_ONE_SURGE)
    async with million.running():
        await million.warm_up()
        found = await routing.restart(million, tell)
        async with Prefecture(folder / "empty", 10, settings=_ONE_SURGE).running() as empty:
            await asyncio.gather(million.warm_up(), empty.warm_up())
            found |= routing.directory_memory(million, empty)
        return found | await routing.while_busy(million, tell)


async def size(folder: Path) -> dict[str, float]:
    tell("Indexing 1,000,000 and 10,000,000 subscribers")
    pair = [Prefecture(folder / str(n), n * MILLION, settings=_ONE_SURGE) for n in (1, 10)]
    async with pair[0].running(), pair[1].running():
        await asyncio.gather(*(each.warm_up() for each in pair))
        return await routing.against_size(*pair, tell)


async def pages(folder: Path) -> dict[str, float]:
    async with Prefecture(folder, 10, stations=40).running() as prefecture:
        return await paging.dispatches(prefecture, tell)


async def quake(folder: Path) -> dict[str, float]:
    tuner, device = os.openpty()
    tty.setraw(device)
    source = {"id": "tuner", "serial": os.ttyname(device), "silent_seconds": 0}
    settings = {"quake": {"sources": [source], "alarm_seconds": 3}}
    async with Prefecture(folder, 10, stations=10, settings=settings).running() as prefecture:
        return await paging.warnings(prefecture, tuner, tell)


PARTS = {
    **{part.__name__: part for part in (rates, calls, size, pages, quake)},
    "disaster": lambda folder: disaster.measure(folder, tell),
    "vehicles": lambda folder: disaster.measure(folder, tell, with_vehicles=True),
    "desk": lambda folder: desk.measure(folder, tell),
    "places": lambda folder: places.measure(folder, tell),
    "proposals": lambda folder: proposals.measure(folder, tell),
    "roads": lambda folder: proposals.start(folder, tell),
    "map": lambda folder: nation.measure(folder, tell),
    "evacuation": lambda folder: evacuation.measure(folder, tell),
    "soak": lambda folder: soak.measure(folder, tell),
}


def main() -> None:
    parser = argparse.ArgumentParser("make bench ARGS=")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default, all but soak")
    wanted = parser.parse_args().parts or [name for name in PARTS if name != "soak"]
    if unknown := set(wanted) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)!r}")
    if {"calls", "disaster"} & set(wanted):  # the figures of both stand beside these
        wanted = list(dict.fromkeys(["rates", *wanted]))
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536), most))
    found = {}
    for name in wanted:
        tell(f"== {name}")
        with tempfile.TemporaryDirectory() as folder:
            found |= asyncio.run(PARTS[name](Path(folder)))
    print(json.dumps({key: round(value, 3) for key, value in found.items()}))


main()
