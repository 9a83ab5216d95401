"""This module measures whether a recording holds a given sound, and how loud it is."""

import numpy as np
from numpy.typing import NDArray

from shirei.prompts.audio import RATE, Samples

_STRETCH = RATE // 10
_DRIFT = RATE // 10  # a jitter buffer may drop or repeat a few packets
_AUDIBLE_RMS = 500
_ALIKE = 0.9


def share_heard(recording: Samples, sound: Samples, at: int | None = None) -> float:
    """Return the share of a sound's audible tenths of a second that a recording has in place."""
    if not len(recording):
        return 0.0
    padded = np.pad(recording.astype(float), len(sound) + _DRIFT)
    whole = sound.astype(float)
    start = max(-len(sound), start_of(recording, sound) if at is None else at) + len(sound) + _DRIFT
    found = []
    for offset in range(0, len(whole) - _STRETCH + 1, _STRETCH):
        stretch = whole[offset : offset + _STRETCH]
        if np.sqrt(np.mean(stretch**2)) >= _AUDIBLE_RMS:
            around = padded[max(0, start + offset - _DRIFT) : start + offset + _STRETCH + _DRIFT]
            sums = np.cumsum(np.append(0, around**2))
            energy = (sums[_STRETCH:] - sums[:-_STRETCH]) * np.sum(stretch**2)
            found.append(np.max(_correlate(around, stretch) / np.sqrt(energy + 1)) >= _ALIKE)
    return float(np.mean(found))


def share_of_page(recording: Samples, tone: Samples, speech: Samples) -> float:
    """Return the share of a page that a recording has.

    The tone may have repeated, so it is looked for just before the speech.
    """
    return share_heard(
        recording, np.concatenate([tone, speech]), start_of(recording, speech) - len(tone)
    )


def loudness(recording: Samples) -> float:
    """Return the mean power of a recording's audible tenths of a second, in dB of full scale."""
    whole = recording[: len(recording) // _STRETCH * _STRETCH].astype(float)
    powers = np.mean(whole.reshape(-1, _STRETCH) ** 2, axis=1)
    return float(10 * np.log10(np.mean(powers[powers >= _AUDIBLE_RMS**2]) / 32768**2))


def start_of(recording: Samples, sound: Samples) -> int:
    """Return the sample of the recording at which the sound fits best."""
    padded = np.pad(recording.astype(float), len(sound))
    return int(np.argmax(_correlate(padded, sound.astype(float)))) - len(sound)


def _correlate(long: NDArray[np.float64], short: NDArray[np.float64]) -> NDArray[np.float64]:
    size = 1 << len(long).bit_length()
    product = np.fft.rfft(long, size) * np.conj(np.fft.rfft(short, size))
    return np.fft.irfft(product, size)[: len(long) - len(short) + 1]
