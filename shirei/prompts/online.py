"""This module has Google's online voice speak fixed phrases, through gtts.

That voice must never get a case's words.
"""

import io

import numpy as np
import soxr

from shirei.errors import ShireiError, UnavailableError
from shirei.messages import message, message_of
from shirei.prompts.audio import WIDE_RATE, Samples, levelled
from shirei.prompts.phrases import PHRASES

_REPLY_SECONDS = 15


def render_online(phrase: str) -> Samples:
    """Have Google speak a fixed phrase. It takes the phrase's name, so nothing else can be sent."""
    try:
        import gtts
        import soundfile
    except ImportError:
        raise ShireiError(message("asterisk.gtts-missing")) from None
    mp3 = io.BytesIO()
    try:
        gtts.gTTS(PHRASES[phrase], lang="ja", timeout=_REPLY_SECONDS).write_to_fp(mp3)
        sound, rate = soundfile.read(io.BytesIO(mp3.getvalue()), always_2d=True)
    except (gtts.gTTSError, soundfile.SoundFileError) as error:
        failure = message("asterisk.gtts-failed", phrase=phrase, error=message_of(error))
        raise UnavailableError(failure) from None
    return levelled(soxr.resample(np.mean(sound, axis=1), rate, WIDE_RATE))
