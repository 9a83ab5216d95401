"""This module lists the ways in which the number that a carrier delivers may be spelled.

A carrier's network usually replaces 119 with the headquarters' own ten-digit number. Either may
arrive in national or international form, with visual separators, and with parameters after it.
"""

import re
from typing import NamedTuple

from shirei.routing.numbers import SHOW_PREFIX, WITHHOLD_PREFIX

_NATIONAL = re.compile(r"0[1-9][0-9]{8,9}")
_NOT_DIALLED = re.compile(r"[^0-9a-z+*#]")


class Meaning(NamedTuple):
    """A meaning says which emergency number a call asks for, and whether the caller is withheld."""

    emergency: str  # 119, 110 or 118
    withheld: bool = False


def bare(dialled: str) -> str:
    """Remove parameters and separators from a SIP user part, as the dialplan does."""
    return _NOT_DIALLED.sub("", dialled.partition(";")[0].lower())


def spellings_of_emergency(number: str) -> dict[str, Meaning]:
    """Return the forms in which 119, 110 or 118 itself may arrive."""
    shown = dict.fromkeys((number, SHOW_PREFIX + number, f"+81{number}"), Meaning(number))
    return shown | {WITHHOLD_PREFIX + number: Meaning(number, withheld=True)}


def spellings_of_delivered(number: str) -> list[str]:
    """Return the forms of a number from carriers.csv. Only a whole number has more than one."""
    if not is_national(number):
        return [number]
    # The last is what remains of a local tel: URI, whose phone-context is +81.
    return [number, f"+81{number[1:]}", f"81{number[1:]}", f"+81{number}", number[1:]]


def is_national(number: str) -> bool:
    """Say whether this is a whole number as dialled within Japan, with its area code."""
    return bool(_NATIONAL.fullmatch(number))
