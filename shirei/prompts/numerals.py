"""This module puts numbers into katakana, as people say them."""

import re

from shirei.places.spelling import NUMERAL, digits_of

# Katakana, because the voice takes the は of はち for a particle and says ワチ.
_ONES = ("", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ")
_POWERS: tuple[tuple[int, str, dict[int, str]], ...] = (
    (1000, "セン", {3: "サンゼン", 8: "ハッセン"}),
    (100, "ヒャク", {3: "サンビャク", 6: "ロッピャク", 8: "ハッピャク"}),
    (10, "ジュウ", {}),
)
_COUNTERS = {
    "丁目": "チョウメ、",
    "丁": "チョウ、",
    "地割": "チワリ、",
    "番町": "バンチョウ、",
    "番丁": "バンチョウ、",
    "番館": "バンカン、",
    "番街": "バンガイ、",
    "番地": "バンチ、",
    "番": "バン、",
    "号館": "ゴウカン、",
    "号棟": "ゴウトウ、",
    "号": "ゴウ、",
    "条": "ジョウ、",
    "線": "セン、",
    "-": "ノ、",
}
_BLOCK = re.compile(
    r"([0-9]+)(丁目|丁|地割|番[町丁館街地]?|号[館棟]|号(?![室線])|条|線|-(?=[0-9])|$)[-の]?"
)
_COUNTED_IN_KANJI = re.compile(rf"{NUMERAL}(?=丁目|丁$|地割|番[町丁館街]|号[館棟]|線)")
_FLOOR = re.compile(r"(?<![A-Za-z0-9])(B?)([0-9]{1,3}) ?F(?![A-Za-z])")
_CLIPPED = {"イチ": "イッ", "ハチ": "ハッ", "ジュウ": "ジュッ"}


def spoken_number(digits: str) -> str:
    """Read digits as one number, or one by one if there are more than five."""
    number = int(digits[-6:])
    if len(digits) > 5 or number == 0:
        return "".join(_ONES[int(digit)] or "ゼロ" for digit in digits)
    words = _ONES[number // 10_000] + "マン" if number >= 10_000 else ""
    for power, word, irregular in _POWERS:
        if count := number // power % 10:
            words += irregular.get(count, word if count == 1 else _ONES[count] + word)
    return words + _ONES[number % 10]


def spoken_numbers(text: str) -> str:
    """Read the numbers in a name such as 中原救急1, each after a pause.

    The voice would otherwise join the digit to the word before it.
    """
    return (
        re.sub(r"[0-9]+", lambda digits: f"、{spoken_number(digits[0])}", text)
        .replace("ダイ、", "ダイ")
        .lstrip("、")
    )


def spoken_digits(number: str) -> str:
    """Read a phone number digit by digit, in fours counted from its end."""
    words = [_ONES[int(digit)] or "ゼロ" for digit in number if digit.isdigit()]
    starts = range(len(words) % 4 - 4, len(words), 4)
    return "、".join(filter(None, ("".join(words[max(0, at) : at + 4]) for at in starts)))


def spoken_blocks(text: str) -> str:
    """Read the block numbers in a text, and leave the rest to the voice.

    3-245-1 becomes サンノ、ニヒャクヨンジュウゴノ、イチ.
    """
    text = _COUNTED_IN_KANJI.sub(lambda found: digits_of(found[0]), text)
    text = _FLOOR.sub(lambda found: f"{'地下' * bool(found[1])}{found[2]}階", text)
    return _BLOCK.sub(_spoken_block, text).rstrip("、")


def _spoken_block(block: re.Match[str]) -> str:
    words = spoken_number(block[1])
    if block[2] in ("丁目", "丁", "線"):
        for ending, clipped in _CLIPPED.items():
            if words.endswith(ending):
                words = words.removesuffix(ending) + clipped
    return words + _COUNTERS.get(block[2], "")
