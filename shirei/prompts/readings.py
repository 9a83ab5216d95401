"""This module puts names into katakana.

Left to itself the voice misreads about a third of place names.
"""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from shirei.places import postal
from shirei.places.addresses import Address
from shirei.places.gazetteer import Gazetteer
from shirei.places.municipalities import Municipality
from shirei.places.parsing.house_numbers import HouseNumber
from shirei.places.skeleton import beginnings, loosened, skeleton
from shirei.places.spelling import cleaned, dash_numbers, fold, plain, tidy
from shirei.places.towns import TownPart
from shirei.prompts.dividing import divided, without_city, without_leading
from shirei.prompts.numerals import spoken_blocks, spoken_numbers
from shirei.prompts.regional import is_public, spoken_aza, spoken_street

_CHOME = re.compile(r"[0-9]+(?:丁目|丁|地割)")
_INSTITUTION = re.compile("庁|立|営|民|役[所場]|消防|警察?|議会")
_AZA = re.compile("^大?字")
_HOUSE_NUMBER = re.compile(r"[0-9](?![0-9]|丁|条|線|地割|番町)")
_NUMBER_GOES_ON = re.compile(
    r"(?<=[0-9])[0-9丁番号]|(?<=[0-9])-[0-9]|(?<=[番地目-])[0-9]|(?<=番)地"
)
_LONGEST_HOUSE = 40  # in characters after its town
_SHORTEST_BARE_TOWN = 2
_KANJI = re.compile(r"[々\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]")
# Words of the trade, so that a name such as 登戸救急1 needs no reading of its own.
_TRADE_WORDS = {
    "救急": "キュウキュウ",
    "救助": "キュウジョ",
    "指揮": "シキ",
    "消防団": "ショウボウダン",
    "消防": "ショウボウ",
    "分団": "ブンダン",
    "地区": "チク",
    "第": "ダイ",
    "号車": "ゴウシャ",
    "号": "ゴウ",
    "隊": "タイ",
}
_TRADE_WORD = re.compile("|".join(_TRADE_WORDS))


class _Correction(NamedTuple):
    text: str
    reading: str
    rest: str  # what follows its city
    may_be_a_word: bool = False  # it begins with a ward alone, as does 多摩区役所


class SpokenAddress(NamedTuple):
    """A spoken address has five parts, each as it is written and as it is read."""

    # As written and as read: prefecture, city, town with its 丁目, block numbers, and the rest.
    parts: tuple[tuple[str, str], ...]
    street: tuple[str, str] = ("", "")  # Kyoto's directions, which come before the town
    has_public_blocks: bool = True  # otherwise words that no table has stand before the numbers

    @property
    def whole(self) -> str:
        """Return the reading of the whole address, with a pause between its parts."""
        return _phrase(spoken for _, spoken in (*self.parts[:2], self.street, *self.parts[2:]))

    @property
    def guessed(self) -> str:
        """Return the part that no table has a reading for."""
        _, (city, city_kana), (town, town_kana), _, (rest, rest_kana) = self.parts
        if _KANJI.search(city_kana):
            return city
        if _KANJI.search(town_kana.partition("、")[0]):
            return town
        return rest if _KANJI.search(rest_kana) and not town else ""


class Readings:
    """This class finds a reading in readings.csv, then the site's towns, then Japan Post's data.

    The first use of a city reads the disk.
    """

    def __init__(
        self,
        gazetteer: Gazetteer,
        home: Iterable[str] = (),
        overrides: Mapping[str, str] = {},
    ) -> None:
        self._gazetteer = gazetteer
        self._home = {place for area in home if (place := self._municipality(area)).name}
        self._overrides: dict[str, str] = {}
        # By city, the corrections of places in it. Only its towns can tell which are of a house.
        self._in_cities: defaultdict[str, list[_Correction]] = defaultdict(list)
        self._numbered: list[_Correction] = []  # these name no city, and may be of a house
        for text, reading in overrides.items():
            end, (prefecture, city) = gazetteer.municipality_at_start(cleaned(text))
            rest = _AZA.sub("", tidy(cleaned(text)[end:]))
            if city and rest and tidy(text).endswith(city + rest):
                self._in_cities[city].append(_Correction(text, reading, rest))
                continue
            self._overrides[fold(plain(text))] = reading
            if _HOUSE_NUMBER.search(rest):
                self._numbered.append(_Correction(text, reading, rest))
            elif city and rest:
                self._in_cities[city].append(_Correction(text, reading, rest, may_be_a_word=True))
            elif city and tidy(text) == prefecture + city != city:
                usual = postal.city(Municipality(prefecture, city)).reading
                _, own = without_leading(reading, postal.prefecture_reading(prefecture), usual)
                self._overrides.setdefault(fold(city), own)
        self._overridden = _any_of(self._overrides)
        self._corrected = functools.lru_cache(maxsize=256)(self._load_city)
        self._houses_of = functools.lru_cache(maxsize=256)(self._load_houses)
        self._home_towns = functools.cache(self._load_home_towns)

    def warm_up(self) -> None:
        """Load the towns of the site's own cities, so that the first page need not."""
        self._home_towns()

    def address(self, address: str) -> SpokenAddress:
        """Split an address into its parts, and find the reading of each.

        The correction of a house counts for that house alone.
        """
        usual = self._by_parts(address)
        house = self._house_at(address, usual)
        if house is None:
            return self._with_corrected_aza(address, usual)
        written, said = zip(*usual.parts, strict=True)
        own = self._by_parts(house.text).parts[2:]
        following = [kana for _, kana in own]
        place = self._municipality(address)
        city, reading = self._city_apart(house.text, house.reading, "".join(following), place)
        town, blocks, rest = divided(reading, following)
        beyond = spoken_blocks(self.overridden(written[4][len(own[2][0]) :]))
        corrected = (said[0], said[1] and (city or said[1]), town, blocks, _phrase([rest, beyond]))
        return usual._replace(parts=tuple(zip(written, corrected, strict=True)))

    def _with_corrected_aza(self, text: str, usual: SpokenAddress) -> SpokenAddress:
        """Apply the correction of a 字 that no table lists to each house in it."""
        address = self._gazetteer.parse(text)
        words, blocks, _ = address.house
        if not (address.town and words and blocks and self._houses_of(address.place)):
            return usual
        aza = self.address(address._replace(house=HouseNumber(words, "", "")).in_full).parts
        own = (words + blocks, _phrase([aza[3][1], spoken_blocks(blocks)]))
        if aza[3][0] != words:
            return usual
        return usual._replace(parts=(*usual.parts[:2], aza[2], own, usual.parts[4]))

    def _house_at(self, address: str, usual: SpokenAddress) -> _Correction | None:
        """Return the longest correction of a house that an address is at."""
        houses = self._houses_of(self._municipality(address))
        rest = fold(usual.parts[4][0])
        for own_rest, house in houses.get(_house_key(usual), ()):
            if rest.startswith(own_rest) and not _NUMBER_GOES_ON.match(rest, len(own_rest)):
                return house
        return None

    def _house_at_start(self, text: str, place: int) -> tuple[int, str]:
        """Return the length and the reading of a corrected house that a text starts with."""
        if self._houses_of(self._municipality(text[:place])):
            for end in range(min(len(text), place + _LONGEST_HOUSE), place, -1):
                if _NUMBER_GOES_ON.match(text, end) or text[end - 1] in "の -,、":
                    continue
                usual = self._by_parts(text[:end])
                house = self._house_at(text[:end], usual)
                if house and len(self._by_parts(house.text).parts[4][0]) == len(usual.parts[4][0]):
                    return end, self.address(text[:end]).whole
        return 0, ""

    def _city_apart(
        self, text: str, reading: str, following: str, place: Municipality
    ) -> tuple[str, str]:
        """Split the reading of a place into that of its city and the rest.

        A text that names no city is taken to be in `place`, or else in one of our own.
        """
        named = self._municipality(text)
        places = [named] if named.name else [place] if place.name else self._home
        for each in sorted(places, key=lambda each: (-len(each.name), each)):
            usual, rest = self._city(each), reading
            if each.prefecture:
                first = postal.prefecture_reading(each.prefecture)
                _, rest = without_leading(rest, first, usual + following)
            city, rest = without_city(rest, usual, following)
            if rest != reading and (len(places) == 1 or city == usual):
                return city, rest
        return "", reading

    def _by_parts(self, text: str) -> SpokenAddress:
        address = self._gazetteer.parse(text)
        prefecture = address.prefecture if address.has_prefecture else ""
        city = address.municipality if address.has_municipality else ""
        town, kana, (words, blocks, rest) = self._town(address)
        if not town and _INSTITUTION.match(words):  # 富山県庁 is not 庁 in 富山県
            whole = cleaned(text)
            return SpokenAddress((*[("", "")] * 4, (whole, self.text(whole).replace(" ", "、"))))
        if not town and words:
            words, blocks, rest = "", "", f"{words}{blocks} {rest}".strip()
        said = _phrase([words and spoken_aza(self.overridden(words)), spoken_blocks(blocks)])
        return SpokenAddress(
            (
                (prefecture, prefecture and postal.prefecture_reading(prefecture)),
                (city, city and (self._city(address.place) or city)),
                (town, kana),
                (words + blocks, said),
                (rest, _phrase(map(spoken_blocks, self.overridden(rest).split()))),
            ),
            (address.street, spoken_street(self.overridden(address.street))),
            is_public(words),
        )

    def _town(self, address: Address) -> tuple[str, str, HouseNumber]:
        """Return the town that was found, with its 丁目 or 字, its reading, and what follows it.

        A town that only readings.csv knows counts too.
        """
        words, blocks, rest = address.house
        usual, _, corrected = self._corrected(address.place)
        if address.town:
            first, *parts = address.town.lineage
            name, written = _name_key(first), address.town_name
        elif fold(words) in corrected:
            name, written, parts, words = fold(words), words, [], ""
        else:
            return "", "", address.house
        names = [(each.name, self._overrides.get(fold(each.name), each.reading)) for each in parts]
        if address.is_marked and not parts[-1].name.startswith("字"):
            names[-1] = (f"字{names[-1][0]}", names[-1][1])
        if not words and (chome := _CHOME.match(blocks)):
            names.append((chome[0], ""))
            written, blocks = written + chome[0], blocks[chome.end() :].lstrip("-")
        spoken = [usual.get(name) or name, *(spoken_aza(*each) for each in names)]
        for count, part in enumerate(parts, 2):
            if part.whole_reading:
                whole = self._overrides.get(fold(plain(part.written))) or part.whole_reading
                spoken[:count] = [corrected.get(fold(tidy(part.written))) or spoken_numbers(whole)]
                return written, _phrase(spoken), HouseNumber(words, blocks, rest)
        if names and (with_chome := corrected.get(name + tidy(names[0][0]))):
            spoken[:2] = [with_chome]
        return written, _phrase(spoken), HouseNumber(words, blocks, rest)

    def name(self, name: str, reading: str = "") -> str:
        """Read the name of a unit, a person or a place. `reading` is from its own table."""
        spoken = self._kana(name, reading)
        # 救急 stays in kanji: in katakana it sounds like two nines, and 救急1 is heard as 991.
        return re.sub("、?キュウキュウ", "救急", spoken, count=1) if "救急" in name else spoken

    def is_guess(self, name: str, reading: str = "") -> bool:
        """Say whether the voice would have to guess how some of a name is read."""
        return bool(_KANJI.search(self._kana(name, reading)) or re.search("[a-z]", reading))

    def city_and_ward(self, address: str) -> tuple[str, str]:
        """Return an address's municipality as it is written and as it is read.

        A pause comes before the ward, or 川崎市高津区 is heard as 川崎下かつ区.
        """
        place = self._municipality(address)
        whole = self.address(address).parts[1][1] or (place.name and self._city(place))
        city = re.match(r".+?市(?=.+区$)", place.name)
        start = self._city(Municipality(place.prefecture, city[0])) if city else ""
        parts = (start, whole.removeprefix(start)) if whole.startswith(start) else (whole,)
        return place.name, _phrase(parts)

    def overridden(self, text: str) -> str:
        """Put each word of a text that readings.csv lists into katakana."""
        text, spoken, done = plain(text), "", 0
        for found in self._overridden.finditer(fold(text)):
            spoken += text[done : found.start()] + self._overrides[found[0]]
            done = found.end()
        return spoken + text[done:]

    def text(self, text: str) -> str:
        """Put the places in free text into katakana.

        Those are every city, every town that follows its city, and our own towns wherever they
        stand.
        """
        text, spoken = plain(text), []
        while text:
            place, reading = self._place_at_start(text)
            length = place
            own = self._overridden.match(fold(text))
            if own and own.end() >= length:
                length, reading = own.end(), self._overrides[own[0]]
            house = self._house_at_start(text, place) if place else (0, "")
            length, reading = house if house[0] and house[0] >= length else (length, reading)
            spoken.append(reading or text[0])
            text = text[length or 1 :]
        return "".join(spoken)

    def _kana(self, name: str, reading: str) -> str:
        own = self._overrides.get(fold(plain(name))) or reading
        if own:
            return own.replace(" ", "、")
        spoken = _TRADE_WORD.sub(lambda word: _TRADE_WORDS[word[0]], self.text(name))
        return spoken_numbers(spoken).replace(" ", "、")

    def _place_at_start(self, text: str) -> tuple[int, str]:
        """Return the length and the reading of the place that a text starts with."""
        length, place = self._gazetteer.municipality_at_start(text, alone=True)
        # 小川町 is one of our towns before it is a distant municipality.
        is_city = place.name and fold(text[:length]) not in self._home_towns()
        city = self._city(place) if is_city else ""
        towns = self._towns_of(place) if city else self._home_towns()
        start = len(text[:length].rstrip()) if city else 0
        # Tidying changes a text's length, so each candidate is tidied on its own.
        for end in range(min(len(text), start + 16), start, -1):
            name = text[start:end]
            long_enough = city or len(name) >= _SHORTEST_BARE_TOWN
            if long_enough and name == name.strip() and (town := towns.get(fold(tidy(name)))):
                return end, _phrase([city, town])
        return start, city

    def _city(self, place: Municipality) -> str:
        return self._overrides.get(fold(place.name)) or postal.city(place).reading

    def _load_home_towns(self) -> dict[str, str]:
        return {n: r for place in sorted(self._home) for n, r in self._towns_of(place).items()}

    def _towns_of(self, place: Municipality) -> dict[str, str]:
        return self._corrected(place)[0]

    def _load_houses(self, place: Municipality) -> dict[str, list[tuple[str, _Correction]]]:
        """Return a city's corrected houses by town and numbers, each with what follows those."""
        cities = [place] if place.name else sorted(self._home)
        listed = [each for city in cities for each in self._corrected(city)[1]]
        # With no town, a numbered text is the name of something else, such as a vehicle.
        listed += [each for each in self._numbered if self._by_parts(each.text).parts[2][0]]
        houses = defaultdict(list)
        for house in sorted(listed, key=lambda each: -len(each.rest)):
            parts = self._by_parts(house.text)
            houses[_house_key(parts)].append((fold(parts.parts[4][0]), house))
        return houses

    def _load_city(
        self, place: Municipality
    ) -> tuple[dict[str, str], list[_Correction], dict[str, str]]:
        """Return a municipality's town readings, the corrections of its houses, and those of towns.

        A town is broadcast, so no correction is taken
        for one if it goes on past a known town, or has a house number.
        """
        listed = [town for _, town in self._gazetteer.towns_in(place).entries] if place.name else []
        listed = [town for town in listed if not town.is_fragment]
        read = {town.key: spoken_numbers(town.reading) for town in listed if town.reading}
        towns = {_name_key(town): _own_reading(town, read) for town in reversed(listed)}
        # A correction holds for its town whether or not it has the の or ヶ that the lists have.
        spelt = (
            {loosened(skeleton(name)): name for name in towns}
            if self._overrides or self._in_cities
            else {}
        )
        for text, reading in self._overrides.items():
            if name := text if text in towns else spelt.get(loosened(skeleton(text))):
                _, towns[name] = self._city_apart("", reading, towns[name], place)
        corrected, houses = {}, []
        for city, corrections in self._in_cities.items():
            is_here = city.startswith(place.name) or place.name.startswith(city)
            for each in corrections if is_here else ():
                if fold(each.rest) not in towns and (
                    name := spelt.get(loosened(skeleton(each.rest)))
                ):
                    each = each._replace(rest=name)
                length, usual = _town_at_start(each.rest, towns)
                beyond = each.rest[length:]
                is_chome = bool(_CHOME.fullmatch(beyond))
                if each.may_be_a_word and (not length or (beyond and not is_chome)):
                    continue
                if _HOUSE_NUMBER.search(beyond) or (length and beyond and not is_chome):
                    houses.append(each)
                else:
                    following = usual + spoken_blocks(beyond)
                    _, kana = self._city_apart(each.text, each.reading, following, place)
                    corrected[fold(each.rest)] = kana
        return towns | corrected, houses, corrected

    def _municipality(self, address: str) -> Municipality:
        return self._gazetteer.parse(address).place


def _any_of(texts: Iterable[str]) -> re.Pattern[str]:
    """Match the longest of some texts. One that ends in a number is no start of a longer number."""
    patterns = (
        re.escape(each) + ("(?![0-9]|-[0-9])" if each[-1:].isdigit() else "")
        for each in sorted(texts, key=len, reverse=True)
    )
    return re.compile("|".join(patterns) or "(?!)")


def _house_key(address: SpokenAddress) -> str:
    """Return an address's town and numbers, however they are written. A 丁目 alone is no house."""
    town, blocks = address.parts[2][0], address.parts[3][0]
    return dash_numbers(fold(tidy(town) + blocks)) if blocks else fold(town)


def _name_key(town: TownPart) -> str:
    return fold(_AZA.sub("", tidy(town.name)))


def _own_reading(town: TownPart, read: Mapping[str, str]) -> str:
    """Read a town. One with no reading, such as 西堀通一番町, may begin with one that has."""
    if town.key not in read:
        for key, end in reversed(list(beginnings(town.name))):
            if key in read and (rest := spoken_blocks(town.name[end:])) != town.name[end:]:
                return _phrase([read[key], rest])
    return read.get(town.key) or spoken_blocks(_AZA.sub("", town.name))


def _town_at_start(rest: str, towns: Mapping[str, str]) -> tuple[int, str]:
    folded = fold(rest)
    for length in range(len(rest), 0, -1):
        if reading := towns.get(folded[:length]):
            return length, reading
    return 0, ""


def _phrase(words: Iterable[str]) -> str:
    return "、".join(filter(None, words))
