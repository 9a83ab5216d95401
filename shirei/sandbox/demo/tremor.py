"""The demo's earthquakes: one far away, and one here that cuts into a dispatch page."""

import asyncio
import functools
import time
from pathlib import Path
from typing import Any

from shirei.console.schemas import CaseView
from shirei.kinds import PageEvent
from shirei.paging.rules.attempts import MAX_FAILURES
from shirei.prompts.audio import RATE, WIDE_RATE, Samples, resampled, write_wav
from shirei.prompts.warnings import script_for
from shirei.quake.rules.episodes import News, Turn
from shirei.quake.rules.reports import Hazard
from shirei.sandbox.demo.hearing import ENOUGH_HEARD, MARGIN, expect
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.tuner import as_packets, warning_frame
from shirei.sandbox.headquarters import Settings, SimulatedHeadquarters
from shirei.sandbox.listening import loudness, share_heard
from shirei.sandbox.waiting import NeverHappenedError, until
from shirei.store.entries import Audience

AT, SPEAKER = "tsurumi", "yako-office"
_FEED = "tuner.bin"
SETTINGS: Settings = {
    "quake": {"alarm_seconds": 3, "sources": [{"id": "tuner", "file": _FEED, "silent_seconds": 0}]}
}
_FAR, _HERE = ("9040", "9070"), ("9140",)
_PLACE = "横浜市鶴見区矢向4-99-9"
_PACKETS_BEFORE_THE_QUAKE = 75


class Tremor:
    """It plays while the calls do, at a headquarters that takes none, and is told afterwards."""

    def __init__(self, at: SimulatedHeadquarters, out: Path) -> None:
        self._at = at
        self._out = out
        self._calls_taken = 0
        self.lines: list[str] = []
        self.recordings: list[dict[str, Any]] = []

    async def play(self) -> None:
        far = await self._warn(_FAR, Turn.ELSEWHERE)
        self._tell_gloss("For other regions: earthquake warning, Miyagi, Fukushima.")
        api = self._at.api
        case = await api.post(CaseView, "cases", body={"address": _PLACE, "by": "demo"})
        case = await api.post(CaseView, "cases", case.id, "dispatch", body={"type": "ambulance"})
        order = await self._next_call()
        await until("the order", lambda: len(order.audio.arrivals) > _PACKETS_BEFORE_THE_QUAKE)
        self.lines.append(f"{MARGIN}an ambulance is dispatched, and its page is playing when")
        here = await self._warn(_HERE, Turn.ALARM)
        self._tell_gloss("Earthquake warning, Kanagawa. Brace for strong shaking.")
        louder = loudness(here.audio.heard) - loudness(far.audio.heard)
        expect(louder > 3, f"our own warning was only {louder:.1f} dB louder")
        self.lines.append(f"{MARGIN}it is {louder:.0f} dB louder, and the order then plays again:")
        text = next(each.text for each in case.receipts if each.audience is Audience.SPEAKER)
        await self._hear(await self._next_call(), PageEvent.ORDER, text, ())

    async def _warn(self, regions: tuple[str, ...], turn: Turn) -> PhoneCall:
        with (self._at.folder / _FEED).open("ab") as feed:
            feed.write(as_packets(warning_frame(regions)))
        sent, call = time.monotonic(), await self._next_call()
        delay = (await until("the chime", lambda: call.audio.arrivals))[0] - sent
        whose = "our region" if turn is Turn.ALARM else "other regions"
        self.lines.append(f"{MARGIN}a tuner's frame warns {whose}; it sounds {delay:.2f} s later")
        event, clips = script_for(News(turn, Hazard.EARTHQUAKE, regions=regions))
        return await self._hear(call, event, self._at.studio.words(clips), clips)

    async def _next_call(self) -> PhoneCall:
        calls = self._at.phones["speaker"][SPEAKER].calls
        await until(f"another page at {SPEAKER}", lambda: len(calls) > self._calls_taken)
        self._calls_taken += 1
        return calls[self._calls_taken - 1]

    async def _hear(
        self, call: PhoneCall, event: PageEvent, text: str, clips: tuple[str, ...]
    ) -> PhoneCall:
        """Return the try that had the message.

        On a busy machine the speech may not be made in time. The first try then has the stored
        phrase, and Shirei plays the page again.
        """
        studio, path = self._at.studio, self._out / f"quake-speaker-{SPEAKER}-{event}.wav"

        def compare(heard: Samples) -> float:
            speech = studio.warning(event, clips) if clips else studio.speech(text, WIDE_RATE)
            return share_heard(heard, resampled(speech, WIDE_RATE, RATE))

        first = call
        for tries in range(1, MAX_FAILURES + 1):
            await until("the page to end", functools.partial(getattr, call, "ended"), 60)
            write_wav(path, heard := call.audio.heard)
            share = await asyncio.to_thread(compare, heard)
            if share >= ENOUGH_HEARD or tries == MAX_FAILURES:
                break
            try:
                call = await self._next_call()
            except NeverHappenedError:
                break
        lost = f"{path.name} has only {share:.0%} of the message, and no later try had it"
        expect(share >= ENOUGH_HEARD, lost)
        if call is not first:
            late = call.started_at - first.started_at
            self.lines.append(
                f"{MARGIN}the first try lacked the words; they came {late:.0f} s late"
            )
        about = {"call": None, "headquarters": AT, "message": event, "text": text}
        self.recordings.append({"endpoint": SPEAKER, "kind": "speaker", "path": path, **about})
        self.lines.append(
            f"{MARGIN}{path.name}: {len(heard) / RATE:.1f} s, {share:.0%} of the message"
        )
        self.lines.append(f"{MARGIN}  {text}")
        return call

    def _tell_gloss(self, gloss: str) -> None:
        self.lines.append(f"{MARGIN}  “{gloss}”")


def set_up(at: SimulatedHeadquarters) -> None:
    at.configure(SETTINGS)
    (at.folder / _FEED).touch()
