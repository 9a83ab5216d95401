"""This module pages speakers straight over SIP, without Asterisk.

Each take runs `direct_sip_process`.
"""

import asyncio
import contextlib
import importlib.util
import json
import signal
import sys
from collections.abc import Awaitable, Collection, Sequence
from pathlib import Path

from shirei.ami.client import Ami
from shirei.ami.lines import LineWatcher
from shirei.children import Child
from shirei.messages import message
from shirei.paging.rules.attempts import MAX_FAILURES, Attempt, Ending
from shirei.paging.rules.delivery import Audience, Delivery
from shirei.paging.rules.scheduling import DeliveryJob
from shirei.paging.sounds import SoundFiles
from shirei.paging.transports import Transport
from shirei.paging.transports.causes import cause_on_second_circuit
from shirei.paging.transports.dialling import HEADERS, uri_of
from shirei.prompts.audio import RATE, write_wav
from shirei.site.live import LiveSite

_SPEECH_SECONDS = 3
_TICK_SECONDS = 0.02
_MARGIN_SECONDS = 5
_PLAYED = Attempt(Ending.PLAYED, answered=True, second_circuit=True)


def is_installed() -> bool:
    """Return whether the optional binding for PJSIP is there."""
    return importlib.util.find_spec("pjsua2") is not None


class SecondCircuit(Transport):
    """This transport rings speakers without Asterisk.

    It takes a speaker's page while Asterisk is out of reach, and its last attempt in any case.

    The child writes each result to a file named after the delivery, which outlives a crash.
    """

    def __init__(self, site: LiveSite, ami: Ami, lines: LineWatcher, sounds: SoundFiles) -> None:
        self._ami = ami
        self._lines = lines
        self._site = site
        self._sounds = sounds
        self._installed = is_installed()
        self._folder = site().state_dir / "second-circuit"
        self._takes: set[asyncio.Task[None]] = set()
        if self._installed:
            with contextlib.suppress(OSError):  # the first circuit must work on a bad disk
                self._folder.mkdir(mode=0o700, exist_ok=True)

    def reaches(self, delivery: Delivery) -> bool:
        """Return whether this is set up, and the delivery is for a speaker with an address."""
        speaker = self._site().devices.speakers.get(delivery.endpoint)
        has_address = delivery.audience is Audience.SPEAKER and speaker and speaker.sip
        return self._installed and self._site().settings.paging.second_circuit and bool(has_address)

    def takes(self, job: DeliveryJob) -> bool:
        is_last_try = job.failures == MAX_FAILURES - 1
        return (is_last_try or not self._ami.connected) and self.reaches(job.delivery)

    def is_ready(self, job: DeliveryJob) -> bool:
        return self._sounds.is_ready(job.delivery, was_tried=job.was_tried)

    def is_dead(self, delivery: Delivery) -> bool:
        return ("speaker", delivery.endpoint) in self._lines.down

    async def find(self, job: DeliveryJob) -> Attempt | None:
        return _PLAYED if self._result(job.delivery) == "played" else None

    def play(self, take: Sequence[DeliveryJob]) -> list[Awaitable[Attempt]]:
        for job in take:
            with contextlib.suppress(OSError):  # a read-only disk refuses even if there is none
                (self._folder / job.delivery.id).unlink()
        running = asyncio.create_task(self._run(take))
        self._takes.add(running)
        running.add_done_callback(self._takes.discard)
        return [self._outcome(job, running) for job in take]

    async def tidy(self, in_hand: Collection[str]) -> None:
        for path in self._folder.glob("*-*"):
            if path.stem not in in_hand and not self._takes:
                with contextlib.suppress(OSError):
                    path.unlink()

    async def _outcome(self, job: DeliveryJob, running: asyncio.Task[None]) -> Attempt:
        while not running.done() and not self._result(job.delivery):
            await asyncio.wait([running], timeout=_TICK_SECONDS)
        result = self._result(job.delivery)
        if result == "played":
            return _PLAYED
        if running.done():
            running.result()
        if result == "stopped":
            await asyncio.wait([running])  # until its speakers have been hung up on
            return Attempt(Ending.NOT_YET)
        cause = cause_on_second_circuit(result) or message(
            "paging.no-result", log=str(self._folder / "log")
        )
        cause = message("paging.on-second-circuit", cause=cause)
        answered = result in ("cut", "gone")
        return Attempt(Ending.FAILED, cause, answered=answered, second_circuit=True)

    async def _run(self, take: Sequence[DeliveryJob]) -> None:
        first, paging = take[0].delivery, self._site().settings.paging
        await asyncio.wait([self._sounds.speech(first)], timeout=_SPEECH_SECONDS)
        sound, order = (self._folder / f"{first.id}.{suffix}" for suffix in ("wav", "json"))
        write_wav(sound, samples := self._sounds.whole(first))
        plan = {
            "sound": str(sound),
            "address": self._site().settings.asterisk.media_address or "",
            "answer_seconds": paging.answer_seconds,
            "gather_seconds": paging.gather_seconds,
            "confirm_seconds": paging.confirm_seconds,
            "speakers": [self._speaker(job) for job in take],
        }
        order.write_text(json.dumps(plan))
        command = [sys.executable, "-m", "shirei.paging.transports.direct_sip_process", str(order)]
        child = Child(
            "The second circuit", command, self._folder / "log", orphan_signal=signal.SIGTERM
        )
        try:
            longest = paging.answer_seconds + len(samples) / RATE + _MARGIN_SECONDS
            longest += paging.confirm_seconds
            for _ in range(round(longest / _TICK_SECONDS)):
                if not child.running or any(job.stopping for job in take):
                    break
                await asyncio.sleep(_TICK_SECONDS)
        finally:
            await child.stop(1)
            for path in (sound, order):
                path.unlink(missing_ok=True)

    def _speaker(self, job: DeliveryJob) -> dict[str, object]:
        speaker = self._site().devices.speakers[job.delivery.endpoint]
        assert speaker.sip is not None
        return {
            "uri": uri_of(speaker.sip, speaker.profile),
            "headers": HEADERS[speaker.profile],
            "wait_for": not job.known_dead,
            "result": str(self._folder / job.delivery.id),
        }

    def _result(self, delivery: Delivery) -> str:
        path: Path = self._folder / delivery.id
        return path.read_text() if path.exists() else ""
