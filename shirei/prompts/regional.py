"""This module puts the regional parts of an address into katakana: 字, lot letters and streets."""

import re

from shirei.places.spelling import NUMBER, digits_of, katakana
from shirei.prompts.numerals import spoken_blocks, spoken_number

_READ_AS = """
    甲コウ 乙オツ 丙ヘイ 丁テイ 戊ボ 己キ 庚コウ 辛シン 壬ジン 癸キ
    子ネ 丑ウシ 寅トラ 卯ウ 辰タツ 巳ミ 午ウマ 未ヒツジ 申サル 酉トリ 戌イヌ 亥イ
    東ヒガシ 西ニシ 南ミナミ 北キタ
"""
_LETTERS = {each[0]: each[1:] for each in _READ_AS.split()}
_MARKS = {"大字": "オオアザ", "小字": "コアザ", "字": "アザ"}
_MARK = re.compile("[大小]?字")
_LETTERED = re.compile(rf"(第?)({NUMBER}|.)([のノ]?部|区|)")
_ENDINGS = {"部": "ブ", "の部": "ノブ", "ノ部": "ノブ", "区": "ク", "": ""}
_DIRECTIONS = {
    "上[がガ]?[るル]|上$": "、アガル、",
    "下[がガ]?[るル]|下$": "、サガル、",
    "東入[るル]?": "、ヒガシイル、",
    "西入[るル]?": "、ニシイル、",
    "南入[るル]?": "、ミナミイル、",
    "北入[るル]?": "、キタイル、",
    "通り?": "ドオリ、",
}


def spoken_aza(name: str, reading: str = "") -> str:
    """Read a part of a town: a 丁目, a 地割, a 字, or the letter of a lot."""
    mark = _MARK.match(name)
    if mark and name[mark.end() :]:
        own = spoken_aza(name[mark.end() :].strip(), reading)
        return f"{_MARKS[mark[0]]}、{own}"
    if lettered := _LETTERED.fullmatch(name):
        first, letter, ending = lettered.groups()
        if re.fullmatch(NUMBER, letter):
            return "ダイ" * bool(first) + spoken_number(digits_of(letter)) + _ENDINGS[ending]
        if not reading:
            return _LETTERS.get(letter, katakana(letter)) + _ENDINGS[ending]
    return reading or spoken_blocks(re.sub(f"^第(?={NUMBER})", "ダイ", name))


def spoken_street(street: str) -> str:
    """Read Kyoto's directions. The streets' own names are left to the voice."""
    for written, spoken in _DIRECTIONS.items():
        street = re.sub(written, spoken, street)
    return re.sub("[、 ]+", "、", street).strip("、")


def is_public(words: str) -> bool:
    """Say whether the words before a house number are only a lot's letter, and so nobody's name."""
    letter = words.removesuffix("部")
    return not words or letter in _LETTERS or bool(re.fullmatch("[ァ-ヶ]", letter))
