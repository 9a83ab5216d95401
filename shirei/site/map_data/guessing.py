"""Guess how a landmark's name is read, so that it can be found by kana."""

import contextlib
import io
from collections.abc import Callable

from shirei.site.map_data.indexes import Building

_LONGEST_NAME = 60


def reading_guesser(building: Building) -> Callable[[str], str] | None:
    """Return what guesses a reading, or None where loading the dictionary would delay a start."""
    if not building.is_apart:
        return None
    with contextlib.redirect_stdout(io.StringIO()):  # it prints advice on import
        import pyopenjtalk

    def guess(name: str) -> str:
        if name.isascii() or len(name) > _LONGEST_NAME:
            return ""
        words = pyopenjtalk.run_frontend(name, use_vanilla=True)
        return "".join(word["read"] for word in words)

    return guess
