"""Pre-alerts and dispatch pages, and an alarm for each that did not play."""

import asyncio
import contextlib
import functools
from collections.abc import Callable, Sequence

from shirei.ami.client import Ami
from shirei.dialplan.names import pages_dir
from shirei.dispatch.cases import Case
from shirei.dispatch.fleet import stations_by_nearness
from shirei.dispatch.roster import Roster, why_not_ready
from shirei.errors import ShireiError
from shirei.paging.delivery import deliver
from shirei.paging.pager import Pager
from shirei.paging.plan import hears_personal_items, plan_pre_alert
from shirei.paging.sounds import Sound, SoundFiles
from shirei.prompts import messages
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.service.alarms import Alarms, Trouble
from shirei.site.folder import Site
from shirei.store.backlog import Backlog
from shirei.store.entries import Call, JournalEntry, PageState, Receipt
from shirei.store.records import Store, Transaction

_SWEEP_SECONDS = 5


class Announcer:
    def __init__(
        self, site: Site, ami: Ami, store: Store, backlog: Backlog, alarms: Alarms
    ) -> None:
        self._site = site
        self._store = store
        self._backlog = backlog
        self._alarms = alarms
        self._studio = Studio(site)
        self._sounds = SoundFiles(self._studio, pages_dir(site))
        self._pager = Pager(functools.partial(deliver, site, ami), self._on_receipt)
        self._in_hand: set[str] = set()  # receipts whose end is not in the store yet
        self.voice_ready = False

    def pre_alert(self, call: Call, roster: Roster) -> None:
        """At the nearest station that could go. With no place, nobody is woken on a guess."""
        site, location = self._site, call.location
        ours = SERVICE_OF_NUMBER[call.dialled] is site.region.headquarters[site.own].service
        if not ours or not (location.address or location.point) or not site.fleet.stations:
            return
        units = site.fleet.units.values()
        ready = {unit.station for unit in units if not why_not_ready(site.fleet, roster, unit)}
        stations = stations_by_nearness(site.fleet, site.region, location)
        station = next((each for each in stations if each.id in ready), stations[0])
        receipts = plan_pre_alert(site.devices, call.case, station.id)
        for receipt in receipts:
            self._backlog.write(functools.partial(Transaction.put_receipt, receipt=receipt))
        compose = functools.partial(
            messages.pre_alert, call.dialled, location, self._studio.readings
        )
        self._submit(receipts, compose, Tone.PRE_ALERT)

    def announce(self, case: Case, receipts: Sequence[Receipt]) -> None:
        """`receipts` are already in the store, as pending."""
        assert case.type is not None
        self.drop_pre_alerts(case.id)
        units = [self._site.fleet.units[id] for id in case.units]
        for personal in (True, False):
            compose = functools.partial(
                messages.dispatch_order, case, units, self._studio.readings, personal=personal
            )
            audience = [each for each in receipts if hears_personal_items(each) is personal]
            self._submit(audience, compose, Tone(case.type.value))
        heard = {speaker.station for speaker in self._site.devices.speakers.values()}
        for station in {unit.station for unit in units} - heard:
            self._alarms.sound(Trouble.NO_SPEAKER, station)
        if case.radio_group is None:
            self._alarms.sound(Trouble.NO_GROUP, str(case.number))

    def drop_pre_alerts(self, case: str) -> None:
        self._pager.drop_pre_alerts(case)

    async def run(self) -> None:
        try:
            await self._sounds.prepare()
            self.voice_ready = True
            while True:
                with contextlib.suppress(ShireiError):
                    await self._report_abandoned()
                await asyncio.sleep(_SWEEP_SECONDS)
        finally:
            await self._pager.stop()
            self._sounds.close()

    def _submit(
        self, receipts: Sequence[Receipt], compose: Callable[[], messages.Message], tone: Tone
    ) -> None:
        if receipts:
            self._in_hand.update(receipt.id for receipt in receipts)
            sound = self._sounds.make(compose, tone)
            sound.add_done_callback(self._check_voice)
            self._pager.submit(receipts, sound)

    def _check_voice(self, sound: asyncio.Future[Sound]) -> None:
        if not sound.cancelled() and not sound.exception() and not sound.result().text:
            self._alarms.sound(Trouble.VOICE)

    def _on_receipt(self, receipt: Receipt) -> None:
        if receipt.state in (PageState.FAILED, PageState.UNCONFIRMED):
            self._alarms.sound(Trouble.PAGE, receipt.endpoint, receipt.cause)
        details = receipt.model_dump(mode="json", exclude={"id", "case", "text"})
        entry = JournalEntry(event="page", case=receipt.case, details=details)

        def writes(transaction: Transaction) -> None:
            transaction.put_receipt(receipt)
            transaction.note(entry)

        self._backlog.write(writes, then=lambda: self._in_hand.discard(receipt.id))

    async def _report_abandoned(self) -> None:
        """Pages that are pending in the store, but that this process is not playing."""
        for receipt in await self._store.transact(Transaction.pending_receipts):
            if receipt.id not in self._in_hand:
                self._in_hand.add(receipt.id)
                changes = {"state": PageState.UNCONFIRMED, "cause": "it was interrupted"}
                self._on_receipt(receipt.model_copy(update=changes))
