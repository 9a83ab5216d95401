"""This module delivers each call's record as it grows, including steps missed while away."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from shirei.ami.client import CONNECTED, Ami
from shirei.ami.database import forget, read_family
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.dialplan.records import CallRecord, Refusal, read_record, read_refusal
from shirei.errors import UnavailableError

_SWEEP_SECONDS = 5
_STATUS_BYTES = 511  # Status cuts a value here


class CallFeed:
    """The feed passes on each call's record from events, live channels and Asterisk's database.

    One record may be passed on many times, and out of order. `all_stored` waits until everything
    passed on so far is in the store. `unreadable` gets the id and the text of a record in the
    database that cannot be read, before that is deleted.
    """

    def __init__(
        self,
        ami: Ami,
        key: str,
        observe: Callable[[CallRecord], None],
        refused: Callable[[Refusal], None],
        unreadable: Callable[[str, str], None],
        all_stored: Callable[[], Awaitable[None]],
    ) -> None:
        self._ami = ami
        self._key = key
        self._observe = observe
        self._refused = refused
        self._unreadable = unreadable
        self._reported: set[str] = set()
        self._all_stored = all_stored
        self._connected = asyncio.Event()
        ami.listen(self._on_event)

    def catch_up(self) -> None:
        """Have every record read again, as after a new connection."""
        self._connected.set()

    async def keep_collecting(self) -> None:
        """Delete the records of ended calls from Asterisk's database, once they are stored."""
        while True:
            with contextlib.suppress(UnavailableError):
                await self._collect_ended()
            await asyncio.sleep(_SWEEP_SECONDS)

    def _on_event(self, event: Fields) -> None:
        if event["event"] == CONNECTED:
            self._connected.set()
        elif event.get("userevent") == "ShireiCall":
            self._pass_on(event.get("record", ""))

    async def run(self) -> None:
        """After each new connection, read the records of all live and ended calls."""
        while True:
            await self._connected.wait()
            self._connected.clear()
            with contextlib.suppress(UnavailableError):
                status = {"Action": "Status", "Variables": names.RECORD_VARIABLE}
                for channel in await self._ami.list_action(status):
                    record = channel.get("variable", "").partition("=")[2]
                    if len(record) >= _STATUS_BYTES:
                        id = channel["uniqueid"]
                        record = await self._ami.read_whole(names.RECORD_VARIABLE, id)
                    self._pass_on(record)
                for text in (await read_family(self._ami, names.ENDED_CALLS_FAMILY)).values():
                    self._pass_on(text)

    async def _collect_ended(self) -> None:
        ended = await read_family(self._ami, names.ENDED_CALLS_FAMILY)
        unread = {id for id, text in ended.items() if text and not self._pass_on(text)}
        for id in unread - self._reported:
            self._unreadable(id, ended[id].removeprefix(self._key))
        self._reported = unread
        await self._all_stored()
        await forget(self._ami, names.ENDED_CALLS_FAMILY, list(ended))

    def _pass_on(self, text: str) -> bool:
        """Pass on a record or a refusal, and return whether the text was one."""
        if record := read_record(text, self._key):
            self._observe(record)
        elif refusal := read_refusal(text, self._key):
            self._refused(refusal)
        else:
            return False
        return True
