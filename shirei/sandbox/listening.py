"""Whether a recording holds a given sound."""

import numpy as np
from numpy.typing import NDArray

from shirei.prompts.audio import RATE, Samples

_STRETCH = RATE // 10
_DRIFT = RATE // 10  # a jitter buffer may drop or repeat a few packets
_AUDIBLE_RMS = 500
_ALIKE = 0.9


def share_heard(recording: Samples, sound: Samples) -> float:
    """Of the sound's audible tenths of a second, the share that the recording has in its place."""
    if not len(recording):
        return 0.0
    padded = np.pad(recording.astype(float), len(sound) + _DRIFT)
    whole = sound.astype(float)
    start = int(np.argmax(_correlate(padded, whole)))
    found = []
    for offset in range(0, len(whole) - _STRETCH + 1, _STRETCH):
        stretch = whole[offset : offset + _STRETCH]
        if np.sqrt(np.mean(stretch**2)) >= _AUDIBLE_RMS:
            around = padded[max(0, start + offset - _DRIFT) : start + offset + _STRETCH + _DRIFT]
            energy = np.convolve(around**2, np.ones(_STRETCH), "valid") * np.sum(stretch**2)
            found.append(np.max(_correlate(around, stretch) / np.sqrt(energy + 1)) >= _ALIKE)
    return float(np.mean(found))


def _correlate(long: NDArray[np.float64], short: NDArray[np.float64]) -> NDArray[np.float64]:
    size = 1 << len(long).bit_length()
    product = np.fft.rfft(long, size) * np.conj(np.fft.rfft(short, size))
    return np.fft.irfft(product, size)[: len(long) - len(short) + 1]
