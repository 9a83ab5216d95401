"""Tell Japanese text from bytes that were decoded in the wrong encoding (mojibake)."""

import re

_WORD = re.compile(r"[^\x00-\x7f]+")
_HALF_KANA = re.compile("[｡-ﾟ]")
# This matches half-width marks and small kana in places where no real word has them.
_MISSPELT_KANA = re.compile(
    "[｡｢｣､ｦ]|(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｷｼﾁﾆﾋﾐﾘﾃﾌﾞﾟ])[ｬ-ｮ]|(?<![ｲｳｸｼﾁﾂﾃﾄﾌﾞ])[ｧ-ｫ]|(?<![ｧ-ﾟ])[･ｯｰﾝ]"
)
_ACCENTED = re.compile(r"(?<=[A-Za-z0-9])[\xa0-\xff](?![^\x00-\x7f])|\xa0")
_EVERYDAY = re.compile("[\u2010-\u2473\u2500\u2501\u25a0-\u266f\u3000-\u30ff\uff01-\uff9f]")
_JAPANESE = re.compile("[ぁ-ヶｦ-ﾟ都道府県市区町村丁署所部室車消防団救隊日月祝]")


def garbled_share(text: str) -> float:
    """Return the share of the text's words that no Japanese writer would have typed."""
    words = _WORD.findall(_ACCENTED.sub("", text))[:500]
    return sum(map(_is_garbled, words)) / len(words) if words else 0.0


def doubtful_word(text: str) -> str | None:
    """Return the first word that is not ASCII, if nothing in the text is plainly Japanese.

    Korean and Chinese files also decode as kanji, so kanji alone prove nothing.
    """
    first = _WORD.search(text)
    return first[0] if first and not _JAPANESE.search(text) else None


def _is_garbled(word: str) -> bool:
    rare = sum(not _is_common(character) for character in word)
    if _HALF_KANA.search(word):
        return bool(rare or _MISSPELT_KANA.search(word))
    return rare * 2 > len(word)


def _is_common(character: str) -> bool:
    """Say whether a character is kana, an everyday sign, or a kanji of JIS level 1."""
    level_one = b"\x88\x9f" <= character.encode("cp932", "ignore") <= b"\x98\x72"
    return level_one or bool(_EVERYDAY.match(character))
