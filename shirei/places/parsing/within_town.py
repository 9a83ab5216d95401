"""This module reads an address from its town on: the 丁目 or 字, the numbers and the premises.

It also judges whether the town was really meant. 木月 is a town, but 木月見本町 is not in it.
"""

import re
from typing import NamedTuple

from rapidfuzz import fuzz

from shirei.places.parsing.house_numbers import HouseNumber, divide
from shirei.places.skeleton import beginnings, skeleton
from shirei.places.spelling import NUMBER, digits_of
from shirei.places.towns import TownList, TownPart

_NUMBERED = re.compile(
    rf"[ -]?字?第?({NUMBER})(?![0-9]*(?:番|号[室棟館線]|階|条|線|[Ff]))"
    r"(丁目|丁(?![ぁ-ん])|地割|号|[のノ]?部)?"
    r"( ?[-ーのノ] ?(?=[0-9〇一二三四五六七八九十百千])| |$|(?=.))"
)
_AFTER_PART = re.compile(r"(?:[のノ]?部)?(?:-|[のノ](?=[0-9]))?")
_REMARK = re.compile(r"^ ?\([^()]*\)")
_NO_NUMBER = re.compile("(?:官有地?|国有林)?(?:無番地|番外地|地内|地先)")
_MARKED = re.compile(r" ?[大小]?字")
# Lots are lettered by イロハ, by the ten stems, by the zodiac, or in 部 by any of these.
LETTER = re.compile(
    r"[ァ-ヶぁ-ゖ甲乙丙丁戊己庚辛壬癸子丑寅卯辰巳午未申酉戌亥〇一二三四五六七八九十A-Z]{1,2}|.{1,3}部"
)
_NUMBERED_NAME = re.compile(rf"[東西南北第]?{NUMBER}(?:条|線|番[町丁]|番耕地|区|号).*")
_LIKE_A_TOWN = re.compile(r".*(?:町|丁目|台|[がケヶ]丘|通り?|区)|中央")
_LIKE_A_BUILDING = re.compile(
    "[ァ-ー]{3}|[A-Za-z]{2}|ビル|荘|館|寮|団地|住宅|学校|病院|医院|公園|駅|店|会社|工場|交差点|..方$"
    "|[国県市]道|バイパス"
)
# A building that is named after a town, such as 中央病院, need not be in it.
_AFTER_A_NAME = re.compile(
    "[東西南北]?(?:[小中]?学校|高校|病院|医院|公園|駅|団地|交差点|ビル|荘|会?館)"
)
_LIKE_ENOUGH = 50  # of 100
_SIBLINGS = 30


class _Written(NamedTuple):
    """This says how a text has a town's name."""

    key: str
    is_exact: bool  # as it is listed
    has_oaza: bool
    is_bare: bool


class InTown(NamedTuple):
    """This is one way to read a text as a place in a town.

    If it is not sure, its house is written so that it would be.
    """

    town: TownPart
    house: HouseNumber
    is_sure: bool
    is_marked: bool = False  # the text has 字 before the last part of the town


def read_within(
    town: TownPart, text: str, towns: TownList, written: str = "", *, is_bare: bool = False
) -> InTown:
    """Read what follows a town's name.

    `written` is that name as the text has it, if known. `is_bare` says that no municipality came
    before it, so there is less reason to believe that it is this town.
    """
    if town.name.endswith("字"):
        text = text.removeprefix("字")
    part, is_marked = town, False
    while part.parts and (step := _numbered_part(part, text) or _named_part(part, text)):
        is_marked = bool(_MARKED.match(text))
        part, text = step
    key = skeleton(written) if written else town.key
    is_exact = any(each.key == town.key for each in towns.by_key.get(key, ()))
    name = _Written(key, is_exact, "大字" in written, is_bare)
    house, is_sure = _read_house(part, text, towns, name)
    if not part.parent and is_sure:
        is_sure = not town.is_fragment and not _may_start_another(town, house, towns, name)
    return InTown(part, house, is_sure, is_marked)


def _may_start_another(town: TownPart, house: HouseNumber, towns: TownList, name: _Written) -> bool:
    """Say whether a name that is not spelt as the town's is the start of other towns' names.

    深江町 is no way of writing 深江町丁, while there is 深江町甲. A number does settle that 新丸子
    stands for 新丸子町, although there is 新丸子東.
    """
    if name.is_exact or (house.blocks and f"{name.key}町" == town.key):
        return False
    return any(each.key != town.key for each in towns.starting_with(name.key, 2))


def _read_house(
    part: TownPart, text: str, towns: TownList, name: _Written
) -> tuple[HouseNumber, bool]:
    """Read what follows the last part of a town that is listed, and say whether that is sure."""
    town = part.lineage[0]
    if text.lstrip().startswith("(") and not divide(text.partition(")")[2]).blocks:
        return HouseNumber("", "", text.strip()), name.is_exact
    house = divide(_REMARK.sub("", text).lstrip(" 、,"), after_chome=bool(part.number))
    words = house.words
    if not words or words == "の":
        if towns.is_whole and part.has_chome and "丁" in house.blocks:  # no such 丁目
            return HouseNumber("", "", f"({text.strip()})"), False
        return house._replace(words=""), True
    if _MARKED.match(words):
        return house, True
    if _NO_NUMBER.match(words):
        return HouseNumber("", "", text.strip()), name.is_exact
    is_apart = text.startswith((" ", "の", "、", ","))
    as_premises = HouseNumber("", "", text.lstrip(" 、,").removeprefix("の"))
    if not _NUMBERED_NAME.fullmatch(words) and (not house.blocks or _LIKE_A_BUILDING.search(words)):
        is_ended = is_apart or bool(part.parent) or (name.is_exact and town.name.endswith("町"))
        has_own_name = bool(house.blocks) and not _AFTER_A_NAME.match(words)
        is_sure = is_ended or (name.is_exact and has_own_name and len(town.key) > 1)
        is_like = len(as_premises.premises) == 1 or _LIKE_A_TOWN.fullmatch(as_premises.premises)
        return as_premises, is_sure and bool(part.parent or is_apart or not is_like)
    if _is_aza(part, house, towns, name):
        return house, True
    is_town = _LIKE_A_TOWN.fullmatch(words) or _has_like(town, words, towns)
    if text.startswith((" ", "、", ",")) and not is_town and len(words) > 1:
        return as_premises, True
    # After a 大字 or a whole 町, even a name such as 緑町 is one of its 字.
    is_whole = name.has_oaza or (
        town.name[1:].endswith("町") and len(words) > 1 and not name.is_bare
    )
    is_whole = is_whole and (name.has_oaza or not _is_another(town, words, towns))
    is_sure = (
        is_whole
        and name.is_exact
        and "丁目" not in house.blocks
        and not _has_like(town, words, towns)
    )
    return house._replace(words=f"字{words}"), is_sure


def _is_aza(part: TownPart, house: HouseNumber, towns: TownList, name: _Written) -> bool:
    """Say whether some words are a 字 without its mark, and not the rest of another town's name."""
    words, town = house.words, part.lineage[0]
    if part.parent or re.search("[号線]$", town.name):
        return True
    if "丁目" in house.blocks or _has_like(town, words, towns):
        return False
    if LETTER.fullmatch(words):
        return name.is_exact or len(town.key) > 2
    if _NUMBERED_NAME.fullmatch(words):
        return name.is_exact and not (towns.is_whole and _has_like(town, "", towns))
    if not name.is_exact or _LIKE_A_TOWN.fullmatch(words) or (town.has_chome and not town.has_row):
        return False
    has_aza = any(not each.is_chome for each in town.parts.values()) or town.name.endswith("町")
    if len(words) == 1:
        return words in "上中下" and has_aza and len(town.key) > 2
    is_rural = "郡" in town.municipality.name or town.name.startswith(("大字", "字"))
    if is_rural or any(not each.is_chome for each in town.parts.values()):
        return True
    return not _is_another(town, words, towns) and (has_aza or not (name.is_bare or town.has_chome))


def _is_another(town: TownPart, words: str, towns: TownList) -> bool:
    """Say whether some words may rather belong to another town: 中松江 is a slip for 松江中."""
    return len(town.key) < 2 or bool(towns.starting_with(skeleton(words), 1))


def _numbered_part(town: TownPart, text: str) -> tuple[TownPart, str] | None:
    """Take a 丁目 or a 地割 off a text, with or without its counter."""
    found = _NUMBERED.match(text)
    part = found and town.parts.get(f"{digits_of(found[1])}-")
    if not found or not part or (found[2] == "号" and not part.name.endswith("号")):
        return None
    rest = text[found.end() :]
    if not found[2]:
        has_more = bool(found[3].strip()) or rest[:1].isdigit()
        # A lone number is a lot wherever the town has lots of its own.
        is_alone = (not rest or found[3] == " ") and part.is_chome and not town.has_row
        if not (has_more or is_alone):
            return None
    return part, (" " if found[3] == " " else "") + rest


def _named_part(town: TownPart, text: str) -> tuple[TownPart, str] | None:
    """Take the longest 字 off a text, if a number or nothing more of a name follows it."""
    for key, end in reversed(list(beginnings(text[:20]))):
        if part := town.parts.get(key) or town.parts.get(f"{key}部"):
            after = _AFTER_PART.match(text, end)
            rest = text[after.end() if after else end :]
            if rest[:1] in " の" or part.parts or not divide(rest).words:
                return part, rest
    return None


def _has_like(town: TownPart, words: str, towns: TownList) -> bool:
    """Say whether a longer town starts with this one, and goes on much as these words do."""
    others = (each.key[len(town.key) :] for each in towns.starting_with(town.key, _SIBLINGS))
    key = skeleton(words)
    return any(
        rest and (not key or rest[0] == key[0] or fuzz.ratio(rest, key) >= _LIKE_ENOUGH)
        for rest in others
    )
