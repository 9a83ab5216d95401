"""Paging speakers straight over SIP, without Asterisk. Each take is a `shirei.paging.direct`."""

import asyncio
import importlib.util
import json
import signal
import sys
from collections.abc import Awaitable, Collection, Sequence
from pathlib import Path

from shirei.children import Child
from shirei.paging.rules.attempts import Attempt, Ending
from shirei.paging.rules.scheduling import QueuedDelivery
from shirei.paging.sounds import SoundFiles
from shirei.paging.transports.dialling import HEADERS, uri_of
from shirei.prompts.audio import RATE, write_wav
from shirei.site.live import LiveSite
from shirei.store.entries import Audience, Receipt

_SPEECH_SECONDS = 3
_TICK_SECONDS = 0.02
_MARGIN_SECONDS = 5


def is_installed() -> bool:
    return importlib.util.find_spec("pjsua2") is not None


class SecondCircuit:
    """The child writes each result to a file named after the receipt, which outlives a crash."""

    def __init__(self, site: LiveSite, sounds: SoundFiles) -> None:
        self._site = site
        self._sounds = sounds
        self._installed = is_installed()
        self._folder = site().state_dir / "second-circuit"
        self._takes: set[asyncio.Task[None]] = set()
        if self._installed:
            self._folder.mkdir(mode=0o700, exist_ok=True)

    def reaches(self, receipt: Receipt) -> bool:
        speaker = self._site().devices.speakers.get(receipt.endpoint)
        has_address = receipt.audience is Audience.SPEAKER and speaker and speaker.sip
        return self._installed and self._site().settings.paging.second_circuit and bool(has_address)

    def has_played(self, receipt: Receipt) -> bool:
        return self._result(receipt) == "played"

    def play(self, take: Sequence[QueuedDelivery]) -> list[Awaitable[Attempt]]:
        for job in take:
            (self._folder / job.receipt.id).unlink(missing_ok=True)
        running = asyncio.create_task(self._run(take))
        self._takes.add(running)
        running.add_done_callback(self._takes.discard)
        return [self._outcome(job, running) for job in take]

    def sweep(self, pending: Collection[str]) -> None:
        for path in self._folder.glob("*-*"):
            if path.stem not in pending and not self._takes:
                path.unlink()

    async def _outcome(self, job: QueuedDelivery, running: asyncio.Task[None]) -> Attempt:
        while not running.done() and not self._result(job.receipt):
            await asyncio.wait([running], timeout=_TICK_SECONDS)
        result = self._result(job.receipt)
        if result == "played":
            return Attempt(Ending.PLAYED, answered=True, second_circuit=True)
        if running.done():
            running.result()
        if result == "stopped":
            await asyncio.wait([running])  # until its speakers have been hung up on
            return Attempt(Ending.NOT_YET)
        cause = result or f"it gave no result; see {self._folder / 'log'}"
        return Attempt(Ending.FAILED, f"on the second circuit: {cause}", result == "cut", True)

    async def _run(self, take: Sequence[QueuedDelivery]) -> None:
        first, paging = take[0].receipt, self._site().settings.paging
        await asyncio.wait([self._sounds.speech(first)], timeout=_SPEECH_SECONDS)
        sound, order = (self._folder / f"{first.id}.{suffix}" for suffix in ("wav", "json"))
        write_wav(sound, samples := self._sounds.whole(first))
        plan = {
            "sound": str(sound),
            "address": self._site().settings.asterisk.media_address or "",
            "answer_seconds": paging.answer_seconds,
            "gather_seconds": paging.gather_seconds,
            "speakers": [self._speaker(job) for job in take],
        }
        order.write_text(json.dumps(plan))
        command = [sys.executable, "-m", "shirei.paging.transports.direct_sip_process", str(order)]
        child = Child(
            "The second circuit", command, self._folder / "log", orphan_signal=signal.SIGTERM
        )
        try:
            longest = paging.answer_seconds + len(samples) / RATE + _MARGIN_SECONDS
            for _ in range(round(longest / _TICK_SECONDS)):
                if not child.running or any(job.stopping for job in take):
                    break
                await asyncio.sleep(_TICK_SECONDS)
        finally:
            await child.stop(1)
            for path in (sound, order):
                path.unlink(missing_ok=True)

    def _speaker(self, job: QueuedDelivery) -> dict[str, object]:
        speaker = self._site().devices.speakers[job.receipt.endpoint]
        assert speaker.sip is not None
        return {
            "uri": uri_of(speaker.sip, speaker.profile),
            "headers": HEADERS[speaker.profile],
            "wait_for": not job.known_dead,
            "result": str(self._folder / job.receipt.id),
        }

    def _result(self, receipt: Receipt) -> str:
        path: Path = self._folder / receipt.id
        return path.read_text() if path.exists() else ""
