"""The faults of the drill. Calls come in at kawasaki, and kohoku is the peer that suffers."""

import asyncio
import contextlib
import os
import signal
from typing import NamedTuple

from tests.support.faults import embedded_redis, frozen, killed
from tests.support.tools import tool


class Fault(NamedTuple):
    name: str
    during: object  # gives an async context manager for a region
    breaks_media: bool = False  # the sound of calls that kohoku has answered passes through it


def _killing(choose):
    return lambda region: killed(*choose(region))


def _freezing(choose_pid):
    @contextlib.asynccontextmanager
    async def freeze(region):
        with frozen(choose_pid(region)):
            yield

    return freeze


@contextlib.asynccontextmanager
async def _kill_store(region):
    os.kill(embedded_redis(region["kawasaki"]), signal.SIGKILL)
    yield


async def _nft(rules):
    process = await asyncio.create_subprocess_exec(*tool("nft"), rules)
    assert await process.wait() == 0


@contextlib.asynccontextmanager
async def dropping(rules):
    """In the drill's own network namespace."""
    chain = "add table ip drill; add chain ip drill in { type filter hook input priority 0; }"
    await _nft("; ".join([chain, *(f"add rule ip drill in {rule}" for rule in rules)]))
    try:
        yield
    finally:
        await _nft("delete table ip drill")


def _filtering(rules):
    def filter_packets(region):
        hosts = {id: each.host for id, each in region.headquarters.items()}
        return dropping(rule.format(**hosts) for rule in rules)

    return filter_packets


FAULTS = (
    Fault("kill Shirei", _killing(lambda r: (r["kawasaki"].shirei, r["kawasaki"].start_shirei))),
    Fault("freeze Shirei", _freezing(lambda r: r["kawasaki"].shirei.pid)),
    Fault("kill the map's Redis", _killing(lambda r: (r.map, r.start_map))),
    Fault("freeze the map's Redis", _freezing(lambda r: r.map.pid)),
    Fault("kill the store's Redis", _kill_store),
    Fault("freeze the store's Redis", _freezing(lambda r: embedded_redis(r["kawasaki"]))),
    Fault("drop AMI", _filtering(["ip daddr {kawasaki} tcp dport 15038 drop"])),
    Fault(
        "kill a peer's Shirei", _killing(lambda r: (r["kohoku"].shirei, r["kohoku"].start_shirei))
    ),
    Fault("freeze a peer's Shirei", _freezing(lambda r: r["kohoku"].shirei.pid)),
    Fault(
        "kill a peer's Asterisk",
        _killing(lambda r: (r["kohoku"].asterisk.process, r["kohoku"].asterisk.start)),
        breaks_media=True,
    ),
    Fault(
        "freeze a peer's Asterisk",
        _freezing(lambda r: r["kohoku"].asterisk.process.pid),
        breaks_media=True,
    ),
    Fault(
        "cut the link to a peer",
        _filtering(
            [
                "ip saddr {kawasaki} ip daddr {kohoku} drop",
                "ip saddr {kohoku} ip daddr {kawasaki} drop",
            ]
        ),
        breaks_media=True,
    ),
)
