"""This module pairs the carrier's reports with calls, whichever comes first.

All of it is in memory, so that routing asks nothing of the store, and so that a report that finds
no call is not kept. Every process of a headquarters sees every call and is passed every report,
so each makes the same pairs.

A report goes to the calls from its number that are up, or that ended a moment ago. If none is up,
it is also held for a short while, and the next call from that number claims it.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from shirei.ami.client import DISCONNECTED, Ami
from shirei.ami.protocol import Fields
from shirei.calls.positions.reported import ReportedCaller
from shirei.dialplan.names import TEST_CALL
from shirei.dialplan.records import CallOutcome, CallRecord
from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.routing.reports import MAX_REMEMBERED, PositionReport
from shirei.site.live import LiveSite
from shirei.store.broadcasts import Broadcasts
from shirei.values import Value, japan_now

MAX_HELD = 50_000  # numbers that have reports and no call
_SWEEP_SECONDS = 1.0


@dataclass(eq=False)
class Recipient:
    """A recipient is what reports go to: a call, or a case whose position was asked for."""

    keys: tuple[str, ...]
    record: CallRecord | None
    case: str = ""
    until: float | None = None  # None while Asterisk says that the call is up
    reports: list[PositionReport] = field(default_factory=list)


class _Passed(Value):
    by: str
    key: str
    report: PositionReport


def peer_key(peer: str, case: str) -> str:
    """Return the key for a peer's reports, which reach only the calls that it sent us."""
    return f"{peer} {case}"


def case_key(case: str) -> str:
    """Return the key for the answer to a question about a call that has no number."""
    return f"case:{case}"


class PositionFeed:
    """The feed holds position reports and calls in memory, and pairs them.

    `id_key` makes the ids of posted reports.
    """

    def __init__(
        self, site: LiveSite, ami: Ami, colleagues: Broadcasts, process: str, id_key: bytes
    ) -> None:
        self._id_key = id_key
        self._site = site
        self._colleagues = colleagues
        self._process = process
        # By number and then by id, each report with its expiry.
        self._held: dict[str, dict[str, tuple[float, PositionReport]]] = {}
        self._recipients: dict[str, Recipient] = {}
        self._by_key: dict[str, list[Recipient]] = {}
        self._waiting: dict[str, asyncio.Event] = {}  # by call
        self._listeners: list[Callable[[Recipient, PositionReport], None]] = []
        ami.listen(self._on_event)

    def listen(self, listener: Callable[[Recipient, PositionReport], None]) -> None:
        """Have a function told of each report that comes after its call."""
        self._listeners.append(listener)

    async def post(self, position: ReportedCaller) -> bool:
        """Take a position that the carrier has posted, and return whether it found a call."""
        report = position.posted(self._site().region, self._id_key)
        keys = (position.case and case_key(position.case), position.number)
        return any([await self.publish(key, report) for key in keys if key])

    async def publish(self, key: str, report: PositionReport) -> bool:
        """Give every process a report, this one first. Return whether it found a call."""
        found = self._take(key, report)
        if self._process:
            passed = _Passed(by=self._process, key=key, report=report)
            await self._colleagues.send(passed.model_dump_json())
        return found

    def claim(self, record: CallRecord) -> Sequence[PositionReport]:
        """Return a call's reports. Those that were held for its number become its own."""
        if record.id == TEST_CALL:
            return [report for key in _keys(record) for report in self._unexpired(key)]
        if record.id not in self._recipients:
            self._add(record.id, Recipient(_keys(record), record, until=self._soon()))
            for key in _keys(record):
                self._recipients[record.id].reports += self._unexpired(key)
                self._held.pop(key, None)
        return self._recipients[record.id].reports

    def reports_of(self, call: str) -> Sequence[PositionReport]:
        """Return the reports that a call has so far."""
        recipient = self._recipients.get(call)
        return recipient.reports if recipient else ()

    def observe(self, record: CallRecord) -> None:
        """Note that a call is up, or has ended."""
        ended = record.step(CallOutcome.ENDED)
        if ended and record.id not in self._recipients:
            # It ended while we were away, so what is held is for a later call.
            left = self._keep_seconds - (japan_now() - ended.at).total_seconds()
            if left > 0:
                self._add(
                    record.id, Recipient(_keys(record), record, until=time.monotonic() + left)
                )
            return
        self.claim(record)
        recipient = self._recipients[record.id]
        if recipient.record is None or record.progress >= recipient.record.progress:
            recipient.record = record
            recipient.until = (recipient.until or self._soon()) if ended else None

    def expect(self, number: str | None, case: str, seconds: float) -> None:
        """Give a case the reports for it or its number, whether or not its call is still up."""
        id = f"asked for {case}"
        keys = (case_key(case), number) if number else (case_key(case),)
        self._remove(id)
        self._add(id, Recipient(keys, None, case, time.monotonic() + seconds))

    async def wait_for(self, record: CallRecord, seconds: float) -> bool:
        """Wait for a claimed call's first report, and return whether it came."""
        if not _keys(record) or record.id == TEST_CALL:
            return False
        self._waiting[record.id] = came = asyncio.Event()
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await came.wait()
        finally:
            self._waiting.pop(record.id, None)
        return came.is_set()

    async def forget_old(self) -> None:
        """Keep dropping the reports and calls whose time is over, until cancelled."""
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            now = time.monotonic()
            self._held = {
                key: held
                for key, held in self._held.items()
                if any(until > now for until, _ in held.values())
            }
            for id, recipient in list(self._recipients.items()):
                if recipient.until and recipient.until < now:
                    self._remove(id)

    async def follow_colleagues(self) -> None:
        """Take the reports that came to the other processes, until cancelled."""
        async for text in self._colleagues.received():
            with contextlib.suppress(ValueError, UnavailableError):
                passed = _Passed.model_validate_json(text)
                if passed.by != self._process:
                    self._take(passed.key, passed.report)

    def _on_event(self, event: Fields) -> None:
        # With Asterisk out of reach, no call is known to be up until it is seen again.
        if event["event"] == DISCONNECTED:
            for recipient in self._recipients.values():
                recipient.until = recipient.until or self._soon()

    def _take(self, key: str, report: PositionReport) -> bool:
        now = time.monotonic()
        found = [each for each in self._by_key.get(key, ()) if (each.until or now) >= now]
        if all(each.until for each in found):
            if len(self._held) >= MAX_HELD and key not in self._held and not found:
                raise UnavailableError(message("calls.too-many-positions", most=MAX_HELD))
            # A repeat is held for longer, but keeps its place in the order.
            held = {id: each for id, each in self._held.get(key, {}).items() if each[0] > now}
            held[report.id] = (self._soon(), report)
            self._held[key] = dict(list(held.items())[-MAX_REMEMBERED:])
        for recipient in found:
            if any(each.id == report.id for each in recipient.reports):
                continue
            given = report.but(late=bool(recipient.record and recipient.record.steps))
            recipient.reports = [*recipient.reports, given][-MAX_REMEMBERED:]
            if recipient.record and recipient.record.id in self._waiting:
                self._waiting[recipient.record.id].set()
            for listener in self._listeners:
                listener(recipient, given)
        return bool(found)

    @property
    def _keep_seconds(self) -> float:
        return self._site().settings.locations.keep_seconds

    def _soon(self) -> float:
        return time.monotonic() + self._keep_seconds

    def _unexpired(self, key: str) -> list[PositionReport]:
        held = self._held.get(key, {}).values()
        return [report for until, report in held if until > time.monotonic()]

    def _add(self, id: str, recipient: Recipient) -> None:
        self._recipients[id] = recipient
        for key in recipient.keys:
            self._by_key.setdefault(key, []).append(recipient)

    def _remove(self, id: str) -> None:
        if recipient := self._recipients.pop(id, None):
            for key in recipient.keys:
                self._by_key[key].remove(recipient)
                if not self._by_key[key]:
                    del self._by_key[key]


def _keys(record: CallRecord) -> tuple[str, ...]:
    from_peer = record.peer and record.handover and peer_key(record.peer, record.handover.case)
    return tuple(key for key in (record.number or record.device_id, from_peer) if key)
