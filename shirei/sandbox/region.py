"""This module runs the sample region: an Asterisk and a Shirei per headquarters, and their map."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterable, Sequence
from pathlib import Path

from shirei.children import Child
from shirei.messages import message
from shirei.routing.availability import Ability
from shirei.sandbox.headquarters import Settings, SimulatedHeadquarters
from shirei.sandbox.installation import Installation
from shirei.sandbox.network import claim_network
from shirei.sandbox.sample import HEADQUARTERS
from shirei.store.connection import responds
from shirei.store.server.embedded import server_binary

MAP_PORT = 16379


class SimulatedRegion:
    """A simulated region runs its headquarters and their map on loopback addresses.

    It has a /24 of its own, so that several regions can run at once.
    """

    def __init__(
        self, folder: Path, ids: Iterable[str] = HEADQUARTERS, settings: Settings | None = None
    ) -> None:
        self.folder = folder
        self.network, self._claim = claim_network()
        self.map_url = f"redis://{self.network}.1:{MAP_PORT}"
        self.map_command: Sequence[str | Path] = [server_binary()]
        settings = dict(settings or {})
        settings["map"] = {"url": self.map_url, **settings.get("map", {})}
        self.headquarters = {
            id: SimulatedHeadquarters(id, folder, self.network, settings) for id in ids
        }

    def __getitem__(self, id: str) -> SimulatedHeadquarters:
        return self.headquarters[id]

    def build(self, installation: Installation) -> None:
        """Generate each headquarters' Asterisk configuration from its site."""
        for each in self.headquarters.values():
            each.build(installation)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator["SimulatedRegion"]:
        """Start every part, wait until all see each other, and stop them on leaving."""
        everyone = self.headquarters.values()
        async with contextlib.AsyncExitStack() as exits:
            exits.enter_context(self._claim)
            exits.push_async_callback(self._stop)
            await self.start_map()
            for each in everyone:
                each.start_shirei()
                await each.plug_in(exits)
            for each in everyone:
                each.record_hold_message()
            # All at once, or the first would find its peers unreachable until its next OPTIONS.
            await asyncio.gather(*(each.asterisk.start() for each in everyone))
            for each in everyone:
                await self.ready(each)
            yield self

    async def start_map(self) -> None:
        """Start the regional map's Redis, and wait until it responds."""
        where = ("--bind", f"{self.network}.1", "--port", str(MAP_PORT))
        # Protected mode takes 127.0.0.1 alone for loopback.
        command = [*self.map_command, *where, "--save", "", "--protected-mode", "no"]
        self.map = Child(message("cli.map-redis"), command, self.folder / "map.log")
        await self.map.ready(lambda: responds(self.map_url))

    async def ready(self, headquarters: SimulatedHeadquarters) -> None:
        """Wait until a headquarters has all its parts, and sees every running one as available."""

        async def sees_everyone() -> bool:
            status = await headquarters.status()
            if not status or status.problems or set(status.map.unreachable) & {*self.headquarters}:
                return False
            fresh = headquarters.site.settings.map.stale_seconds / 2
            return set(self.headquarters) <= {
                id
                for id, seen in status.map.headquarters.items()
                if seen.standing.verdict.ability is Ability.AVAILABLE and seen.age_seconds < fresh
            }

        await headquarters.shirei.ready(sees_everyone)

    async def _stop(self) -> None:
        await asyncio.gather(*(each.stop() for each in self.headquarters.values()))
        if hasattr(self, "map"):
            self.map.kill()
