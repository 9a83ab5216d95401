"""This module turns a site's pages and warnings into sound."""

import contextlib

import numpy as np

from shirei.errors import ShireiError
from shirei.kinds import URGENT_WARNINGS, PageEvent
from shirei.prompts import phrases, voice
from shirei.prompts.audio import (
    RATE,
    WIDE_RATE,
    Samples,
    at_full_level,
    levelled,
    read_wav,
    resampled,
    silence,
)
from shirei.prompts.readings import Readings
from shirei.prompts.tones import Tone, render_tone
from shirei.prompts.warnings import CHIME, Script
from shirei.prompts.wording import HOLD_MESSAGE
from shirei.quake.rules.phrases import usual_words
from shirei.quake.rules.regions import name_of
from shirei.site.folder import Site

_AFTER_TONE_SECONDS = 0.2
_HOLD_PAUSE_SECONDS = 2


class Studio:
    """The studio makes sounds with one site's settings and recordings.

    Every method blocks, so the service calls them on a thread.
    """

    def __init__(self, site: Site) -> None:
        self._speed = site.settings.paging.speech_speed
        self._own_words = site.quake.phrases
        self._own_phrases = site.folder / phrases.FOLDER
        home = [*site.own_areas, *(station.address for station in site.fleet.stations.values())]
        self.readings = Readings(site.region.gazetteer, home, site.readings)

    def speech(self, text: str, rate: int = RATE) -> Samples:
        """Speak a text at the site's speed."""
        return resampled(voice.speak(text, self._speed), WIDE_RATE, rate)

    def tone(self, tone: Tone, rate: int = RATE) -> Samples:
        """Return an alert tone, with the pause that follows it."""
        return np.concatenate([render_tone(tone, rate), silence(_AFTER_TONE_SECONDS, rate)])

    def page(self, tone: Tone, text: str) -> Samples:
        """Return what a speaker plays: the tone, and then the speech."""
        return np.concatenate([self.tone(tone), self.speech(text)])

    def own_phrase(self, name: str) -> Samples | None:
        """Return the site's recording of a fixed phrase at 16 kHz, if it has one."""
        path = self._own_phrases / f"{name}.wav"
        return read_wav(path, WIDE_RATE) if path.exists() else None

    def words(self, clips: Script) -> str:
        """Return a warning's clips as text."""
        return "".join(self._words_of(clip) for clip in clips if clip != CHIME)

    def recording_of(self, clip: str) -> str | None:
        """Return the name of the site's own recording of a clip, if it has one.

        A region's recording may be named by the region's name or by its code.
        """
        names = (clip, name_of(clip))
        return next((n for n in names if (self._own_phrases / f"{n}.wav").exists()), None)

    def warning(self, event: PageEvent, clips: Script) -> Samples:
        """Join a warning's clips at 16 kHz. The voice stands in for an unreadable recording."""
        # Full level blurs a little, and 訓練 must not be misheard.
        loud = {*clips} - {"drill"} if event in (*URGENT_WARNINGS, PageEvent.DRILL) else ()
        sounds = ((clip, self._clip(clip)) for clip in clips)
        return np.concatenate([at_full_level(s, WIDE_RATE) if c in loud else s for c, s in sounds])

    def _clip(self, clip: str) -> Samples:
        if clip == CHIME:
            return self.tone(Tone.EARTHQUAKE, WIDE_RATE)
        with contextlib.suppress(ValueError, OSError):
            name = self.recording_of(clip)
            own = self.own_phrase(name) if name else None
            if own is not None and own.any():
                return np.concatenate([levelled(own.astype(float)), silence(0.3, WIDE_RATE)])
        with contextlib.suppress(ShireiError):  # the site's own words may have no sound
            return self.speech(self._words_of(clip), WIDE_RATE)
        return self.speech(usual_words(clip), WIDE_RATE)

    def _words_of(self, clip: str) -> str:
        return f"{self._own_words.get(clip, usual_words(clip)).rstrip('。')}。"

    def hold_message(self) -> Samples:
        """Return what a waiting caller hears, with the pause before it repeats."""
        return np.concatenate([self.speech(HOLD_MESSAGE), silence(_HOLD_PAUSE_SECONDS)])
