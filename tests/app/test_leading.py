"""The moment in which a process gives up the lead. Real ones meet it too seldom to test."""

import asyncio
from unittest.mock import Mock

from shirei.kinds import PageEvent
from shirei.paging.pager import Announcer
from shirei.site.folder import load_site
from shirei.site.live import LiveSite
from shirei.site.secrets import load_secrets
from shirei.store.entries import Audience, Receipt
from shirei.tasks import end

PAGE = Receipt(
    id="1",
    page="1",
    lane="a",
    case="",
    event=PageEvent.ORDER,
    audience=Audience.TERMINALS,
    endpoint="",
)


async def test_a_page_that_comes_as_the_lead_is_lost_is_left_to_the_next_leader(folder):
    reading, in_hand = asyncio.Event(), []

    async def read_slowly(_):
        reading.set()
        try:
            await asyncio.Future()
        finally:
            await asyncio.sleep(0)  # the pager stops first
            announcer.submit([PAGE])
            in_hand.extend(announcer.pending)

    announcer = Announcer(
        LiveSite(load_site(folder)),
        load_secrets(folder),
        store=Mock(transact=read_slowly),
        lease=Mock(is_sure=False),
        **{part: Mock() for part in ("ami", "backlog", "alarms", "readiness")},
    )
    leading = asyncio.create_task(announcer.lead())
    await reading.wait()
    await end(leading)
    announcer.sounds.close()
    assert (in_hand, announcer.pending) == ([PAGE], [])
