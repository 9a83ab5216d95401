"""One page at a time at each device, the most urgent first. Every page ends in a receipt."""

import asyncio
import logging
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field

from shirei.paging.plan import urgency
from shirei.paging.sounds import Sound
from shirei.store.entries import Audience, PageState, Receipt

log = logging.getLogger(__name__)

# In a flood of calls, a station would otherwise hear pre-alerts for minutes afterwards.
PRE_ALERT_WAIT_SECONDS = 60

Deliver = Callable[[Receipt, Sound], Awaitable[tuple[PageState, str]]]
Device = tuple[bool, str]  # a speaker and a radio may share an id


@dataclass(frozen=True, eq=False)
class _Page:
    receipt: Receipt
    sound: asyncio.Future[Sound]
    submitted: float = field(default_factory=time.monotonic)


class Pager:
    def __init__(self, deliver: Deliver, on_receipt: Callable[[Receipt], None]) -> None:
        self._deliver = deliver
        self._on_receipt = on_receipt
        self._waiting: defaultdict[Device, list[_Page]] = defaultdict(list)
        self._players: dict[Device, asyncio.Task[None]] = {}
        self._uses: Counter[asyncio.Future[Sound]] = Counter()

    def submit(self, receipts: Sequence[Receipt], sound: asyncio.Future[Sound]) -> None:
        """The sound may still be in the making. Its file is deleted after its last page."""
        self._uses[sound] += len(receipts)
        for receipt in receipts:
            device = (receipt.audience is Audience.SPEAKER, receipt.endpoint)
            self._waiting[device].append(_Page(receipt, sound))
            if device not in self._players:
                self._players[device] = asyncio.create_task(self._play_in_turn(device))

    def drop_pre_alerts(self, case: str) -> None:
        for waiting in self._waiting.values():
            for page in [p for p in waiting if p.receipt.pre_alert and p.receipt.case == case]:
                waiting.remove(page)
                self._finish(page, PageState.SUPERSEDED, "the case was dispatched or closed first")

    async def stop(self) -> None:
        players = list(self._players.values())
        for player in players:
            player.cancel()
        await asyncio.gather(*players, return_exceptions=True)

    async def _play_in_turn(self, device: Device) -> None:
        waiting = self._waiting[device]
        while waiting:
            page = min(waiting, key=lambda each: urgency(each.receipt))
            waiting.remove(page)
            if (
                page.receipt.pre_alert
                and time.monotonic() - page.submitted > PRE_ALERT_WAIT_SECONDS
            ):
                self._finish(page, PageState.SUPERSEDED, "the speaker was busy until it was stale")
                continue
            try:
                sound = await asyncio.shield(page.sound)
                state, cause = await self._deliver(page.receipt, sound)
            except Exception as error:
                log.exception("a page failed")
                self._finish(page, PageState.FAILED, str(error))
            else:
                self._finish(page, state, cause, sound.text)
        del self._players[device]

    def _finish(self, page: _Page, state: PageState, cause: str, text: str = "") -> None:
        changes = {"state": state, "cause": cause, "text": text}
        self._on_receipt(page.receipt.model_copy(update=changes))
        self._uses[page.sound] -= 1
        if not self._uses[page.sound]:
            del self._uses[page.sound]
            page.sound.add_done_callback(_delete)


def _delete(sound: asyncio.Future[Sound]) -> None:
    if not sound.cancelled() and not sound.exception():
        sound.result().path.unlink(missing_ok=True)
