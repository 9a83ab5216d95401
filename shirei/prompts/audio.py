"""This module handles sound, as 16-bit mono at the telephone's 8 kHz or G.722's 16 kHz."""

import wave
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soxr
from numpy.typing import NDArray

from shirei.messages import message, message_of

RATE = 8000
WIDE_RATE = 16000
Samples = NDArray[np.int16]

FULL_PEAK = 0.95 * 32767  # a little is left for resampling and the codec
_PEAK = 0.8 * 32767
_MOST_GAIN = 3
_SWELL_SECONDS = 0.03


def silence(seconds: float, rate: int = RATE) -> Samples:
    return np.zeros(round(seconds * rate), np.int16)


def levelled(sound: NDArray[np.float64]) -> Samples:
    """Scale a sound so that its peak is loud, with some room to spare."""
    return np.asarray(sound * (_PEAK / max(np.abs(sound).max(initial=0), 1e-9)), np.int16)


def at_full_level(samples: Samples, rate: int) -> Samples:
    """Raise every syllable to the peak, which is louder than any plain gain could make it."""
    if not len(samples):
        return samples
    sound, reach = samples.astype(float), round(_SWELL_SECONDS * rate)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(np.abs(sound), reach), 2 * reach + 1)
    peaks = np.maximum(around.max(axis=1), max(np.abs(sound).max(), 1) / _MOST_GAIN)
    smooth = np.convolve(np.pad(peaks, reach, "edge"), np.ones(2 * reach + 1), "valid")
    rounded = np.tanh(1.5 * sound * (2 * reach + 1) / smooth) / np.tanh(1.5)
    return np.asarray(FULL_PEAK * np.clip(rounded, -1, 1), np.int16)


def resampled(samples: Samples, rate: int, to: int) -> Samples:
    """Convert samples from the rate `rate` to the rate `to`."""
    if rate == to:
        return samples
    sound = soxr.resample(samples.astype(np.float32), rate, to)
    return np.asarray(np.clip(sound, -32768, 32767), np.int16)


def write_wav(path: Path, samples: Samples, rate: int = RATE) -> None:
    with path.open("wb") as file:
        put_wav(file, samples, rate)


def put_wav(file: BinaryIO, samples: Samples, rate: int) -> None:
    """Write samples as a WAV to a file that is already open."""
    with wave.open(file, "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(2)
        wav.setframerate(rate)
        wav.writeframes(samples.astype("<i2").tobytes())


def read_wav(path: Path, rate: int = RATE) -> Samples:
    """Read any 16-bit WAV as mono at `rate`, or raise ValueError with the cause."""
    try:
        with wave.open(str(path)) as wav:
            if wav.getsampwidth() != 2:
                raise wave.Error(message("asterisk.not-16-bit"))
            channels, own_rate = wav.getnchannels(), wav.getframerate()
            data = wav.readframes(wav.getnframes())
    except (wave.Error, EOFError) as error:
        why = message_of(error) or message("asterisk.wav-cut-short")
        raise ValueError(message("asterisk.not-wav", why=why)) from None
    frames = np.frombuffer(data, "<i2", len(data) // (2 * channels) * channels)
    return resampled(frames.reshape(-1, channels).mean(axis=1).astype(np.int16), own_rate, rate)
