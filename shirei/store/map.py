"""This module publishes to the regional map in Redis, and mirrors it in memory for routing."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic import ValidationError
from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.messages import NOTHING, message
from shirei.routing.availability import AvailabilityReport, Standing, standing_of
from shirei.store.connection import reaching_map
from shirei.tasks import together

# An entry's age is read from what is left of this, so no two clocks need to agree.
ENTRY_LIFE_MS = 24 * 3600 * 1000
# With every headquarters reading every other, traffic would grow with the square of their number.
NEAR = 60
_FAR_PER_HEARTBEAT = 5
_RETRY_SECONDS = 0.25


def entry_key(headquarters: str) -> str:
    """Return the key of a headquarters' entry, which is also the channel for news of a change."""
    return f"shirei:map:{headquarters}"


@dataclass(slots=True)
class MapEntry:
    """An entry holds what one headquarters last reported, and when."""

    text: str
    report: AvailabilityReport
    standing: Standing
    written: float | None  # by our clock; None for our own, which is always fresh

    @property
    def age_seconds(self) -> float:
        return 0 if self.written is None else time.monotonic() - self.written


class RegionalMap:
    """The regional map publishes our own report, and mirrors those of our peers.

    `peers` come nearest first. Those past the first NEAR are read in turn, and seldom. Of several
    processes, only one `publishes` at a time.
    """

    def __init__(
        self,
        redis: Redis,
        own: str,
        peers: Sequence[str],
        heartbeat_seconds: float,
        own_report: Callable[[], AvailabilityReport],
        publishes: Callable[[], bool] = lambda: True,
    ) -> None:
        self._redis = redis
        self._own = own
        self.follow(peers, heartbeat_seconds)
        self._own_report = own_report
        self._mirror: dict[str, MapEntry] = {}
        self._changed = asyncio.Event()
        self._publishes = publishes
        self.failure = message("common.not-connected")  # empty while the map can be reached

    def follow(self, peers: Sequence[str], heartbeat_seconds: float) -> None:
        """Mirror another list of peers, from the next heartbeat on."""
        self._peers = {entry_key(peer): peer for peer in peers}
        self._heartbeat_seconds = heartbeat_seconds

    def entry(self, headquarters: str) -> MapEntry | None:
        """Return a headquarters' entry from memory, so that this never waits."""
        if headquarters == self._own and headquarters not in self._mirror:
            report = self._own_report()
            self._mirror[headquarters] = MapEntry("", report, standing_of(report), None)
        return self._mirror.get(headquarters)

    def own_report_changed(self) -> None:
        """Work our own entry out again, and have it published at once."""
        self._mirror.pop(self._own, None)
        self.entry(self._own)
        self._changed.set()

    async def run(self) -> None:
        """Publish and mirror until cancelled."""
        await together(self._keep_publishing(), self._keep_mirroring())

    async def _keep_publishing(self) -> None:
        announced = None
        while True:
            self._changed.clear()
            report, key = self._own_report(), entry_key(self._own)
            try:
                with reaching_map():
                    if not self._publishes():
                        await self._redis.ping()
                    else:
                        await self._redis.set(key, report.model_dump_json(), px=ENTRY_LIFE_MS)
                        if report != announced:
                            await self._redis.publish(key, "")
                announced, self.failure = report, NOTHING
            except UnavailableError as error:
                announced, self.failure = None, error.message
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), self._heartbeat_seconds)

    async def _keep_mirroring(self) -> None:
        while True:
            if peers := self._peers:
                with contextlib.suppress(UnavailableError), reaching_map():
                    await self._mirror_while_listed(peers)
            await asyncio.sleep(_RETRY_SECONDS)

    async def _mirror_while_listed(self, peers: dict[str, str]) -> None:
        near, far = list(peers)[:NEAR], itertools.cycle(list(peers)[NEAR:])
        # An announcement carries nothing: one that sat in a buffer would pass for fresh.
        async with self._redis.pubsub() as announcements:
            await announcements.subscribe(*near)
            while peers == self._peers:
                await self._fetch([*near, *itertools.islice(far, _FAR_PER_HEARTBEAT)], peers)
                next_round = time.monotonic() + self._heartbeat_seconds
                while (left := next_round - time.monotonic()) > 0:
                    message = await announcements.get_message(timeout=left)
                    if message and message["type"] == "message":
                        await self._fetch([message["channel"]], peers)

    async def _fetch(self, keys: Sequence[str], peers: dict[str, str]) -> None:
        asked = time.monotonic()
        async with self._redis.pipeline(transaction=False) as pipeline:
            for key in keys:
                pipeline.pttl(key)
            pipeline.mget(keys)
            *lives, texts = await pipeline.execute()
        for key, life_ms, text in zip(keys, lives, texts, strict=True):
            # A missing entry keeps ageing here: Redis may just have restarted empty.
            if text is not None and 0 < life_ms <= ENTRY_LIFE_MS:
                self._take(peers[key], text, asked - (ENTRY_LIFE_MS - life_ms) / 1000)

    def _take(self, peer: str, text: str, written: float) -> None:
        if (known := self._mirror.get(peer)) and known.text == text:
            known.written = written
            return
        try:
            report = AvailabilityReport.model_validate_json(text)
        except ValidationError:
            self._mirror.pop(peer, None)
        else:
            self._mirror[peer] = MapEntry(text, report, standing_of(report), written)
