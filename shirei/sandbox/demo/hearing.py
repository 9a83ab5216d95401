"""This module checks and saves what the demo's speakers and radios received."""

import asyncio
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shirei.cases.schemas import CaseView
from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.messages.joining import indented, labelled
from shirei.paging.rules.delivery import Audience, PageState
from shirei.paging.schemas import ReceiptView
from shirei.paging.transports.dialling import kind_of
from shirei.prompts.audio import RATE, write_wav
from shirei.prompts.tones import tone_for
from shirei.sandbox.demo.scenes import Scene
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.headquarters import SimulatedHeadquarters
from shirei.sandbox.listening import share_of_page
from shirei.sandbox.waiting import until

Tell = Callable[[Message], None]

ENOUGH_HEARD = 0.95
MARGIN = " " * 13  # as wide as a step's time
_SHORTEST_CALL_SECONDS = 0.2
_AUDIENCES = {Audience.SPEAKER, Audience.RADIO_GROUP, Audience.RADIO_ALL}


class Hearing:
    """This listener checks that the demo's pages were heard, and saves each as a WAV file."""

    def __init__(self, out: Path, tell: Tell) -> None:
        self._out = out
        self._tell = tell
        self.recordings: list[dict[str, Any]] = []

    async def check(
        self, at: SimulatedHeadquarters, number: int, scene: Scene, case: CaseView, began: float
    ) -> None:
        """Wait for a case's pages, check that each was heard whole, and tell of it."""
        told = set()
        for receipt, page in await _pages(at, case):
            await until(message("cli.wait-page-end"), functools.partial(getattr, page, "ended"))
            when = time_column(page.started_at - began)
            if receipt.radio:
                keys = page.audio.pressed
                expect(
                    keys.endswith(f"*{receipt.group}#"), message("cli.demo-wrong-keys", keys=keys)
                )
                self._tell(
                    indented(when, message("cli.demo-radio-joins", radio=receipt.radio, keys=keys))
                )
                continue
            self._tell(indented(when, await self._save(at, number, receipt, page)))
            if receipt.text not in told:
                told.add(receipt.text)
                self._tell(glossed(indented(MARGIN + "  ", receipt.text), scene.gloss(receipt)))

    async def _save(
        self, at: SimulatedHeadquarters, number: int, receipt: ReceiptView, page: PhoneCall
    ) -> Message:
        heard, tone = page.audio.heard, tone_for(receipt.event, receipt.type)
        path = self._out / f"{number}-{receipt.audience}-{receipt.endpoint}-{receipt.event}.wav"
        write_wav(path, heard)
        recording = {"endpoint": receipt.endpoint, "kind": receipt.audience, "path": path}
        about = {"call": number, "headquarters": at.id, "message": receipt.event}
        self.recordings.append({**recording, **about, "text": receipt.text})
        share = await asyncio.to_thread(
            lambda: share_of_page(heard, at.studio.tone(tone), at.studio.speech(receipt.text))
        )
        expect(share >= ENOUGH_HEARD, message("cli.demo-partly-heard", name=path.name, share=share))
        return recording_line(path, len(heard) / RATE, share)


def time_column(seconds: float) -> str:
    """Return the start of a line that tells of a moment. It is as wide as `MARGIN`."""
    return f"  {seconds:7.3f} s  "


def aside(text: Message) -> Message:
    """Indent a line that has no time of its own."""
    return indented(MARGIN, text)


def glossed(said: Message, gloss: str) -> Message:
    """Follow Japanese speech with its English, which a reader of Japanese is spared."""
    return message("cli.demo-gloss", said=said, margin=MARGIN, gloss=gloss)


def recording_line(path: Path, seconds: float, share: float) -> Message:
    """Say how long a recording is, and how much of its message it holds."""
    return message("cli.demo-recording", name=path.name, seconds=seconds, share=share)


def expect(holds: bool, otherwise: Message) -> None:
    """Stop the demo with this message unless a condition holds."""
    if not holds:
        raise ShireiError(otherwise)


async def _pages(at: SimulatedHeadquarters, case: CaseView) -> list[tuple[ReceiptView, PhoneCall]]:
    """Return each page that played with the call that carried it, the earliest first."""

    async def finished() -> tuple[ReceiptView, ...] | None:
        receipts = (await at.api.get(CaseView, "cases", case.id)).receipts
        return None if any(each.state is PageState.PENDING for each in receipts) else receipts

    receipts = await until(message("cli.wait-pages-end"), finished, 90)
    for receipt in receipts:
        expect(
            receipt.state is not PageState.FAILED,
            labelled(receipt.endpoint, receipt.cause),
        )
    played = [each for each in receipts if each.state is PageState.PLAYED]
    expect({each.audience for each in played} >= _AUDIENCES, message("cli.demo-audience-missed"))
    pairs = [(receipt, _last_try(at, receipt)) for receipt in played]
    expect(len({page for _, page in pairs}) == len(pairs), message("cli.demo-page-without-call"))
    return sorted(pairs, key=lambda pair: pair[1].started_at)


def _last_try(at: SimulatedHeadquarters, receipt: ReceiptView) -> PhoneCall:
    """Return the last call to a receipt's device that began before the page ended."""
    assert receipt.ended_at is not None
    ended_at = receipt.ended_at.timestamp() - time.time() + time.monotonic()
    calls = at.phones[kind_of(receipt.audience)][receipt.endpoint].calls
    tries = [call for call in calls if call.started_at < ended_at - _SHORTEST_CALL_SECONDS]
    expect(bool(tries), message("cli.demo-receipt-without-call", endpoint=receipt.endpoint))
    return tries[-1]
