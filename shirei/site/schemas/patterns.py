"""Parse a speech pattern, which has fixed words, {items} of the case, and [personal parts]."""

import re
from typing import NamedTuple

from shirei.messages import bilingual, message
from shirei.site.schemas.cells import text
from shirei.tables.problems import quoted

MAX_PATTERN = 400
ITEMS = {
    "district": "地区",
    "type": "種別",
    "subtype": "小種別",
    "scale": "規模",
    "case": "事案番号",
    "town": "町名",
    "house": "番地",
    "address": "住所",
    "precision": "精度",
    "landmark": "目標",
    "caller": "通報者",
    "number": "電話番号",
    "note": "備考",
    "units": "車両",
    "crew": "隊員",
    "brigade": "消防団",
}
ALWAYS_PERSONAL = frozenset({"caller", "number", "note", "crew"})

_BY_WORD = {word: item for item, japanese in ITEMS.items() for word in (item, japanese)}
_HALF_WIDTH = str.maketrans("｛｝［］", "{}[]")
_PHRASE = re.compile(r"\[([^\[\]]*)\]|[^\[\]。]+。?|。")
_ITEM = re.compile(r"\{([^{}]*)\}")


class Phrase(NamedTuple):
    """A phrase is one sentence or bracketed part of a pattern.

    It is left out whole when one of its items is empty, or is not for this audience.
    """

    words: tuple[str, ...]  # before each item, and after the last
    items: tuple[str, ...]
    personal: bool


Pattern = tuple[Phrase, ...]


def read_pattern(cell: str) -> Pattern:
    """Split a pattern into its phrases, refusing one that would broadcast nothing."""
    rest = text(cell, MAX_PATTERN).translate(_HALF_WIDTH)
    phrases = []
    while rest:
        found = _PHRASE.match(rest)
        if not found:
            raise ValueError(message("site.unpaired-bracket", text=quoted(rest)))
        bracketed = found[1] is not None
        parts = _ITEM.split(found[1] if bracketed else found[0])
        words, items = tuple(parts[::2]), tuple(map(_item, parts[1::2]))
        if re.search("[{}]", "".join(words)):
            raise ValueError(message("site.unpaired-brace", text=quoted(found[0])))
        phrases.append(Phrase(words, items, bracketed or not ALWAYS_PERSONAL.isdisjoint(items)))
        rest = rest[found.end() :].lstrip()
    if all(
        phrase.personal or not re.search(r"\w", "".join(phrase.words + phrase.items))
        for phrase in phrases
    ):
        raise ValueError(message("site.all-personal"))
    return tuple(phrases)


def _item(word: str) -> str:
    key = word.strip().lower()
    if key not in _BY_WORD:
        items = [bilingual(item, japanese) for item, japanese in ITEMS.items()]
        raise ValueError(message("site.not-an-item", word=quoted(word), items=items))
    return _BY_WORD[key]
