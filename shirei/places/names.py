"""This module reduces the name of a landmark, or its reading, to the form in which it is sought."""

import functools
import re
import unicodedata

from shirei.places.spelling import cleaned, fold, katakana

_PUNCTUATION = re.compile(r"[\W_]")
_SMALL_KANA = str.maketrans("ァィゥェォャュョヮヰヱヲヂヅ", "アイウエオヤユヨワイエオジズ")
# トーキョー, トウキョウ and トキヨ come to the same, since few people type a reading with care.
_LONG_VOWELS = re.compile(
    "ー|(?<=[オコソトノホモヨロ])[ウオ]+|(?<=[ウクスツヌフムユル])ウ+|(?<=[エケセテネヘメレ])イ"
)
_VOICING = dict.fromkeys((0x3099, 0x309A))
_KANA_ONLY = re.compile("[ぁ-ゖァ-ー0-9 ]+")
_FOUNDER = re.compile(r".{0,8}?[都道府県市区町村国私]立(?=..)")
_BRACKETS = re.compile(r" ?[(（][^()（）]*[)）]")


@functools.lru_cache(256)  # one search asks for the same few many times
def name_key(name: str) -> str:
    """Return a name without case, spaces, signs or variant characters."""
    bare = _PUNCTUATION.sub("", cleaned(name).lower()).replace("ー", "")
    return fold(katakana(bare))


def kana_key(reading: str) -> str:
    """Return a reading without small kana, voicing marks or long vowels."""
    kana = katakana(_PUNCTUATION.sub("", cleaned(reading))).translate(_SMALL_KANA)
    unvoiced = unicodedata.normalize("NFD", kana.replace("ッ", "ツ")).translate(_VOICING)
    return _LONG_VOWELS.sub("", unvoiced)


def is_kana(text: str) -> bool:
    """Say whether a text may be a reading."""
    return bool(_KANA_ONLY.fullmatch(text)) and not text.isascii()


def short_names(name: str) -> list[str]:
    """Return what people call a place for short: 亀阜小学校 and 亀阜小 for 高松市立亀阜小学校."""
    bare = _BRACKETS.sub("", name)
    founder = _FOUNDER.match(bare)
    own = bare[founder.end() :].strip() if founder else bare
    shortest = re.sub("(?<=.[小中])学校$", "", own).replace("高等学校", "高校")
    return [each for each in dict.fromkeys((bare, own, shortest)) if each and each != name]
