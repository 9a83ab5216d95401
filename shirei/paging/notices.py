"""This module pages routine notices. Free text may be personal, so it goes to speakers alone."""

import asyncio
import secrets
from collections.abc import Sequence

from shirei.errors import NotFoundError
from shirei.fleet.stations import StationWatch
from shirei.kinds import PageEvent
from shirei.messages import message
from shirei.paging import pending
from shirei.paging.plan import Announcement
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import NOTICE_PREFIX, Delivery, Receipt
from shirei.paging.sounds import SoundFiles
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class Notices:
    """This service pages a text that belongs to no case, and wakes nobody at night."""

    def __init__(
        self,
        site: LiveSite,
        store: Store,
        sounds: SoundFiles,
        planner: Planner,
        stations: StationWatch,
    ) -> None:
        self._site = site
        self._store = store
        self._sounds = sounds
        self._planner = planner
        self._stations = stations

    async def announce(self, text: str, stations: Sequence[str], by: str) -> list[Delivery]:
        """Page a text at some stations, or at all if none is named."""
        for station in stations:
            self._site().fleet.require_station(station)
        spoken = await asyncio.to_thread(self._sounds.readings.text, text)
        said = Announcement(NOTICE_PREFIX + secrets.token_hex(6), PageEvent.ROUTINE, None, spoken)
        deliveries = [
            delivery
            for station in dict.fromkeys(stations or self._site().fleet.stations)
            for delivery in self._planner.at_station(said, station, (), self._stations.at(station))
        ]

        async def store(work: UnitOfWork) -> None:
            pending.submit(work, deliveries)
            journal.note(work, "announced", said.case, by=by)

        await self._store.transact(store)
        return deliveries

    async def receipts(self, id: str) -> list[Receipt]:
        """Return what has become of a notice at each speaker."""
        if id.startswith(NOTICE_PREFIX):
            found = await self._store.transact(lambda work: pending.receipts_of(work, id))
            if found:
                return found
        raise NotFoundError(message("paging.no-notice", id=id))
