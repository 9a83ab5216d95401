"""Speak a preview in a child process.

The voice makes one sound at a time, so in the service's own process a page would wait behind it.
"""

import io

from shirei.prompts import voice
from shirei.prompts.audio import RATE, WIDE_RATE, put_wav, resampled
from shirei.web.aside import Made


def speak(kana: str, speed: float, _: object) -> Made[str]:
    """Make a WAV file at the telephone's quality, with how the voice pronounces the text."""
    file = io.BytesIO()
    put_wav(file, resampled(voice.speak(kana, speed), WIDE_RATE, RATE), RATE)
    return Made(voice.pronunciation(kana), [file.getvalue()])
