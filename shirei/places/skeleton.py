"""This module reduces the name of a town to its skeleton, which is equal for all its spellings.

A skeleton has no spaces, no 大字 or 字, and no variant characters. Its kana is katakana, and each
number is in digits with a full stop after it: 大字北十六条西 becomes 北16.条西.

A loose skeleton also lacks what people put in or leave out, such as the の of 溝の口. Two towns can
share one, so it is tried only after the exact one.
"""

import re
from collections.abc import Iterator

from shirei.places.spelling import NUMBER, digits_of, fold, katakana

_PIECE = re.compile(rf"([大小]?字| )|({NUMBER})|(.)")
_OPTIONAL = re.compile(r"(?<=.)[ノケツー・]|(?<=\.)条|(?<=通)リ|^第(?=[0-9])")
_ALIKE = str.maketrans("舟丁坂州磐蔭附ヅヂ", "船町阪洲岩陰付ズジ")
_MAY_LOOSEN = re.compile(f"[ノケツー・条リ第{''.join(map(chr, _ALIKE))}]")


def skeleton(name: str) -> str:
    """Return the skeleton of a name that has been cleaned."""
    key = ""
    for skipped, number, other in _PIECE.findall(fold(katakana(name))):
        if not skipped:
            key += other or f"{digits_of(number)}."
    return key


def beginnings(text: str) -> Iterator[tuple[str, int]]:
    """Yield the skeleton of each beginning of a text, with where that beginning ends."""
    key = ""
    for piece in _PIECE.finditer(fold(katakana(text))):
        if piece[3] == "-" and key.endswith("."):
            return  # no name goes on past a house number
        if not piece[1]:
            key += piece[3] or f"{digits_of(piece[2])}."
            yield key, piece.end()


def loosened(key: str) -> str:
    """Return the loose form of a skeleton."""
    return _OPTIONAL.sub("", key).translate(_ALIKE) if _MAY_LOOSEN.search(key) else key


def loose_forms(key: str) -> set[str]:
    """Return the loose skeletons that a town is found by, with any 町 left out or put in.

    A first 町 is part of the name, as in 町屋. Without its 町, 一番町 would be a house number.
    """
    loose = loosened(key)
    forms = {loose, loose if loose.endswith(("町", ".")) else f"{loose}町"}
    for found in reversed(list(re.finditer(r"(?<=[^番.])町", loose))):
        if key.count("町"):
            forms |= {form[: found.start()] + form[found.end() :] for form in forms}
    return forms
