"""This module has each page's speech made, and keeps the voice ready.

It raises an alarm when the voice fails.
"""

import asyncio
import functools
from collections.abc import Collection, Iterable

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.paging.recordings import Recordings
from shirei.paging.rules.delivery import Delivery
from shirei.paging.sounds import SoundFiles, Speech
from shirei.site.live import LiveSite

# The voice takes a whole core, so Asterisk first gets time to ring the devices and start the tone.
# The words follow the tone, so they come sooner too. docs/figures.md has the times without this.
HEAD_START_SECONDS_EACH, LONGEST_HEAD_START_SECONDS = 0.0015, 0.3


class SpeechMaker:
    """This service starts making the speech for deliveries.

    The tone plays meanwhile, so nothing waits for it.
    """

    def __init__(
        self, site: LiveSite, sounds: SoundFiles, recordings: Recordings, alarms: Alarms
    ) -> None:
        self._site = site
        self._sounds = sounds
        self._recordings = recordings
        self._alarms = alarms
        self._site_changed = asyncio.Event()
        self.is_ready = False  # the voice has been loaded
        site.on_change(self._site_changed.set)

    def start(self, deliveries: Collection[Delivery]) -> None:
        """Begin to make each different speech among some deliveries."""
        after = min(HEAD_START_SECONDS_EACH * len(deliveries), LONGEST_HEAD_START_SECONDS)
        spoken = {self._sounds.speech(each, after): each for each in deliveries if each.is_spoken}
        for speech, delivery in spoken.items():
            speech.add_done_callback(functools.partial(self._on_made, delivery))

    def tidy(self, in_use: Iterable[str]) -> None:
        """Delete all speech but that of these texts and live calls, because it is personal."""
        self._sounds.sweep(list(in_use))

    def check(self) -> None:
        """Raise an alarm if the voice has been at one text for too long."""
        if self._sounds.voice_is_stuck and not self._alarms.is_on(AlarmKind.VOICE):
            self._alarms.sound(AlarmKind.VOICE)

    async def run(self) -> None:
        """Load the voice, and make the stored phrases again whenever the site changes."""
        try:
            while True:
                devices = self._site().devices
                has_listeners = devices.speakers or devices.radios or devices.radio_sets
                if has_listeners and not await self._sounds.warm_up():
                    self._alarms.sound(AlarmKind.VOICE)
                self.is_ready = True
                await self._site_changed.wait()
                self._site_changed.clear()
        finally:
            self._sounds.close()

    def _on_made(self, delivery: Delivery, speech: asyncio.Task[Speech]) -> None:
        if speech.cancelled():
            return
        if speech.exception() or speech.result().is_stored_phrase:
            self._alarms.sound(AlarmKind.VOICE)
        if delivery.case and not (delivery.clips or delivery.is_notice):
            self._recordings.keep(delivery)
