"""This module plays the demo's earthquakes: one far away, and one here that cuts into an order."""

import asyncio
import functools
import time
from pathlib import Path
from typing import Any

from shirei.cases.schemas import CaseView
from shirei.kinds import PageEvent
from shirei.messages import Message, message
from shirei.messages.joining import indented
from shirei.paging.rules.attempts import MAX_FAILURES
from shirei.paging.rules.delivery import Audience
from shirei.prompts.audio import RATE, WIDE_RATE, Samples, resampled, write_wav
from shirei.prompts.warnings import script_for
from shirei.quake.rules.episodes import News, WarningChange
from shirei.quake.rules.reports import Hazard
from shirei.sandbox.demo.hearing import ENOUGH_HEARD, MARGIN, aside, expect, glossed, recording_line
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.tuner import as_packets, warning_frame
from shirei.sandbox.headquarters import Settings, SimulatedHeadquarters
from shirei.sandbox.listening import loudness, share_heard
from shirei.sandbox.waiting import NeverHappenedError, until

AT, SPEAKER = "tsurumi", "yako-office"
_FEED = "tuner.bin"
SETTINGS: Settings = {
    "quake": {"alarm_seconds": 3, "sources": [{"id": "tuner", "file": _FEED, "silent_seconds": 0}]}
}
_FAR, _HERE = ("9040", "9070"), ("9140",)
_PLACE = "横浜市鶴見区矢向4-99-9"
_PACKETS_BEFORE_THE_QUAKE = 75


class Tremor:
    """The earthquake scene plays during the calls, at a headquarters that takes none of them.

    Its narration is kept in `lines`, to be told afterwards.
    """

    def __init__(self, at: SimulatedHeadquarters, out: Path) -> None:
        self._at = at
        self._out = out
        self._calls_taken = 0
        self.lines: list[Message] = []
        self.recordings: list[dict[str, Any]] = []

    async def play(self) -> None:
        """Send both warnings, and check that ours is louder and that the order plays again."""
        far = await self._warn(_FAR, WarningChange.ELSEWHERE)
        self._tell_gloss("For other regions: earthquake warning, Miyagi, Fukushima.")
        api = self._at.api
        case = await api.post(CaseView, "cases", body={"address": _PLACE, "by": "demo"})
        case = await api.post(CaseView, "cases", case.id, "dispatch", body={"type": "ambulance"})
        order = await self._next_call()
        await until(
            message("cli.wait-order"), lambda: len(order.audio.arrivals) > _PACKETS_BEFORE_THE_QUAKE
        )
        self.lines.append(message("cli.demo-order-playing", margin=MARGIN))
        here = await self._warn(_HERE, WarningChange.ISSUED)
        self._tell_gloss("Earthquake warning, Kanagawa. Brace for strong shaking.")
        louder = loudness(here.audio.heard) - loudness(far.audio.heard)
        expect(louder > 3, message("cli.demo-not-louder", louder=louder))
        self.lines.append(message("cli.demo-louder", margin=MARGIN, louder=louder))
        text = next(each.text for each in case.receipts if each.audience is Audience.SPEAKER)
        await self._hear(await self._next_call(), PageEvent.ORDER, text, ())

    async def _warn(self, regions: tuple[str, ...], change: WarningChange) -> PhoneCall:
        with (self._at.folder / _FEED).open("ab") as feed:
            feed.write(as_packets(warning_frame(regions)))
        sent, call = time.monotonic(), await self._next_call()
        delay = (await until(message("cli.wait-chime"), lambda: call.audio.arrivals))[0] - sent
        whose = (
            message("cli.demo-our-region")
            if change is WarningChange.ISSUED
            else message("cli.demo-other-regions")
        )
        self.lines.append(message("cli.demo-warning", margin=MARGIN, whose=whose, delay=delay))
        event, clips = script_for(News(change, Hazard.EARTHQUAKE, regions=regions))
        return await self._hear(call, event, self._at.studio.words(clips), clips)

    async def _next_call(self) -> PhoneCall:
        calls = self._at.phones["speaker"][SPEAKER].calls
        await until(
            message("cli.wait-next-page", speaker=SPEAKER), lambda: len(calls) > self._calls_taken
        )
        self._calls_taken += 1
        return calls[self._calls_taken - 1]

    async def _hear(
        self, call: PhoneCall, event: PageEvent, text: str, clips: tuple[str, ...]
    ) -> PhoneCall:
        """Check and save a page, and return the call of the attempt that carried its words.

        On a busy machine the speech may not be made in time. The first attempt then has the stored
        phrase, and Shirei plays the page again.
        """
        studio, path = self._at.studio, self._out / f"quake-speaker-{SPEAKER}-{event}.wav"

        def compare(heard: Samples) -> float:
            speech = studio.warning(event, clips) if clips else studio.speech(text, WIDE_RATE)
            return share_heard(heard, resampled(speech, WIDE_RATE, RATE))

        first = call
        for tries in range(1, MAX_FAILURES + 1):
            await until(message("cli.wait-page-end"), functools.partial(getattr, call, "ended"), 60)
            heard = call.audio.heard
            write_wav(path, heard)
            share = await asyncio.to_thread(compare, heard)
            if share >= ENOUGH_HEARD or tries == MAX_FAILURES:
                break
            try:
                call = await self._next_call()
            except NeverHappenedError:
                break
        lost = message("cli.demo-never-heard", name=path.name, share=share)
        expect(share >= ENOUGH_HEARD, lost)
        if call is not first:
            late = call.started_at - first.started_at
            self.lines.append(message("cli.demo-words-late", margin=MARGIN, late=late))
        about = {"call": None, "headquarters": AT, "message": event, "text": text}
        self.recordings.append({"endpoint": SPEAKER, "kind": "speaker", "path": path, **about})
        self.lines.append(aside(recording_line(path, len(heard) / RATE, share)))
        self.lines.append(indented(MARGIN + "  ", text))
        return call

    def _tell_gloss(self, gloss: str) -> None:
        self.lines[-1] = glossed(self.lines[-1], gloss)


def set_up(at: SimulatedHeadquarters) -> None:
    """Give a headquarters a file to read a tuner's packets from."""
    at.configure(SETTINGS)
    (at.folder / _FEED).touch()
