"""This module tells a crew of its cover move, by the speakers of the station that it is in."""

import asyncio
from dataclasses import replace

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.fleet.events import PostEnded, UnitMoved
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.movements import with_post
from shirei.fleet.stations import presence_at
from shirei.kinds import PageEvent
from shirei.messages import Message, message
from shirei.paging import pending
from shirei.paging.events import ReceiptStored
from shirei.paging.plan import Announcement, to_station
from shirei.paging.planner import Planner
from shirei.paging.rules.delivery import NOTICE_PREFIX, Delivery, PageState
from shirei.paging.sounds import SoundFiles
from shirei.site.live import LiveSite
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class CoverPages:
    """This service pages a move as a notice, so that it never holds up an order.

    A notice may wait for long. Until it has ended, the crew is taken to be where it was.
    """

    def __init__(
        self, site: LiveSite, store: Store, rosters: Rosters, sounds: SoundFiles, planner: Planner
    ) -> None:
        self._site = site
        self._rosters = rosters
        self._sounds = sounds
        self._planner = planner
        store.join(UnitMoved, self._page)
        store.join(PostEnded, _withdraw)
        store.join(ReceiptStored, self._note_told)

    async def _page(self, work: UnitOfWork, moved: UnitMoved) -> None:
        unit, post = moved.unit, moved.post
        if not post.left:
            return
        text = await asyncio.to_thread(self._worded, unit, post.station)
        said = Announcement(NOTICE_PREFIX + post.id, PageEvent.ROUTINE, None, text)
        # Unlike other notices it has to wake its crew. No reader knows where a visitor is.
        people = (moved.crew or None) if post.left == unit.station else None
        presence = await presence_at(work, post.left)
        as_an_order = replace(said, event=PageEvent.ORDER)
        planned = self._planner.at_station(as_an_order, post.left, people, presence)
        pending.submit(work, to_station(said, post.left, (each.endpoint for each in planned)))
        if planned:
            roster = await self._rosters.read(work)
            await self._rosters.write(work, with_post(roster, unit.id, post.but(is_untold=True)))
        else:
            work.emit(AlarmRaised(AlarmKind.NO_SPEAKER, post.left))

    async def _note_told(self, work: UnitOfWork, stored: ReceiptStored) -> None:
        """Start a move's clock once its page has played, or has failed with an alarm."""
        if not (stored.delivery.is_notice and (notice := stored.delivery.case)):
            return
        roster = await self._rosters.read(work)
        for id, status in roster.units.items():
            post = status.post
            if not (post and post.is_untold and NOTICE_PREFIX + post.id == notice):
                continue
            states = {each.state for each in await pending.receipts_of(work, notice)}
            if PageState.PLAYED in states or PageState.PENDING not in states:
                due_at = post.due_at + (work.now - (status.since or work.now))
                told = post.but(is_untold=False, told_at=work.now, due_at=due_at)
                await self._rosters.write(work, with_post(roster, id, told))

    def _worded(self, unit: Unit, station: str) -> str:
        readings = self._sounds.readings
        name = readings.name(unit.name, unit.reading)
        if station == unit.station:
            return f"移動配置、解除。{name}、キショしてください。"
        there = readings.text(self._site().fleet.stations[station].name)
        return f"移動配置。{name}、{there}へ移動してください。"


async def _withdraw(work: UnitOfWork, ended: PostEnded) -> None:
    """Drop a move's page that has not played, for it would contradict what has come since."""
    notice = NOTICE_PREFIX + ended.post.id

    def outdated(delivery: Delivery) -> Message | None:
        return message("paging.cover-ended") if delivery.case == notice else None

    if ended.post.left:
        await pending.withdraw(work, notice, outdated)
