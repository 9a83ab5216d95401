"""This module makes the alert tones.

Each lasts over 0.8 s, which is what a radio gateway needs to key up.
"""

from enum import StrEnum

import numpy as np

from shirei.kinds import URGENT_WARNINGS, CaseType, PageEvent
from shirei.prompts.audio import FULL_PEAK, RATE, Samples

_LEVEL = 0.45 * 32767
_FADE_SECONDS = 0.008
_LEAD_IN_HZ = 500


class Tone(StrEnum):
    """An alert tone tells a crew the kind of page before any word is spoken."""

    PRE_ALERT = "pre-alert"
    FIRE = "fire"
    AMBULANCE = "ambulance"
    RESCUE = "rescue"
    CAUTION = "caution"
    POLICE = "police"
    NOTICE = "notice"
    EARTHQUAKE = "earthquake"
    TSUNAMI = "tsunami"


# Notes as (start Hz, end Hz, seconds). Zero Hz is a rest.
_NOTES = {
    Tone.PRE_ALERT: [(660, 660, 0.3), (880, 880, 0.3), (660, 660, 0.3)],
    Tone.FIRE: [(500, 1100, 0.6), (500, 1100, 0.6)],
    Tone.AMBULANCE: [(960, 960, 0.3), (770, 770, 0.3)] * 2,
    Tone.RESCUE: [(1200, 700, 0.3)] * 4,
    Tone.CAUTION: [(700, 700, 0.3), (0, 0, 0.1)] * 3,
    Tone.POLICE: [(700, 1200, 0.3), (1200, 700, 0.3)] * 2,
    Tone.NOTICE: [(784, 784, 0.45), (622, 622, 0.45)],
    Tone.EARTHQUAKE: [(1397, 1397, 0.1), (988, 988, 0.1), (1397, 1397, 0.1), (0, 0, 0.04)] * 3,
    Tone.TSUNAMI: [(400, 1300, 0.9), (1300, 1300, 0.3)],
}


def tone_for(event: PageEvent, kind: CaseType | None) -> Tone:
    """Choose a page's tone. News that sends nobody out gets the calm notice tone."""
    if event is PageEvent.PRE_ALERT:
        return Tone.PRE_ALERT
    if event in URGENT_WARNINGS:
        return Tone(event.value)
    calm = event in (PageEvent.CANCEL, PageEvent.CLOSE, PageEvent.ROUTINE)
    return Tone(kind.value) if kind and not calm else Tone.NOTICE


def render_tone(tone: Tone, rate: int = RATE) -> Samples:
    """Synthesise a tone. Those for an earthquake or a tsunami are at full level."""
    notes, level = [], FULL_PEAK if tone in (Tone.EARTHQUAKE, Tone.TSUNAMI) else _LEVEL
    for start_hz, end_hz, seconds in _NOTES[tone]:
        clock = np.arange(round(seconds * rate)) / rate
        cycles = (start_hz + (end_hz - start_hz) * clock / (2 * seconds)) * clock
        fade = np.minimum(1, np.minimum(clock, seconds - clock) / _FADE_SECONDS)
        notes.append(level * fade * np.sin(2 * np.pi * cycles))
    return np.concatenate(notes).astype(np.int16)


def render_lead_in(seconds: float, rate: int = RATE) -> Samples:
    """Make a steady note for a radio gateway to key up on, which silence would not do."""
    clock = np.arange(round(seconds * rate)) / rate
    return np.asarray(_LEVEL * np.sin(2 * np.pi * _LEAD_IN_HZ * clock), np.int16)
