"""This module speaks Japanese offline, using Open JTalk with the Mei voice."""

import contextlib
import functools
import io
import re
from types import ModuleType
from typing import Any

import numpy as np
import soxr

from shirei.errors import ShireiError
from shirei.messages import message
from shirei.prompts.audio import WIDE_RATE, Samples, levelled, silence

MAX_CHARACTERS = 1000
# The engine's buffers are of fixed size, so a long sentence goes in pieces, cut after a comma.
_PIECE = re.compile(r".{1,120}$|.{1,120}、|.{1,120}")
# The pause also ends a page: a speaker drops what its jitter buffer holds when the call ends.
_SENTENCE_PAUSE_SECONDS = 0.3
_EDGE_SAMPLES = 320


def speak(text: str, speed: float) -> Samples:
    """Speak a text at 16 kHz.

    It blocks for about a twentieth of the speech's length, while other threads run on.
    """
    pieces = [piece for sentence in re.split(r"[。\n]", text) for piece in _PIECE.findall(sentence)]
    sentences = [piece for piece in pieces if pronunciation(piece).strip("、。！？!? ")]
    sounds = [_sentence(sentence, speed) for sentence in sentences]
    pause = silence(_SENTENCE_PAUSE_SECONDS, WIDE_RATE)
    spoken = [part for sound in sounds if len(sound) for part in (sound, pause)]
    if not spoken:
        raise ShireiError(message("asterisk.nothing-to-speak"))
    return np.concatenate(spoken)


def check_length(text: str) -> None:
    """Refuse a text that is too long to be spoken."""
    if len(text) > MAX_CHARACTERS:
        raise ShireiError(message("asterisk.text-too-long", count=len(text), limit=MAX_CHARACTERS))


def pronunciation(text: str) -> str:
    """Return how the voice reads a text, in katakana."""
    pieces = [piece for piece in _PIECE.findall(text) if re.search(r"\w", piece)]
    return "".join(str(_engine().g2p(piece, kana=True)) for piece in pieces)


@functools.lru_cache(maxsize=256)  # a pre-alert and the fixed phrases recur
def _sentence(text: str, speed: float) -> Samples:
    engine = _engine()
    words = [_with_long_vowels(word) for word in engine.run_frontend(text + "。")]
    sound, rate = engine.synthesize(engine.make_label(words), speed=speed)
    if not np.abs(sound).max(initial=0) > 0:  # it also gives NaN, for a long run of one vowel
        return silence(0)
    sound = soxr.resample(sound, rate, WIDE_RATE)
    peak = np.abs(sound).max()
    # The voice pads each sentence with about a second of silence, which a crew would wait out.
    audible = np.flatnonzero(np.abs(sound) > peak / 200)
    sound = sound[max(0, audible[0] - _EDGE_SAMPLES) : audible[-1] + _EDGE_SAMPLES]
    return levelled(sound)


def _with_long_vowels(word: dict[str, Any]) -> dict[str, Any]:
    """Lengthen the vowel of チョウ and its like, which in an unknown word is said as cho-u."""
    return word | {"pron": re.sub("(?<=[ョュ])ウ", "ー", word["pron"])}


@functools.cache
def _engine() -> ModuleType:
    # It prints advice on import, and stdout may be carrying JSON.
    with contextlib.redirect_stdout(io.StringIO()):
        import pyopenjtalk
    return pyopenjtalk
