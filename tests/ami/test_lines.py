"""Asterisk tells of a device's state only if it has a module for that, so none is told of here."""

import asyncio

from shirei.ami.lines import LineWatcher
from shirei.dialplan import names
from shirei.sandbox.waiting import until
from shirei.site.live import LiveSite
from shirei.tasks import end


class BusyAsterisk:
    """Calls come without a pause."""

    desk = "UNAVAILABLE"

    def listen(self, listener):
        self.listener = listener

    async def evaluate(self, function):
        if function == names.BUSY_LINES:
            return "0"
        return self.desk if names.device("desk", "1") in function else "NOT_INUSE"

    async def take_calls(self):
        while True:
            self.listener({"event": "UserEvent", "userevent": "ShireiCall"})
            await asyncio.sleep(0.005)


async def test_a_device_is_seen_to_come_and_go_while_calls_keep_coming(sample):
    asterisk = BusyAsterisk()
    watcher = LineWatcher(LiveSite(sample), asterisk, lambda: None)
    tasks = [asyncio.create_task(each) for each in (watcher.run(), asterisk.take_calls())]
    try:
        await until("the first reading", lambda: watcher.down == {("desk", "1")})
        asterisk.desk = "NOT_INUSE"
        await until("the desk to be up", lambda: not watcher.down)
        asterisk.desk = "UNAVAILABLE"
        await until("the desk to be down", lambda: watcher.down == {("desk", "1")})
    finally:
        await end(*tasks)
