"""This module reduces the many spellings of one Japanese address to one."""

import re
import string
import unicodedata

from shirei.places.variants import VARIANTS

DASHES = "‐‑‒–—―−﹣─━"
_TO_HYPHEN = str.maketrans(DASHES, "-" * len(DASHES))
_TO_NARROW = _TO_HYPHEN | {
    ord(c) + 0xFEE0: ord(c) for c in f"{string.digits}{string.ascii_letters}-"
}
_MARKS = "\u0300-\u036f\u3099\u309a"
_WIDE = re.compile(f"[０-９Ａ-Ｚａ-ｚ－ーｰ{DASHES}{_MARKS}]")
_WITH_MARKS = re.compile(f".[{_MARKS}]+")
_LONG_VOWEL_AS_DASH = re.compile("(?<=[0-9A-Za-z])[ーｰ](?=[0-9A-Za-z])")
_KANJI_DIGITS = "〇一二三四五六七八九"
_KANJI_POWERS = {"十": 10, "百": 100, "千": 1000}
NUMERAL = "[〇一二三四五六七八九十百千]+"
NUMBER = f"(?:[0-9]+|{NUMERAL})"
_COUNTED_NUMERAL = re.compile(
    rf"{NUMERAL}(?=丁目|丁(?:$|[\d ]|{NUMERAL}番)|番|号|条|線|地割|-)"
    rf"|(?:(?<=-)|(?<=丁目)|(?<=番地)){NUMERAL}(?=$| )"
)
_POSTAL_CODE = re.compile(r"^(?:日本国?[、, ]+)?(?:〒? ?\d{3}-?\d{4})?")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)(?: *[-ーのノ] *| +)(?=\d)")
_BLOCK_COUNTER = re.compile(r"(\d+)(?:丁目|丁|番地|番(?!町)|号)?[-ノー]?")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]")
_NEEDS_CLEANING = re.compile(rf"[\s{DASHES}]|{_INVISIBLE.pattern}")
_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}


def narrow(text: str) -> str:
    """Make letters and digits half-width, and all dashes one kind. The rest stays as written."""
    if not _WIDE.search(text):
        return text
    # macOS writes ガ as カ and a mark. Composing the whole text would also change some kanji.
    text = _WITH_MARKS.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)
    return _LONG_VOWEL_AS_DASH.sub("-", text.translate(_TO_NARROW))


def plain(text: str) -> str:
    """Do as `narrow` does, and also make signs half-width and kana full-width."""
    return text if text.isascii() else narrow(unicodedata.normalize("NFKC", text))


def cleaned(text: str) -> str:
    """Give a text plain characters, one kind of dash and single spaces.

    Variation selectors and other characters that cannot be seen are dropped.
    """
    text = unicodedata.normalize("NFKC", text)
    if _NEEDS_CLEANING.search(text):
        return " ".join(_INVISIBLE.sub("", text).translate(_TO_HYPHEN).split())
    return text


def katakana(text: str) -> str:
    """Turn hiragana into katakana."""
    return text.translate(_TO_KATAKANA)


def tidy(address: str) -> str:
    """Put numerals into digits, unify dashes, and drop spaces and the postal code."""
    text = cleaned(address)
    text = _COUNTED_NUMERAL.sub(lambda m: digits_of(m[0]), _POSTAL_CODE.sub("", text))
    return _BETWEEN_DIGITS.sub("-", text).replace(" ", "")


def fold(text: str) -> str:
    """Merge characters that stand for each other in place names. The length stays the same."""
    return text.translate(VARIANTS)


def dash_numbers(text: str) -> str:
    """End every number with a dash: 3丁目245番 is 3-245-, and 1- is no prefix of 11-."""
    return _BLOCK_COUNTER.sub(r"\1-", text)


def digits_of(numeral: str) -> str:
    """Write a number, in kanji or in digits, in digits with no leading zeros."""
    if numeral.isascii():
        return numeral.lstrip("0") or "0"
    total = pending = 0
    for character in numeral:
        if character in _KANJI_POWERS:
            total += (pending or 1) * _KANJI_POWERS[character]
            pending = 0
        else:
            pending = pending * 10 + _KANJI_DIGITS.index(character)
    return str(total + pending)
