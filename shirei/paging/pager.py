"""Pages from the store to the pager and back, and an alarm for each that did not play."""

import asyncio
import contextlib
import functools
import time
from collections.abc import Awaitable, Callable, Collection, Sequence

from shirei.alarms.service import AlarmKind, Alarms
from shirei.ami.client import Ami
from shirei.ami.database import forget, read_family
from shirei.cases.rules.case import Case
from shirei.dialplan.names import PLAYED_PAGES_FAMILY
from shirei.errors import ShireiError, UnavailableError
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.presence import Presence
from shirei.paging.courier import Courier
from shirei.paging.delivery import Pager
from shirei.paging.plan import Announcement, to_station
from shirei.paging.receipts import store_receipt
from shirei.paging.recordings import Recordings
from shirei.paging.rooms import speakers_to_sound
from shirei.paging.sound_sync import SoundSync
from shirei.paging.sounds import Speech
from shirei.paging.transports.asterisk import CHANNEL_PREFIX
from shirei.prompts.readings import Readings
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.store.backlog import Backlog
from shirei.store.entries import Audience, PageState, Receipt
from shirei.store.lease import Lease
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together
from shirei.values import japan_now

_SWEEP_SECONDS = 2
# The voice takes a whole core. Asterisk needs it first, to ring the devices and start the tone.
_HEAD_START_SECONDS_EACH, _LONGEST_HEAD_START_SECONDS = 0.0015, 0.3


class Announcer:
    def __init__(
        self,
        site: LiveSite,
        secrets: Secrets,
        ami: Ami,
        store: Store,
        backlog: Backlog,
        alarms: Alarms,
        readiness: Readiness,
        lease: Lease,
    ) -> None:
        self._site = site
        self._ami = ami
        self._store = store
        self._backlog = backlog
        self._alarms = alarms
        self._readiness = readiness
        self.carrier = carrier = SoundSync(site, secrets.outpost_token)
        self._courier = Courier(
            site, ami, secrets.dialplan_key, lambda: readiness.lines.down, carrier
        )
        self._pager = Pager(
            self._courier,
            lambda: site().settings.paging.give_up_seconds,
            self._on_receipt,
            self._on_held,
            lambda: lease.is_sure,
        )
        self._leads = False
        self._look = asyncio.Event()
        self._in_hand: set[str] = set()  # receipts whose end is not in the store yet
        self._failing: set[str] = set()  # speakers whose last page failed
        self._composing: dict[str, asyncio.Task[None]] = {}  # by case
        self.voice_ready = False
        self._site_changed = asyncio.Event()
        site.on_change(self._site_changed.set)
        self.sounds = self._courier.sounds
        self.recordings = Recordings(site, self.sounds)

    @property
    def readings(self) -> Readings:
        return self.sounds.studio.readings

    def at_station(
        self, said: Announcement, station: str, people: Collection[str] | None, presence: Presence
    ) -> list[Receipt]:
        down = {id for kind, id in self._readiness.lines.down if kind == "speaker"}
        speakers = speakers_to_sound(
            self._site(), station, said.event, people, presence, down | self._failing, japan_now()
        )
        return to_station(said, station, speakers)

    def submit(self, receipts: Sequence[Receipt], *, inherited: bool = False) -> None:
        """`receipts` are in the store as pending, or on their way there. The leader plays them."""
        if not self._leads:
            return
        receipts = sorted((r for r in receipts if r.id not in self._in_hand), key=lambda r: r.id)
        self._in_hand.update(receipt.id for receipt in receipts)
        spoken = (r for r in receipts if not r.radio and r.audience is not Audience.TERMINALS)
        after = min(_HEAD_START_SECONDS_EACH * len(receipts), _LONGEST_HEAD_START_SECONDS)
        for speech, receipt in {self.sounds.speech(r, after): r for r in spoken}.items():
            speech.add_done_callback(functools.partial(self._on_speech, receipt))
        self._pager.submit(receipts, inherited=inherited)

    def submit_unstored(self, receipts: Sequence[Receipt]) -> None:
        """They play with the store down too."""
        self.submit(receipts)
        self._backlog.write(lambda transaction: transaction.put_receipts(receipts))

    def submit_once_composed(
        self, case: str, compose: Callable[[], Awaitable[Sequence[Receipt]]]
    ) -> None:
        """Unless the case's pages are withdrawn first."""

        async def submit() -> None:
            self.submit_unstored(await compose())

        self._composing[case] = task = asyncio.create_task(submit())
        task.add_done_callback(lambda _: self._composing.pop(case, None))

    @property
    def pending(self) -> list[Receipt]:
        return self._pager.pending

    def withdraw(self, case: str, cause_of: Callable[[Receipt], str | None]) -> None:
        if composing := self._composing.get(case):
            composing.cancel()
        self._pager.withdraw(cause_of)

    def withdraw_unstored(self, case: str, cause_of: Callable[[Receipt], str | None]) -> None:
        """Stored before they have stopped, or a restart meanwhile would play them."""
        ended = [
            each.but(state=PageState.SUPERSEDED, cause=cause, ended_at=japan_now())
            for each in self.pending
            if (cause := cause_of(each))
        ]
        self.withdraw(case, cause_of)
        if ended:
            self._backlog.write(lambda transaction: transaction.put_receipts(ended))

    def playing(self, channel_id: str) -> Receipt | None:
        return next((r for r in self._pager.pending if CHANNEL_PREFIX + r.id == channel_id), None)

    async def speakers_on_desks(self) -> dict[str, str]:
        found = {}
        with contextlib.suppress(UnavailableError):
            for speaker in self._site().devices.speakers.values():
                if desk := await self._courier.first.desk_behind("speaker", speaker):
                    found[speaker.id] = desk
        return found

    def look_now(self) -> None:
        """Another process has changed the pending pages."""
        self._look.set()

    async def finish(self) -> None:
        """Wait for the pages in hand, so that a stop cuts nothing short."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._site().settings.paging.finish_seconds):
                while (self.pending or self._composing) and self._ami.connected:
                    await asyncio.sleep(0.05)

    async def run(self) -> None:
        try:
            await self._keep_warm()
        finally:
            self.sounds.close()

    async def lead(self) -> None:
        self._leads = True
        try:
            await together(self._pager.run(), self.carrier.run(), self._keep_sweeping())
        finally:
            self._leads = False
            self._in_hand.clear()
            await self._pager.let_go()  # of those that came after it had stopped

    async def _keep_sweeping(self) -> None:
        swept_at = 0.0
        while True:
            if self.sounds.voice_is_stuck and not self._alarms.is_on(AlarmKind.VOICE):
                self._alarms.sound(AlarmKind.VOICE)
            # Those that have come since a sweep a moment ago cannot have been played.
            inherited = time.monotonic() - swept_at > _SWEEP_SECONDS
            self._look.clear()
            with contextlib.suppress(ShireiError):
                await self._sweep(inherited=inherited)
                swept_at = time.monotonic()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._look.wait(), _SWEEP_SECONDS)

    async def _keep_warm(self) -> None:
        while True:
            devices = self._site().devices
            pages = devices.speakers or devices.radios or devices.radio_sets
            if pages and not await self.sounds.warm_up():
                self._alarms.sound(AlarmKind.VOICE)
            self.voice_ready = True
            await self._site_changed.wait()
            self._site_changed.clear()

    def _on_speech(self, receipt: Receipt, speech: asyncio.Task[Speech]) -> None:
        if speech.cancelled():
            return
        if speech.exception() or speech.result().stand_in:
            self._alarms.sound(AlarmKind.VOICE)
        if receipt.case and not receipt.clips:
            self.recordings.keep(receipt)

    def _on_held(self) -> None:
        if not self._alarms.is_on(AlarmKind.HELD):
            self._alarms.sound(AlarmKind.HELD)

    def _on_receipt(self, receipt: Receipt) -> None:
        is_speaker = receipt.audience is Audience.SPEAKER
        if receipt.state is PageState.FAILED:
            self._alarms.sound(AlarmKind.PAGE, receipt.endpoint, receipt.cause)
            self._failing |= {receipt.endpoint} if is_speaker else set()
        elif receipt.state is PageState.PLAYED:
            self._alarms.clear(AlarmKind.HELD.id())
            self._failing -= {receipt.endpoint} if is_speaker else set()
            if not receipt.radio and self.sounds.was_stand_in(receipt):
                receipt = receipt.but(cause="the voice failed, so the stored phrase played")

        async def store() -> None:
            more = await self._store.transact(
                functools.partial(store_receipt, self._site(), receipt)
            )
            self._in_hand.discard(receipt.id)
            self.submit(more)

        self._backlog.add(store)

    async def _sweep(self, *, inherited: bool) -> None:
        """Take over pages that are pending but not in hand, and delete what none of them needs."""

        async def read(transaction: UnitOfWork) -> tuple[list[Receipt], list[Case]]:
            return await transaction.pending_receipts(), await transaction.cases_with_timers()

        pending, cases = await self._store.transact(read)
        self.submit(pending, inherited=inherited)
        await self._drop_withdrawn({each.id for each in pending})
        to_repeat = [each for case in cases for each in case.turnouts if each.repeat_at]
        in_use = [r.live or r.text for r in self._pager.pending]
        self.sounds.sweep(in_use + [each.live or each.text for each in to_repeat])
        self._courier.second.sweep(self._in_hand)
        played = await read_family(self._ami, PLAYED_PAGES_FAMILY)
        stored = [id for id in played if id.removeprefix(CHANNEL_PREFIX) not in self._in_hand]
        await forget(self._ami, PLAYED_PAGES_FAMILY, stored)

    async def _drop_withdrawn(self, pending: Collection[str]) -> None:
        """Those that another process has withdrawn."""
        causes: dict[str, str] = {}
        for case in {each.case for each in self.pending if each.case and each.id not in pending}:
            stored = await self._store.transact(functools.partial(UnitOfWork.receipts, case=case))
            causes |= {r.id: r.cause for r in stored if r.state is PageState.SUPERSEDED}
        self._pager.withdraw(lambda receipt: causes.get(receipt.id))
