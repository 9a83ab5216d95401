"""This module divides the reading of a whole address among its parts.

An order speaks the city, the town and the house number in different sentences, so a correction
that an admin typed in one piece has to be taken apart. Each cut is made where the pieces are most
like the usual readings. Wherever the cuts fall, the pieces together are what was typed.
"""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

_PAUSES = re.compile("[、・ ]")
_BEGINS_NO_WORD = re.compile("[ァィゥェォャュョッーン]")
_LONG_VOWEL = re.compile(
    "(?<=[オコソトノホモヨロゴゾドボポョュ])ウ|(?<=[エケセテネヘメレゲゼデベペ])イ"
)
_BEFORE_WARD_OR_TOWN = re.compile("シ|グン")
_SHORTEST_WARD = 3
_NUMBER = re.compile(
    "イ[チッ]|ニ|サン|ヨン|シ|ゴ|ロ[クッ]|ナナ|ハ[チッ]|キュウ|ジュ[ウッ]|ヒャク|セン"
)
_LIKE_ENOUGH = 0.6
# A cut is likelier at a pause, where a number begins, and near the first part's usual length.
_WORTH_OF_A_PAUSE, _WORTH_OF_A_NUMBER, _COST_OF_A_KANA = 0.2, 0.3, 0.03


def without_leading(reading: str, usual: str, following: str) -> tuple[str, str]:
    """Split a reading into a first part that may have been left out, and the rest.

    `usual` is how that part is normally read, and `following` is how the rest is.
    """
    for at in range(1, len(reading)):
        if usual and _bare(reading[:at]) == _bare(usual) and _bare(reading) != _bare(following):
            return usual, reading[at:].strip("、・ ")
    first, rest = _cut(reading, usual, following)
    was_typed = _likeness(first, usual) >= _LIKE_ENOUGH and (rest or not following)
    if not was_typed or _likeness(reading, following) > _likeness(reading, usual + following):
        return usual, reading
    return first, rest


def without_city(reading: str, usual: str, following: str) -> tuple[str, str]:
    """Split a reading into its city's and the rest. Of the city, it may have the ward's alone."""
    splits = []
    for at in (0, *(each.end() for each in _BEFORE_WARD_OR_TOWN.finditer(usual))):
        ward = _bare(usual[at:])
        if not at or (len(ward) >= _SHORTEST_WARD and not _bare(following).startswith(ward)):
            said, rest = without_leading(reading, usual[at:], following)
            if rest != reading:
                city = usual[:at] + said
                splits.append((usual if usual.startswith(city) else city, rest))
    return max(splits, key=lambda each: _likeness(each[0], usual), default=(usual, reading))


def divided(reading: str, usual: Sequence[str]) -> list[str]:
    """Divide a reading among the town, the block numbers and what follows them.

    What follows may be a person's name, and the numbers are broadcast. So unless the numbers are
    found as they are usually read, they go with what follows.
    """
    town, blocks, rest = usual
    said_town, house = _cut(reading, town, blocks + rest)
    if not rest:
        return [said_town, house, ""]
    said_blocks, said_rest = _cut(house, blocks, rest)
    if _bare(said_blocks) != _bare(blocks):
        return [said_town, "", house]
    return [said_town, blocks, said_rest]


def _cut(reading: str, first: str, second: str) -> tuple[str, str]:
    if not (first and second):
        return (reading, "") if first else ("", reading)

    def fit(at: int) -> tuple[bool, bool, float]:
        """Rank a cut. A part that is just as usual settles it, the second before the first."""
        one, other = _likeness(reading[:at], first), _likeness(reading[at:], second)
        is_at_a_pause = reading[at - 1 : at + 1] != _bare(reading[at - 1 : at + 1])
        is_at_a_number = bool(_NUMBER.match(second) and _NUMBER.match(_bare(reading[at:])))
        signs = _WORTH_OF_A_PAUSE * is_at_a_pause + _WORTH_OF_A_NUMBER * is_at_a_number
        return other == 1, one == 1, one + other + signs - _COST_OF_A_KANA * abs(at - len(first))

    def splits_a_syllable(at: int) -> bool:
        is_long_vowel = _LONG_VOWEL.match(reading, at) and reading[at] != second[0]
        return bool(at and (is_long_vowel or _BEGINS_NO_WORD.match(reading, at)))

    # No reading of one part is several times as long as the usual one.
    places = range(min(len(reading), 2 * len(first) + 4) + 1)
    at = max((n for n in places if not splits_a_syllable(n)), key=fit)
    return reading[:at].strip("、・ "), reading[at:].strip("、・ ")


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, _bare(one), _bare(other), autojunk=False).ratio()


def _bare(kana: str) -> str:
    return _PAUSES.sub("", kana)
