"""The map of 750 headquarters, each with the service's own code and its own connections."""

import asyncio
import contextlib
import gc
import random
import statistics
import time
from pathlib import Path

from bench import tables
from bench.prefecture import Tell, cpu_seconds
from shirei.children import Child
from shirei.places.geo import Point, distance_km
from shirei.sandbox.network import claim_network
from shirei.store.connection import connect, responds
from shirei.store.map import NEAR, RegionalMap
from shirei.store.server.embedded import server_binary
from shirei.tasks import end

HEADQUARTERS, HEARTBEAT_SECONDS, SECONDS = 750, 2, 20
# Japan has about one emergency call in two seconds, and each changes a report several times.
CHANGES_PER_SECOND = 5
# One process cannot do the work of 750 machines. So their clocks are slowed, and the figures that
# depend on those clocks are scaled back.
SLOWED = 3


async def measure(folder: Path, tell: Tell) -> dict[str, float]:
    choose, (network, claim) = random.Random(0), claim_network()
    places = {
        f"h{n}": Point(choose.uniform(31, 44), choose.uniform(136, 139))
        for n in range(HEADQUARTERS)
    }
    reports = {id: tables.report(0) for id in places}
    url, options = f"redis://{network}.1", ("--save", "", "--protected-mode", "no")
    command = [server_binary(), "--bind", f"{network}.1", *options]
    async with contextlib.AsyncExitStack() as exits:
        exits.enter_context(claim)
        # Collecting 750 mirrors in one heap stops them all for seconds.
        gc.disable()
        exits.callback(gc.enable)
        exits.callback((server := Child("The map", command, folder / "map.log")).kill)
        await server.ready(lambda: responds(url))
        members, near, tasks = {}, {}, []
        for id, here in places.items():
            peers = sorted(places.keys() - {id}, key=lambda p: distance_km(here, places[p]))
            redis = await exits.enter_async_context(contextlib.aclosing(connect(url)))
            members[id] = RegionalMap(
                redis, id, peers, SLOWED * HEARTBEAT_SECONDS, lambda id=id: reports[id]
            )
            near[id] = peers[:NEAR]
        exits.push_async_callback(lambda: end(*tasks))
        for member in members.values():
            tasks.append(asyncio.create_task(member.run()))
            await asyncio.sleep(SLOWED * HEARTBEAT_SECONDS * 3 / HEADQUARTERS)
        await asyncio.sleep(2 * SLOWED * HEARTBEAT_SECONDS)

        redis = await exits.enter_async_context(contextlib.aclosing(connect(url)))
        before, cpu, began = await redis.info("stats"), cpu_seconds(server.pid), time.monotonic()
        own_cpu, ages, spreads = time.process_time(), [], []

        async def change(id: str) -> None:
            reports[id] = reports[id].but(closed=not reports[id].closed)
            members[id].own_report_changed()
            changed_at, waiting = time.monotonic(), [m for m in members if id in near[m][:10]]
            while any(members[m].entry(id).report.closed != reports[id].closed for m in waiting):
                await asyncio.sleep(0.005)
            spreads.append(time.monotonic() - changed_at)

        for id in choose.sample(list(places), SECONDS * CHANGES_PER_SECOND):
            tasks.append(asyncio.create_task(change(id)))
            ages += [members[id].entry(peer).age_seconds / SLOWED for peer in near[id]]
            await asyncio.sleep(SLOWED / CHANGES_PER_SECOND)
        after, seconds = await redis.info("stats"), time.monotonic() - began

        def rate(name: str) -> float:
            return SLOWED * (after[f"total_{name}"] - before[f"total_{name}"]) / seconds

        tell(
            f"The simulation itself took {(time.process_time() - own_cpu) / seconds:.0%} of a core"
        )
        return {
            "map_commands_per_second": rate("commands_processed"),
            "map_mb_per_second": (rate("net_input_bytes") + rate("net_output_bytes")) / 1e6,
            "map_server_cores": SLOWED * (cpu_seconds(server.pid) - cpu) / seconds,
            "map_age_p50_seconds": statistics.median(ages),
            "map_age_max_seconds": max(ages),
            "map_change_p50_seconds": statistics.median(spreads),
            "map_change_max_seconds": max(spreads),
        }
