"""This module runs the test call and the test page.

Each is started, and then asked after until it has finished.
"""

import asyncio
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import JsonValue

from shirei.ami.client import Ami, RefusedError
from shirei.ami.originate import UNCONFIRMED, following
from shirei.calls.router import CallRouter
from shirei.dialplan import names
from shirei.dialplan.records import outcome_of
from shirei.dialplan.trunks import meaning_of, numbers_on
from shirei.errors import ConflictError, NotFoundError, ShireiError, UnavailableError
from shirei.kinds import PageEvent
from shirei.messages import message, message_of
from shirei.paging import pending
from shirei.paging.plan import Announcement, to_station
from shirei.paging.rules.delivery import Receipt
from shirei.paging.schemas import ReceiptView
from shirei.paging.sounds import SoundFiles
from shirei.prompts.audio import write_wav
from shirei.routing.dialled import bare
from shirei.routing.schemas import DecisionView
from shirei.self_test.schemas import SelfTestCall, SelfTestPage
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.backlog import Backlog
from shirei.store.journal import JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

CALL_WORDS = "試験です。これは、試験通報です。"
PAGE_WORDS = "試験放送です。出動の必要はありません。以上、試験放送でした。"
_PAGE_PREFIX = "test-"
_AFTER_RINGING_SECONDS = 15


class _Start(NamedTuple):
    """This value says where in the context shirei-test the test call begins."""

    extension: str
    variables: dict[str, str]


class SelfTests:
    """This service starts test calls and test pages, and tells how far each has got."""

    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        router: CallRouter,
        sounds: SoundFiles,
        store: Store,
        backlog: Backlog,
    ) -> None:
        self._site = site
        self._ami = ami
        self._router = router
        self._sounds = sounds
        self._store = store
        self._backlog = backlog
        self._latest: tuple[str, asyncio.Task[SelfTestCall]] | None = None

    def start_call(self, number: str, dialled: str | None, by: str) -> SelfTestCall:
        """Start a test call from a number. Only one can be under way."""
        site = self._site()
        dialled = dialled or site.region.own_number
        if (found := meaning_of(site, dialled)) is None:
            raise NotFoundError(message("app.test-unknown-number", dialled=dialled))
        if self._latest and not self._latest[1].done():
            raise ConflictError(message("app.test-under-way"))
        id, (carrier, meaning) = secrets.token_hex(12), found
        call, entry = SelfTestCall(id=id), _Start(meaning.emergency, {})
        if carrier:
            trunk = names.trunk_context(carrier.id)
            entry = _Start("trunk", {"SHIREI_TRUNK": trunk, "SHIREI_BARE": bare(dialled)})
            call = call.but(trunk=carrier.id)
            if bare(dialled) not in numbers_on(site, carrier):
                carriers = site.devices.carriers.values()
                call = call.but(other_trunks=tuple(each.id for each in carriers if not each.only))
        self._latest = id, asyncio.create_task(self._call(call, number, entry, by))
        return SelfTestCall(id=id)

    def call(self, id: str) -> SelfTestCall:
        """Return how far the latest test call has got."""
        if not self._latest or self._latest[0] != id:
            raise NotFoundError(message("app.test-forgotten"))
        return self._latest[1].result() if self._latest[1].done() else SelfTestCall(id=id)

    async def start_page(self, targets: Sequence[str], by: str) -> SelfTestPage:
        """Start a test page. A target is a speaker, or a station with all of them at any hour."""
        speakers = self._site().devices.speakers.values()
        for target in targets:
            if not any(target in (each.id, each.station) for each in speakers):
                raise NotFoundError(message("app.test-no-speaker", target=target))
        chosen = [each for each in speakers if {each.id, each.station} & set(targets)]
        # In a case's place, the id keeps the receipts and marks them in the journal.
        id = _PAGE_PREFIX + secrets.token_hex(6)
        said = Announcement(id, PageEvent.ROUTINE, None, PAGE_WORDS)
        deliveries = [
            delivery
            for station in dict.fromkeys(each.station for each in chosen)
            for delivery in to_station(
                said, station, (s.id for s in chosen if s.station == station)
            )
        ]

        async def store(work: UnitOfWork) -> None:
            pending.submit(work, deliveries)
            journal.note(work, "test-page", id, by=by)

        await self._store.transact(store)
        return SelfTestPage(
            id=id, receipts=[ReceiptView.of(Receipt(delivery=d)) for d in deliveries]
        )

    async def page(self, id: str) -> SelfTestPage:
        """Return how far a test page has got."""
        if id.startswith(_PAGE_PREFIX):
            receipts = await self._store.transact(lambda work: pending.receipts_of(work, id))
            if receipts:
                return SelfTestPage(id=id, receipts=[*map(ReceiptView.of, receipts)])
        raise NotFoundError(message("app.no-test-page", id=id))

    async def _call(self, call: SelfTestCall, number: str, entry: _Start, by: str) -> SelfTestCall:
        await asyncio.to_thread(self._write_sound)
        self._router.test_decision = None
        mark, _, leg = (await self._ring(call.id, number, entry)).partition("~")
        status, _, channel = leg.partition("~")
        desk = names.id_of_channel("desk", channel)
        result = mark or ("answered" if desk else outcome_of(status).value)
        details: dict[str, JsonValue] = {"by": by, "result": result, "desk": desk}
        self._backlog.note(JournalEntry(event="test-call", details=details))
        decision = self._router.test_decision
        view = DecisionView.of(decision) if decision else None
        return call.but(result=result, desk=desk, decision=view)

    async def _ring(self, id: str, number: str, entry: _Start) -> str:
        seconds = self._site().settings.calls.ring_seconds + _AFTER_RINGING_SECONDS
        with following(self._ami, id) as call:
            try:
                await call.place(
                    f"Local/{entry.extension}@shirei-test/n",
                    "say@shirei-test",
                    entry.variables,
                    seconds,
                    CallerID=f"test <{number}>",
                    ChannelId=id,
                    OtherChannelId=names.TEST_CALL,
                )
            except RefusedError:
                raise UnavailableError(message("app.test-not-loaded")) from None
            try:
                return await asyncio.wait_for(call.result, seconds)
            except TimeoutError:
                return UNCONFIRMED

    def _write_sound(self) -> None:
        """Make the words that say it is a test. Without them, no desk is rung."""
        path = names.pages_dir(self._site()) / f"{names.TEST_CALL_SOUND}.wav"
        try:
            write_wav(path, self._sounds.studio.speech(CALL_WORDS))
            path.chmod(0o644)
        except Exception as error:
            raise ShireiError(message("app.test-no-words", cause=message_of(error))) from None
