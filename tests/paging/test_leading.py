"""The moment in which a process gives up the lead. Real ones meet it too seldom to test."""

import asyncio
from unittest.mock import Mock

from shirei.events import Events
from shirei.kinds import PageEvent
from shirei.paging.pager import Pager
from shirei.paging.queue import DeliveryQueue
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.site.live import LiveSite
from shirei.tasks import end

PAGE = Delivery(
    id="1",
    page="1",
    lane="a",
    case="",
    event=PageEvent.ORDER,
    audience=Audience.TERMINALS,
    endpoint="",
)


async def test_a_page_that_comes_as_the_lead_is_lost_is_left_to_the_next_leader(sample):
    reading, in_hand = asyncio.Event(), []

    async def read_slowly(_):
        reading.set()
        try:
            await asyncio.Future()
        finally:
            await asyncio.sleep(0)  # the queue stops first
            pager.play([PAGE])
            in_hand.extend(pager.pending)

    queue = DeliveryQueue(LiveSite(sample), [], Events(), may_play=lambda: False)
    pager = Pager(Mock(transact=read_slowly), Mock(), Mock(), queue, Mock())
    leading = asyncio.create_task(pager.lead())
    await reading.wait()
    await end(leading)
    assert (in_hand, pager.pending) == ([PAGE], [])
