"""A site's messages as sound."""

import numpy as np

from shirei.prompts import phrases, voice
from shirei.prompts.audio import RATE, WIDE_RATE, Samples, read_wav, resampled, silence
from shirei.prompts.messages import HOLD_MESSAGE
from shirei.prompts.readings import Readings
from shirei.prompts.tones import Tone, render_tone
from shirei.site.folder import Site

_AFTER_TONE_SECONDS = 0.2
_HOLD_PAUSE_SECONDS = 2


class Studio:
    """Every method blocks; the service calls them on a thread."""

    def __init__(self, site: Site) -> None:
        self._speed = site.settings.paging.speech_speed
        self._own_phrases = site.folder / phrases.FOLDER
        home = [*site.own_areas, *(station.address for station in site.fleet.stations.values())]
        self.readings = Readings(site.region.gazetteer, site.towns, home, site.readings)

    def speech(self, text: str, rate: int = RATE) -> Samples:
        return resampled(voice.speak(text, self._speed), WIDE_RATE, rate)

    def tone(self, tone: Tone, rate: int = RATE) -> Samples:
        return np.concatenate([render_tone(tone, rate), silence(_AFTER_TONE_SECONDS, rate)])

    def page(self, tone: Tone, text: str) -> Samples:
        """What a speaker plays."""
        return np.concatenate([self.tone(tone), self.speech(text)])

    def own_phrase(self, name: str) -> Samples | None:
        """The site's recording of a fixed phrase, at 16 kHz."""
        path = self._own_phrases / f"{name}.wav"
        return read_wav(path, WIDE_RATE) if path.exists() else None

    def hold_message(self) -> Samples:
        return np.concatenate([self.speech(HOLD_MESSAGE), silence(_HOLD_PAUSE_SECONDS)])
