"""This module finds the callers who were cut off unanswered when Asterisk died.

No hang-up handler ran for them, so their records never end. Shirei therefore keeps the ids of the
calls that nobody has answered yet, and asks after each of them whenever Asterisk has been away.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable

from shirei.ami.client import CONNECTED, STOPPED, Ami
from shirei.ami.database import has_key
from shirei.ami.protocol import Fields
from shirei.calls.keys import UNANSWERED
from shirei.calls.tracker import CallTracker
from shirei.calls.waiting import WaitingCallers
from shirei.dialplan.names import ENDED_CALLS_FAMILY
from shirei.errors import ShireiError
from shirei.priority import give_way
from shirei.store.backlog import Backlog
from shirei.store.store import Store
from shirei.tasks import together

_RETRY_SECONDS = 1


class CutOffCalls:
    """This service takes such callers off the queue, and puts them on the missed list."""

    def __init__(
        self,
        ami: Ami,
        store: Store,
        backlog: Backlog,
        tracker: CallTracker,
        waiting: WaitingCallers,
    ) -> None:
        self._ami = ami
        self._store = store
        self._backlog = backlog
        self._tracker = tracker
        self._waiting = waiting
        self._has_stopped = False
        self._queue_in_doubt, self._store_in_doubt = asyncio.Event(), asyncio.Event()
        ami.listen(self._on_event)

    async def lead(self) -> None:
        """Look on taking the lead, and after each time that Asterisk has been away."""
        await together(
            self._keep_looking(self._in_queue, self._queue_in_doubt),
            self._keep_looking(self._in_store, self._store_in_doubt),
        )

    async def _keep_looking(
        self, find: Callable[[], Awaitable[None]], in_doubt: asyncio.Event
    ) -> None:
        """Each has a loop of its own, so that the queue's alarm ends with the store down too."""
        while True:
            in_doubt.clear()
            try:
                await find()
            except ShireiError:
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                await in_doubt.wait()

    def _on_event(self, event: Fields) -> None:
        if event["event"] in (CONNECTED, STOPPED):
            self._has_stopped = event["event"] == STOPPED
            self._queue_in_doubt.set()
            self._store_in_doubt.set()

    async def _in_queue(self) -> None:
        self._waiting.forget(await self._gone(self._waiting.ids))

    async def _in_store(self) -> None:
        await self._backlog.caught_up(deferred=True)
        for id in await self._gone(await self._store.transact(UNANSWERED.members)):
            self._tracker.cut_off(id)
        self._waiting.forget(())  # the store may have kept the alarm of an earlier process

    async def _gone(self, ids: Iterable[str]) -> list[str]:
        """Return the calls that have no channel, and have left no record of their end."""
        gone = []
        for id in ids:
            await give_way()
            # A call's record is in the database before its channel goes, so the order matters.
            if self._has_stopped or not (
                await self._ami.has_channel(id) or await has_key(self._ami, ENDED_CALLS_FAMILY, id)
            ):
                gone.append(id)
        return gone
