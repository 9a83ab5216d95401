"""This module divides what follows a town into a part of it, the house number, and the premises."""

import re
from typing import NamedTuple

from shirei.places.spelling import NUMBER, NUMERAL, cleaned, digits_of

# A number before one of these belongs to a building, or to a name.
_NOT_OF_A_HOUSE = (
    r"(?![0-9]| ?(?:階|[Ff](?![a-zA-Z])|号?[室棟館]|番[館街町丁線]|号線|番?出口)"
    r"|[人名歳才台件回時分本軒]目?(?:$|[ のがで、])|k?m(?![a-zA-Z])|メートル|キロ)"
)
# A number before one of these is a count, an age or a time: 3人, 2名負傷, 80代男性, 5分前. Kanji
# that begin many names, as in 12名取荘 and 12本田方, count only before the words that go with them.
_A_NAME = "人形|人見|台所|回転|.{2,3}(?:荘|ビル|ハイ[ツム]|コーポ|マンション|アパート|[病医]院)"
_AFTER_A_COUNT = (
    "$|[ のがで、]|[くぐ]らい|ほど|程度|ごろ|頃|過ぎ|すぎ|以上|[前後]半?(?:$|[ のに、男女かよ])"
    "|[男女]|[負重軽]傷|けが|ケガ|怪我|意識|倒|閉じ込|逃げ|半|[0-9]+分"
)
_A_COUNT = (
    "(?: ?歳|匹|世帯|日前(?!宮)|号車|年生|[かヶカケヵ箇][所月]"
    f"|(?!{_A_NAME})[人台件回軒]|(?: ?才|[名時分代])(?:{_AFTER_A_COUNT}))"
)
_COUNTING = re.compile(_A_COUNT)
_PHONE = "0[0-9]{1,4}-[0-9]{1,4}-[0-9]{3,4}|0[0-9]{9}"
_A_PHONE = re.compile(f"(?<![0-9-])(?:{_PHONE})")
_OF_A_NAME = r"(?:条|線|番[町丁]|番耕地|区|[のノ]?部|字)"
_COUNTER = r"丁目|丁(?![ぁ-ん一-龥])|丁(?=[一二三四五六七八九十])|地割|番地|番|号"
_DASH = r" ?[-ーのノ之~] ?"
# Kanji is a number only where a counter, a dash or the end follows it: 7千代田 is no 7000.
_ONE = rf"(?!{_PHONE})(?:[0-9]+|{NUMERAL}(?={_COUNTER}|{_DASH}{NUMBER}|$| )){_NOT_OF_A_HOUSE}"
_FIRST = re.compile(
    rf"(?:第(?={NUMBER}地割))?(?<!第(?!{NUMBER}地割))({_ONE})(?!{_OF_A_NAME}|{_A_COUNT})({_COUNTER})?"
)
_NEXT = re.compile(rf"({_DASH}| )?({_ONE})(?!丁目|{_OF_A_NAME})(番地|番|号)?")
_START = re.compile(rf"(?<![0-9A-Za-z])(?<!{NUMERAL[:-1]}(?={NUMERAL})){_FIRST.pattern}")
_MOST_NUMBERS, _MOST_DIGITS = 6, 9


class HouseNumber(NamedTuple):
    """This value holds what follows a town, in three parts, of which any may be empty."""

    words: str  # before the numbers: a 字, a lot's letter, or a town that is not known
    blocks: str  # the numbers with their counters, in digits: 3丁目245番1号, or 3-245-1
    premises: str  # a building, a floor, a room, or other words

    @property
    def numbers(self) -> list[str]:
        """Return the numbers alone."""
        return re.findall("[0-9]+", self.blocks)


NO_HOUSE = HouseNumber("", "", "")


def divide(text: str, *, after_chome: bool = False) -> HouseNumber:
    """Divide a cleaned text at its first house number."""
    phone = _A_PHONE.search(text)
    first = _START.search(text, 0, phone.start() if phone else len(text))
    if not first or len(first[1]) > _MOST_DIGITS:
        return HouseNumber(text.rstrip(), "", "")
    counter = first[2] or ""
    blocks, end, count = digits_of(first[1]) + counter, first.end(), 1
    of_house = after_chome + (counter not in ("丁目", "丁", "地割"))
    while count < _MOST_NUMBERS and (following := _NEXT.match(text, end)):
        gap, number, next_counter = following.groups("")
        # After a space, a third number is a room, and so is any number after 号.
        is_room = gap == " " and (of_house > 2 or counter == "号" or "-" in blocks)
        # One that stands apart and runs on into a word counts something else.
        is_count = gap == " " and not next_counter and text[following.end() :][:1] not in " -ーの"
        is_count = is_count or bool(counter == "丁目" and _COUNTING.match(text, following.end(2)))
        if is_room or is_count or len(number) > _MOST_DIGITS or not (gap or counter):
            break
        blocks += ("" if counter and counter != "号" else "-") + digits_of(number) + next_counter
        counter, end, count, of_house = next_counter, following.end(), count + 1, of_house + 1
    premises = text[end:].lstrip(" -,、").removeprefix("の")
    return HouseNumber(text[: first.start()].rstrip(" -"), blocks, premises.strip())


def first_numbers(address: str) -> str:
    """Return an address's 丁目 and house numbers, joined by dashes, without knowing its town."""
    return "-".join(divide(cleaned(address)).numbers)
