"""The regional availability map in Redis, and its mirror in memory."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Collection

from pydantic import ValidationError
from redis.asyncio import Redis

from shirei.errors import UnavailableError
from shirei.routing.availability import Report, Sighting
from shirei.store.connection import reaching

# An entry's age is read from what is left of this, so no two clocks need to agree.
ENTRY_LIFE_MS = 24 * 3600 * 1000
_RETRY_SECONDS = 0.25


def entry_key(headquarters: str) -> str:
    """Also the channel on which a change to the entry is announced."""
    return f"shirei:map:{headquarters}"


class RegionalMap:
    def __init__(
        self,
        redis: Redis,
        own: str,
        peers: Collection[str],
        heartbeat_seconds: float,
        own_report: Callable[[], Report],
    ) -> None:
        self._redis = redis
        self._own = own
        self.follow(peers, heartbeat_seconds)
        self._own_report = own_report
        self._mirror: dict[str, tuple[Report, float]] = {}  # with when it was written, our clock
        self._changed = asyncio.Event()
        self.failure = "not connected yet"

    def follow(self, peers: Collection[str], heartbeat_seconds: float) -> None:
        """A change takes effect within one heartbeat."""
        self._peers = {entry_key(peer): peer for peer in peers}
        self._heartbeat_seconds = heartbeat_seconds

    def sighting(self, headquarters: str) -> Sighting | None:
        """From memory: this never waits."""
        if headquarters == self._own:
            return Sighting(report=self._own_report(), age_seconds=0)
        if headquarters not in self._mirror:
            return None
        report, written = self._mirror[headquarters]
        return Sighting(report=report, age_seconds=time.monotonic() - written)

    def own_report_changed(self) -> None:
        self._changed.set()

    async def run(self) -> None:
        await asyncio.gather(self._keep_publishing(), self._keep_mirroring())

    async def _keep_publishing(self) -> None:
        announced = None
        while True:
            self._changed.clear()
            report, key = self._own_report(), entry_key(self._own)
            try:
                with reaching("the regional map"):
                    await self._redis.set(key, report.model_dump_json(), px=ENTRY_LIFE_MS)
                    if report != announced:
                        await self._redis.publish(key, "")
                announced, self.failure = report, ""
            except UnavailableError as error:
                announced, self.failure = None, str(error)
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), self._heartbeat_seconds)

    async def _keep_mirroring(self) -> None:
        while True:
            if peers := self._peers:
                with contextlib.suppress(UnavailableError), reaching("the regional map"):
                    await self._mirror_while_listed(peers)
            await asyncio.sleep(_RETRY_SECONDS)

    async def _mirror_while_listed(self, peers: dict[str, str]) -> None:
        # An announcement carries nothing: one that sat in a buffer would pass for fresh.
        async with self._redis.pubsub() as announcements:
            await announcements.subscribe(*peers)
            while peers == self._peers:
                await self._fetch(peers)
                next_round = time.monotonic() + self._heartbeat_seconds
                while (left := next_round - time.monotonic()) > 0:
                    message = await announcements.get_message(timeout=left)
                    if message and message["type"] == "message":
                        await self._fetch({message["channel"]: peers[message["channel"]]})

    async def _fetch(self, keys: dict[str, str]) -> None:
        asked = time.monotonic()
        async with self._redis.pipeline(transaction=False) as pipeline:
            for key in keys:
                pipeline.pttl(key)
                pipeline.get(key)
            replies = await pipeline.execute(raise_on_error=False)
        for key, life_ms, text in zip(keys, replies[::2], replies[1::2], strict=True):
            # A missing entry keeps ageing here: Redis may just have restarted empty.
            if isinstance(text, str) and isinstance(life_ms, int) and 0 < life_ms <= ENTRY_LIFE_MS:
                try:
                    report = Report.model_validate_json(text)
                except ValidationError:
                    self._mirror.pop(keys[key], None)
                else:
                    age = (ENTRY_LIFE_MS - life_ms) / 1000
                    self._mirror[keys[key]] = (report, asked - age)
