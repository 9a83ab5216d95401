"""A copy in memory of who is where, so that a pre-alert needs no store."""

import asyncio
from datetime import datetime

from shirei.errors import ShireiError
from shirei.fleet.rules.presence import Presence, silent_readers
from shirei.site.live import LiveSite
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now


class StationWatch:
    def __init__(self, site: LiveSite, store: Store) -> None:
        self._site = site
        self._store = store
        self._started_at: datetime = japan_now()
        self.presence: dict[str, Presence] = {}

    def silent_readers(self) -> list[str]:
        """As STATION/ROOM. After a start, each has its usual time in which to report."""
        fleet, trust, now = self._site().fleet, self._site().settings.paging.trust, japan_now()
        if now - self._started_at <= trust.reader:
            return []
        return [
            f"{station}/{room}"
            for station in fleet.rooms
            for room in silent_readers(fleet, station, self.at(station), trust, now)
        ]

    def at(self, station: str) -> Presence:
        return self.presence.get(station) or Presence()

    async def run(self) -> None:
        async def read(transaction: UnitOfWork) -> dict[str, Presence]:
            return await transaction.presences(self._site().fleet.rooms)

        while True:
            try:
                self.presence = await self._store.transact(read)
                return
            except ShireiError:
                await asyncio.sleep(0.25)
