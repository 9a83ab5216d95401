"""Offline Japanese speech, by Open JTalk with the Mei voice."""

import contextlib
import functools
import io
import re
from types import ModuleType

import numpy as np
import soxr

from shirei.errors import ShireiError
from shirei.prompts.audio import RATE, Samples, silence

MAX_CHARACTERS = 1000
_PEAK = 0.8 * 32767
_SENTENCE_PAUSE_SECONDS = 0.3
_EDGE_SAMPLES = 160


def speak(text: str, speed: float) -> Samples:
    """Blocks for about a twentieth of the speech's length; other threads run meanwhile."""
    check_length(text)
    sentences = [s for s in re.split(r"[。\n]", text) if pronunciation(s).strip("、。！？!? ")]
    sounds = [_sentence(sentence, speed) for sentence in sentences]
    pause = silence(_SENTENCE_PAUSE_SECONDS)
    spoken = [part for sound in sounds if len(sound) for part in (sound, pause)]
    if not spoken:
        raise ShireiError("there is nothing in the text that can be spoken")
    return np.concatenate(spoken)


def check_length(text: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise ShireiError(f"{len(text)} characters is past the limit of {MAX_CHARACTERS}")


def pronunciation(text: str) -> str:
    """How the voice reads a text, in katakana."""
    return str(_engine().g2p(text, kana=True)) if re.search(r"\w", text) else ""


@functools.lru_cache(maxsize=256)  # a pre-alert and the fixed phrases recur
def _sentence(text: str, speed: float) -> Samples:
    sound, rate = _engine().tts(text + "。", speed=speed)
    if not len(sound):
        return silence(0)
    sound = soxr.resample(sound, rate, RATE)
    peak = np.abs(sound).max()
    # The voice pads each sentence with about a second of silence, which a crew would wait out.
    audible = np.flatnonzero(np.abs(sound) > peak / 200)
    sound = sound[max(0, audible[0] - _EDGE_SAMPLES) : audible[-1] + _EDGE_SAMPLES]
    return np.asarray(sound * (_PEAK / peak), np.int16)


@functools.cache
def _engine() -> ModuleType:
    # It prints advice on import, and stdout may be carrying JSON.
    with contextlib.redirect_stdout(io.StringIO()):
        import pyopenjtalk
    return pyopenjtalk
