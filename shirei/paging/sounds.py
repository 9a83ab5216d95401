"""This module makes the files that Asterisk plays: tones, stored phrases and each page's speech."""

import asyncio
import contextlib
import functools
import hashlib
import logging
import os
import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shirei import __version__
from shirei.clock import seconds_untouched
from shirei.dialplan import names
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.paging.live_speech import LiveSpeech
from shirei.paging.rules.delivery import Delivery
from shirei.paging.rules.scheduling import is_pressing
from shirei.paging.spare_folder import SpareFolder
from shirei.priority import Priority, PriorityLock, at_priority
from shirei.prompts.audio import (
    RATE,
    WIDE_RATE,
    Samples,
    levelled,
    read_wav,
    resampled,
    silence,
    write_wav,
)
from shirei.prompts.phrases import PHRASES, phrase_for
from shirei.prompts.readings import Readings
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone, render_lead_in, tone_for
from shirei.prompts.warnings import Script, own_scripts
from shirei.site.devices import Codec
from shirei.site.live import LiveSite

log = logging.getLogger(__name__)

_STUCK_SECONDS = 15  # on one text; the longest takes a third of that
_UNUSED_SECONDS = 2  # a file may be there a moment before its delivery is stored
_MADE_BEFOREHAND = (*URGENT_WARNINGS, PageEvent.ALL_CLEAR)


class Speech(NamedTuple):
    """This value describes a page's speech, once its file is there."""

    seconds: float
    is_stored_phrase: bool  # the voice failed, and the file holds the stored phrase


class SoundFiles:
    """This service keeps the folder of sounds, and the one thread on which the voice speaks.

    Asterisk may run as any user, so a file is readable but its name cannot be found out.
    """

    def __init__(self, site: LiveSite, key: str, live: LiveSpeech) -> None:
        self._site = site
        self._key = key
        self._live = live
        self._voice_thread = ThreadPoolExecutor(1, "voice")
        self._voice_turn = PriorityLock()
        self._speaking_since: float | None = None
        self._speech: dict[str, asyncio.Task[Speech]] = {}
        self.folder = names.pages_dir(site())
        self._spare = SpareFolder(self.folder, self.name(str(self.folder))[:16])
        self._places: dict[str, str] = {}  # where each speech is written, by its usual name
        for folder, mode in names.SOUND_FOLDERS.items():
            with contextlib.suppress(OSError):  # on a bad disk, it is as the last start left it
                (self.folder / folder).mkdir(parents=True, exist_ok=True)
                (self.folder / folder).chmod(mode)
        self._follow_site()
        site.on_change(self._follow_site)

    def _follow_site(self) -> None:
        site = self._site()
        self.studio = Studio(site)
        self._wide = any(each.codec is Codec.G722 for each in site.devices.speakers.values())
        try:
            for tone in Tone:
                self._write(f"fixed/tone-{tone}", self.studio.tone(tone, WIDE_RATE))
            for radio in site.devices.radios.values():
                self._write(f"fixed/lead-in-{radio.id}", render_lead_in(radio.lead_in, WIDE_RATE))
        except OSError as error:
            log.error("the tones stay as they were: %s", error.strerror)

    @property
    def readings(self) -> Readings:
        """Return the readings, which say how the site's names are read out."""
        return self.studio.readings

    @property
    def voice_is_stuck(self) -> bool:
        """Return whether the voice has been at one text for far too long."""
        since = self._speaking_since
        return since is not None and time.monotonic() - since > _STUCK_SECONDS

    @staticmethod
    def tone(delivery: Delivery) -> str:
        """Return the file of the tone that comes before a delivery's speech."""
        return f"fixed/tone-{tone_for(delivery.event, delivery.type)}"

    @staticmethod
    def phrase(delivery: Delivery) -> str:
        """Return the file of the stored phrase that plays if the speech is not ready."""
        return f"fixed/phrase-{phrase_for(delivery.event, delivery.type)}"

    def name(self, text_or_call: str) -> str:
        """Return the file for a text or a live call. The dialplan works it out in the same way."""
        return hashlib.sha1((self._key + text_or_call).encode()).hexdigest()

    def file(self, delivery: Delivery) -> str:
        """Return the file of a delivery's speech."""
        if delivery.live:
            return self.name(delivery.live)  # Asterisk records it, under the name that it expects
        own = name = self.name(delivery.text)
        if delivery.clips and delivery.event in _MADE_BEFOREHAND:
            name = _warning_file(delivery.clips)
        if name not in self._places:
            is_there = os.access(self.folder / f"{name}.wav", os.R_OK)
            spare = own if is_there else self._spare.place(own)
            self._places[name] = name if spare == own else spare
        return self._places[name]

    def speech(self, delivery: Delivery, after: float = 0) -> asyncio.Task[Speech]:
        """Return the task that makes a delivery's speech. A new one begins `after` some seconds."""
        name = self.file(delivery)
        if name not in self._speech:
            self._speech[name] = asyncio.create_task(self._make(name, delivery, after))
        return self._speech[name]

    def is_ready(self, delivery: Delivery, *, was_tried: bool) -> bool:
        """Return whether a delivery can begin.

        Live speech can be joined only before its first word. Later, it must be recorded whole.
        """
        if not delivery.live or self.speech(delivery).done():
            return True
        return not was_tried and not self._live.has_begun(delivery.live)

    def was_stored_phrase(self, delivery: Delivery) -> bool:
        """Return whether the voice failed, so that the stored phrase took the speech's place."""
        speech = self.speech(delivery)
        return speech.done() and not speech.exception() and speech.result().is_stored_phrase

    def whole(self, delivery: Delivery) -> Samples:
        """Return the tone and the speech, or the stored phrase if the speech is not there."""
        choices = (self.file(delivery), self.phrase(delivery))
        speech = next(filter(len, map(self._read, choices)), silence(0))
        return np.concatenate([self._read(self.tone(delivery)), speech])

    async def warm_up(self) -> bool:
        """Load the voice, and renew the stored phrases between pages. Return False if any fails."""
        failed = False
        scripts = own_scripts(self._site())
        steps: list[Callable[[], Samples]] = [self._load_voice]
        steps += [functools.partial(self._store_warning, *each) for each in scripts]
        steps += [functools.partial(self._store_phrase, name) for name in PHRASES]
        for work in steps:
            try:
                await self._on_voice_thread(work, Priority.BOOKKEEPING)
            except Exception as error:
                log.error("a stored phrase could not be made: %s", error)
                failed = True
        return not failed

    def sweep(self, in_use: Collection[str]) -> None:
        """Delete all speech but that of these texts and live calls, for it is personal."""
        kept = set(map(self.name, in_use))
        kept |= {_stem(name) for name, making in self._speech.items() if not making.done()}
        self._speech = {name: each for name, each in self._speech.items() if _stem(name) in kept}
        self._places = {name: each for name, each in self._places.items() if _stem(each) in kept}
        on_disk = (*self.folder.glob("*.wav*"), *self.folder.glob("live/*.wav"))
        for path in (each for each in (*on_disk, *self._spare.files()) if each.stem not in kept):
            with contextlib.suppress(OSError):
                if seconds_untouched(path) > _UNUSED_SECONDS:
                    path.unlink()

    def close(self) -> None:
        """Stop making speech."""
        for making in self._speech.values():
            making.cancel()
        self._voice_thread.shutdown(wait=False, cancel_futures=True)
        self._spare.remove_if_empty()

    async def _make(self, name: str, delivery: Delivery, after: float) -> Speech:
        await asyncio.sleep(after)
        if delivery.live:
            await self._live.until_recorded(delivery.live, f"live/{name}.wav")
            if len(recording := await asyncio.to_thread(self._recording, name)):
                with contextlib.suppress(OSError):
                    self._write(name, recording)
                    return Speech(len(recording) / WIDE_RATE, is_stored_phrase=False)
        kept = name.startswith("fixed/")
        if kept and len(speech := await asyncio.to_thread(self._read, name)):
            return Speech(len(speech) / RATE, is_stored_phrase=False)
        try:
            speech = await self._on_voice_thread(
                lambda: self._write(name, self._spoken(delivery)),
                Priority.ORDERS if is_pressing(delivery) else Priority.CASES,
            )
        except Exception as error:
            # Its message could quote a caller's details.
            log.error("the voice failed with %s", type(error).__name__)
            if kept:
                return Speech(0, is_stored_phrase=True)
            phrase = self._read(self.phrase(delivery), WIDE_RATE)
            sound = np.concatenate([phrase, silence(0.2, WIDE_RATE)])
            with contextlib.suppress(OSError):  # the dialplan then plays the phrase by itself
                self._write(name, sound)
            return Speech(len(sound) / WIDE_RATE, is_stored_phrase=True)
        return Speech(len(speech) / WIDE_RATE, is_stored_phrase=False)

    def _spoken(self, delivery: Delivery) -> Samples:
        if delivery.clips:
            return self.studio.warning(delivery.event, delivery.clips)
        return self.studio.speech(delivery.text, WIDE_RATE)

    async def _on_voice_thread(self, work: Callable[[], Samples], priority: Priority) -> Samples:
        """Have the voice do some work, before any of a lower priority that it has not begun."""

        def timed() -> Samples:
            self._speaking_since = time.monotonic()
            try:
                return work()
            finally:
                self._speaking_since = None

        with at_priority(priority):
            await self._voice_turn.acquire()
        try:
            return await asyncio.wrap_future(self._voice_thread.submit(timed))
        finally:
            self._voice_turn.release()

    def _load_voice(self) -> Samples:
        self.studio.readings.warm_up()
        return self.studio.speech("はい")

    def _store_phrase(self, name: str) -> Samples:
        own = self.studio.own_phrase(name)
        return self._store(
            f"fixed/phrase-{name}",
            PHRASES[name] if own is None else None,
            lambda: self.studio.speech(PHRASES[name], WIDE_RATE) if own is None else own,
        )

    def _store_warning(self, event: PageEvent, clips: Script) -> Samples:
        recorded = any(map(self.studio.recording_of, clips))
        words = None if recorded else self.studio.words(clips)
        return self._store(_warning_file(clips), words, lambda: self.studio.warning(event, clips))

    def _store(self, file: str, words: str | None, make: Callable[[], Samples]) -> Samples:
        """Make a fixed sound, unless an earlier start made it from the same `words`.

        A site's own recording has no words, and is written each time.
        """
        note = self.folder / f"{file}.txt"
        speed = self._site().settings.paging.speech_speed
        recipe = f"{__version__} {speed} {self._wide} {words}".encode()
        if (
            words
            and note.exists()
            and note.read_bytes() == recipe
            and len(kept := self._read(file))
        ):
            return kept
        sound = make()
        try:
            note.unlink(missing_ok=True)
            self._write(file, sound)
            note.write_bytes(recipe)
        except OSError:
            if not len(self._read(file)):  # otherwise the earlier one has to do
                raise
        return sound

    def _recording(self, name: str) -> Samples:
        """Return what was spoken live, which is empty if the dispatcher hung up before a word."""
        heard = self._read(f"live/{name}", WIDE_RATE)
        if len(heard) < names.SHORTEST_LIVE_SECONDS * WIDE_RATE:
            return silence(0)
        return np.concatenate([levelled(heard.astype(float)), silence(0.3, WIDE_RATE)])

    def _read(self, name: str, rate: int = RATE) -> Samples:
        try:
            return read_wav(self.folder / f"{name}.wav", rate)
        except (OSError, ValueError):
            return silence(0)

    def _write(self, name: str, wide: Samples) -> Samples:
        """Write a sound at each rate.

        The .wav tells the dialplan that all is there, so it is last.
        """
        if not self._wide:
            (self.folder / f"{name}.wav16").unlink(missing_ok=True)
        for suffix, rate in [*[("wav16", WIDE_RATE)] * self._wide, ("wav", RATE)]:
            path = self.folder / f"{name}.{suffix}"
            draft = Path(f"{path}.{os.getpid()}.draft")
            try:
                write_wav(draft, resampled(wide, WIDE_RATE, rate), rate)
                draft.chmod(0o644)
                draft.replace(path)
            except OSError:
                draft.unlink(missing_ok=True)
                raise
        return wide


def _stem(file: str) -> str:
    return file.rpartition("/")[2]


def _warning_file(clips: Script) -> str:
    return f"fixed/warning-{hashlib.sha1(' '.join(clips).encode()).hexdigest()[:16]}"
