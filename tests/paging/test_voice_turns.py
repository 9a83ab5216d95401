"""Whose speech the one voice makes first."""

import asyncio

from shirei.kinds import PageEvent
from shirei.paging.rules.delivery import Audience, Delivery


def page(event, text):
    where = {"lane": "tama", "audience": Audience.SPEAKER, "endpoint": "tama-office"}
    return Delivery(id=text, page=text, case="", event=event, text=text, **where)


async def test_an_order_goes_before_the_pre_alerts_that_wait(start):
    sounds, made = (await start()).app.paging.sounds, []
    pages = [page(PageEvent.PRE_ALERT, f"予告{number}。") for number in range(3)]
    pages.append(page(PageEvent.ORDER, "出動。"))
    for each in pages:
        sounds.speech(each).add_done_callback(lambda _, text=each.text: made.append(text))
    await asyncio.gather(*map(sounds.speech, pages))
    assert made == ["予告0。", "出動。", "予告1。", "予告2。"]
