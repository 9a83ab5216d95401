"""This module delivers each call's record as it grows, including steps missed while away."""

import asyncio
import contextlib
from collections.abc import Callable

from shirei.ami.client import CONNECTED, Ami
from shirei.ami.database import forget, read_family
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.dialplan.records import CallOutcome, CallRecord, Refusal, read_record, read_refusal
from shirei.errors import UnavailableError
from shirei.priority import Priority, at_priority, give_way

_SWEEP_SECONDS = 5
_STATUS_BYTES = 511  # Status cuts a value here
_RECORDS_A_STEP = 10
_FEW_CALLS = 10  # that end between two sweeps
_MOST_HELD = 50_000  # with the store down, the rest are left to be read from the database


class CallFeed:
    """The feed passes on each call's record from events, live channels and Asterisk's database.

    One record may be passed on many times, and out of order. A `storing` block ends once all that
    has been passed on is in the store. `unreadable` gets the id and the text of a record in the
    database that cannot be read, before that is deleted.
    """

    def __init__(
        self,
        ami: Ami,
        key: str,
        observe: Callable[[CallRecord], None],
        refused: Callable[[Refusal], None],
        unreadable: Callable[[str, str], None],
        storing: Callable[[], contextlib.AbstractAsyncContextManager[None]],
    ) -> None:
        self._ami = ami
        self._key = key
        self._observe = observe
        self._refused = refused
        self._unreadable = unreadable
        self._reported: set[str] = set()
        self._storing = storing
        self._connected = asyncio.Event()
        # While we collect, these are the ended calls that we have heard of since the last sweep.
        self._ended: dict[str, str] | None = None
        ami.listen(self._on_event)

    def catch_up(self) -> None:
        """Have every record read again, as after a new connection."""
        self._connected.set()

    async def keep_collecting(self) -> None:
        """Delete the records of ended calls from Asterisk's database, once they are stored."""
        self._ended = {}
        try:
            with at_priority(Priority.BOOKKEEPING):
                while True:
                    with contextlib.suppress(UnavailableError):
                        await self._collect_ended()
                    await asyncio.sleep(_SWEEP_SECONDS)
        finally:
            self._ended = None

    def _on_event(self, event: Fields) -> None:
        if event["event"] == CONNECTED:
            self._connected.set()
        elif event.get("userevent") == "ShireiCall":
            text = event.get("record", "")
            record = self._pass_on(text)
            is_over = isinstance(record, CallRecord) and record.step(CallOutcome.ENDED)
            if record and is_over and self._ended is not None and len(self._ended) < _MOST_HELD:
                self._ended[record.id] = text

    async def run(self) -> None:
        """After each new connection, read the records of all live and ended calls."""
        while True:
            await self._connected.wait()
            self._connected.clear()
            with contextlib.suppress(UnavailableError):
                status = {"Action": "Status", "Variables": names.RECORD_VARIABLE}
                live = {}
                for channel in await self._ami.list_action(status):
                    id, record = channel["uniqueid"], channel.get("variable", "").partition("=")[2]
                    if len(record) >= _STATUS_BYTES:
                        record = await self._ami.read_whole(names.RECORD_VARIABLE, id)
                    live[id] = record
                await self._pass_on_all(live)
                await self._pass_on_all(await read_family(self._ami, names.ENDED_CALLS_FAMILY))

    async def _collect_ended(self) -> None:
        """Delete the records that events have brought, and then those that none has.

        In a surge the database is long, and pages would wait while Asterisk lists it. So it is
        read only when few calls have ended.
        """
        heard, self._ended = self._ended or {}, {}
        ended = heard
        if len(heard) < _FEW_CALLS:
            ended = await read_family(self._ami, names.ENDED_CALLS_FAMILY)
        async with self._storing():
            unread = await self._pass_on_all(ended)
            for id in unread - self._reported:
                self._unreadable(id, ended[id].removeprefix(self._key))
            self._reported = unread
        await forget(self._ami, names.ENDED_CALLS_FAMILY, list(ended))

    async def _pass_on_all(self, texts: dict[str, str]) -> set[str]:
        """Pass on many records, a few at a time, and return the ids of those that are none."""
        unread = set()
        for count, (id, text) in enumerate(texts.items(), 1):
            if text and not self._pass_on(text):
                unread.add(id)
            if count % _RECORDS_A_STEP == 0:
                await give_way(0.01)
        return unread

    def _pass_on(self, text: str) -> CallRecord | Refusal | None:
        """Pass on a record or a refusal, and return it, or None if the text is neither."""
        if record := read_record(text, self._key):
            self._observe(record)
            return record
        if refusal := read_refusal(text, self._key):
            self._refused(refusal)
        return refusal
