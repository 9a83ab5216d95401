"""This module finds the directions by street (通り名) in an address in Kyoto.

寺町通御池上る上本能寺前町 is the town 上本能寺前町, up 寺町通 from 御池通. The streets are named
after towns that lie elsewhere, so the town is what follows the directions.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

CITY = "京都市"
_SURE_TURN = re.compile("[上下][がガ]?[るル]|[東西南北]入[るル]?")
_STREET = re.compile("(?<=[一-龥々ノの])(?:通り?|筋|角)")
_NUMBER_AHEAD = re.compile(r"[0-9](?![0-9]*(?:条|丁目|筋目|番町))")
_IN_BRACKETS = re.compile(r" ?\([^()]*\)")


class Directed(NamedTuple):
    """This is one way to take the directions out of an address."""

    street: str
    rest: str


def has_directions(text: str) -> bool:
    """Say whether a text surely has directions, so that its start is no town."""
    return bool(_SURE_TURN.search(_before_numbers(text)))


def without_directions(text: str) -> Iterator[Directed]:
    """Yield each way to take the directions out of a text, the likeliest first."""
    head = _before_numbers(text)
    turns = [found.end() for found in _SURE_TURN.finditer(head)]
    for end in reversed(turns):
        yield Directed(text[:end].strip(), text[end:].strip())
    streets = [found.end() for found in _STREET.finditer(head)]
    # A cross street, a count of lanes or a bare 上 may stand between these and the town.
    for start in range(min(turns or streets or [len(head)]), len(head) - 1):
        yield Directed(text[:start].strip(), text[start:].strip())
    # Registers of land put the town first, and the directions after it.
    if turns and streets and streets[0] < turns[-1]:
        numbers = _IN_BRACKETS.sub("", text[turns[-1] :], 1).strip()
        for end in range(streets[0] - 2, 1, -1):
            if text[end - 1] == "町":
                yield Directed(text[end : turns[-1]].strip(), f"{text[:end]} {numbers}")


def _before_numbers(text: str) -> str:
    found = _NUMBER_AHEAD.search(text)
    return text[: found.start() if found else 60]
