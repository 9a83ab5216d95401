"""Checking and saving what the demo's speakers and radios received."""

import asyncio
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shirei.console.schemas import CaseView
from shirei.errors import ShireiError
from shirei.paging.transports.dialling import kind_of
from shirei.prompts.audio import RATE, write_wav
from shirei.prompts.tones import tone_for
from shirei.sandbox.demo.scenes import Scene
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.listening import share_of_page
from shirei.sandbox.waiting import until
from shirei.store.entries import Audience, PageState, Receipt

Tell = Callable[[str], None]

ENOUGH_HEARD = 0.95
MARGIN = " " * 13  # as wide as a step's time
_SHORTEST_CALL_SECONDS = 0.2
_AUDIENCES = {Audience.SPEAKER, Audience.RADIO_GROUP, Audience.RADIO_ALL}


class Hearing:
    def __init__(self, out: Path, tell: Tell) -> None:
        self._out = out
        self._tell = tell
        self.recordings: list[dict[str, Any]] = []

    async def check(
        self, at: SimulatedHeadquarters, number: int, scene: Scene, case: CaseView, began: float
    ) -> None:
        told = set()
        for receipt, page in await _pages(at, case):
            await until("the page to end", functools.partial(getattr, page, "ended"))
            when = f"  {page.started_at - began:7.3f} s"
            if receipt.radio:
                keys = page.audio.pressed
                expect(keys.endswith(f"*{receipt.group}#"), f"the gateway got the keys {keys!r}")
                self._tell(f"{when}  {receipt.radio}'s radio is told its group, by the keys {keys}")
                continue
            self._tell(f"{when}  {await self._save(at, number, receipt, page)}")
            if receipt.text not in told:
                told.add(receipt.text)
                self._tell(f"{MARGIN}  {receipt.text}\n{MARGIN}  “{scene.gloss(receipt)}”")

    async def _save(
        self, at: SimulatedHeadquarters, number: int, receipt: Receipt, page: PhoneCall
    ) -> str:
        heard, tone = page.audio.heard, tone_for(receipt.event, receipt.type)
        path = self._out / f"{number}-{receipt.audience}-{receipt.endpoint}-{receipt.event}.wav"
        write_wav(path, heard)
        recording = {"endpoint": receipt.endpoint, "kind": receipt.audience, "path": path}
        about = {"call": number, "headquarters": at.id, "message": receipt.event}
        self.recordings.append({**recording, **about, "text": receipt.text})
        share = await asyncio.to_thread(
            lambda: share_of_page(heard, at.studio.tone(tone), at.studio.speech(receipt.text))
        )
        expect(share >= ENOUGH_HEARD, f"{path.name} has only {share:.0%} of the message")
        return f"{path.name}: {len(heard) / RATE:.1f} s, {share:.0%} of the message"


def expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ShireiError(otherwise)


async def _pages(at: SimulatedHeadquarters, case: CaseView) -> list[tuple[Receipt, PhoneCall]]:
    """Each page that played, with the call that carried it, in the order in which they began."""

    async def finished() -> tuple[Receipt, ...] | None:
        receipts = (await at.api.get(CaseView, "cases", case.id)).receipts
        return None if any(each.state is PageState.PENDING for each in receipts) else receipts

    receipts = await until("the pages to end", finished, 90)
    for receipt in receipts:
        expect(receipt.state is not PageState.FAILED, f"{receipt.endpoint}: {receipt.cause}")
    played = [each for each in receipts if each.state is PageState.PLAYED]
    expect({each.audience for each in played} >= _AUDIENCES, "an audience was left out")
    pairs = [(receipt, _last_try(at, receipt)) for receipt in played]
    expect(len({page for _, page in pairs}) == len(pairs), "a page has a receipt but no call")
    return sorted(pairs, key=lambda pair: pair[1].started_at)


def _last_try(at: SimulatedHeadquarters, receipt: Receipt) -> PhoneCall:
    assert receipt.ended_at is not None
    ended_at = receipt.ended_at.timestamp() - time.time() + time.monotonic()
    calls = at.phones[kind_of(receipt)][receipt.endpoint].calls
    tries = [call for call in calls if call.started_at < ended_at - _SHORTEST_CALL_SECONDS]
    expect(bool(tries), f"{receipt.endpoint} has a receipt but no call")
    return tries[-1]
