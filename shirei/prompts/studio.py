"""A site's messages as sound."""

import numpy as np

from shirei.prompts import voice
from shirei.prompts.audio import Samples, silence
from shirei.prompts.messages import HOLD_MESSAGE, Message
from shirei.prompts.readings import Readings
from shirei.prompts.tones import Tone, render_tone
from shirei.site.folder import Site

_AFTER_TONE_SECONDS = 0.2
# A speaker drops what its jitter buffer still holds when the call ends.
_TAIL_SECONDS = 0.2
_HOLD_PAUSE_SECONDS = 2


class Studio:
    """Every method blocks; the service calls them on a thread."""

    def __init__(self, site: Site) -> None:
        self._speed = site.settings.paging.speech_speed
        home = [*site.own_areas, *(station.address for station in site.fleet.stations.values())]
        self.readings = Readings(site.region.gazetteer, site.towns, home)

    def warm_up(self) -> None:
        self.readings.warm_up()
        self.speech("指令")

    def speech(self, text: str) -> Samples:
        return voice.speak(text, self._speed)

    def page(self, message: Message) -> Samples:
        speech = self.speech(message.text)
        return np.concatenate([self.tone_alone(message.tone), speech, silence(_TAIL_SECONDS)])

    def tone_alone(self, tone: Tone) -> Samples:
        return np.concatenate([render_tone(tone), silence(_AFTER_TONE_SECONDS)])

    def hold_message(self) -> Samples:
        return np.concatenate([self.speech(HOLD_MESSAGE), silence(_HOLD_PAUSE_SECONDS)])
