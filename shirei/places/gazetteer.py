"""This module reads an address. It is the one parser that routing, search and speech all use.

A text can often be read in several ways: 小川町 is a municipality in Saitama, and a town in
Kawasaki. A reading counts as sure only if it leads to exactly one town, and our own area is tried
first. Otherwise the address keeps what is certain, and lists the others as its rivals.
"""

import functools
import re
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from shirei.places import kyoto
from shirei.places.addresses import Address, AddressKey
from shirei.places.house_numbers import HouseNumber, divide
from shirei.places.known import Precision, Registry, Town
from shirei.places.municipalities import Municipality, Named, municipality_key, names_of
from shirei.places.skeleton import skeleton
from shirei.places.spelling import cleaned
from shirei.places.towns import Matches, TownList, TownPart, key_of, town_list
from shirei.places.within_town import InTown, read_within

_REMEMBERED = 64
_LONGEST = 300
# A town with no municipality before it is sought in ours, and in at most so many others.
_MOST_AROUND = 60
_POSTCODE = re.compile(
    r"(?:日本国?[、, ]+)?(?:〒? ?([0-9]{3})[-ー ]?([0-9]{4})(?![0-9]|-[0-9]))?[ ,、]*"
)
_OURS, _LISTED, _IN_PREFECTURE = 3, 2, 1


class PostalData(Protocol):
    """This is what the gazetteer asks of Japan Post's data."""

    def municipalities(self) -> tuple[Municipality, ...]: ...

    def towns_in(self, place: Municipality) -> Iterable[tuple[str, str]]: ...

    def with_code(self, code: str) -> list[tuple[Municipality, str]]: ...


class _Found(NamedTuple):
    readings: list[InTown]  # ours first
    end: int  # of the town's own name
    is_exact: bool
    street: str = ""

    @property
    def is_sure(self) -> bool:
        return len(self.readings) == 1 and self.readings[0].is_sure

    @property
    def is_whole(self) -> bool:
        """Return whether the town accounts for all the words, though it may have namesakes."""
        return self.readings[0].is_sure and not self.readings[0].house.words


class Gazetteer:
    """The gazetteer reads addresses, by Japan Post's names and the site's own towns.

    `areas` are those of the whole region, and `own_areas` those of our headquarters.
    """

    def __init__(
        self,
        postal: PostalData,
        areas: Iterable[str] = (),
        own_areas: Iterable[str] = (),
        towns: Sequence[Town] = (),
        registry: Registry | None = None,
    ) -> None:
        self._registry = registry
        self._postal = postal
        self._names = names_of(postal.municipalities())
        self._areas: set[Municipality] = set()
        self._own: dict[Municipality, None] = {}  # in the order of the areas
        # The caches refer to us weakly, because a cycle would never be freed after gc.freeze().
        weakly = weakref.proxy(self)
        areas = list(dict.fromkeys(areas))
        for _ in range(2):  # the areas that are plain settle those that have namesakes
            self._areas = {self.municipality_at_start(cleaned(area))[1] for area in areas}
        own = (self.municipality_at_start(cleaned(area))[1] for area in own_areas)
        parts = (part for area in own if any(area) for part in self._names.parts_of(area))
        self._own = dict.fromkeys(parts)
        self._listed: defaultdict[Municipality, list[Town]] = defaultdict(list)
        self._cities: dict[tuple[str, str], Municipality] = {}
        self._list(towns)
        remembered = functools.lru_cache(_REMEMBERED)
        self.parse: Callable[[str], Address] = remembered(lambda text: weakly._parse(text))
        self.key: Callable[[str], AddressKey] = remembered(lambda text: weakly.parse(text).key)
        self.towns_of = functools.lru_cache(512)(lambda place: Gazetteer._towns_of(weakly, place))
        self._joined = functools.lru_cache(64)(lambda places: Gazetteer._join(weakly, places))

    def _list(self, towns: Sequence[Town]) -> None:
        """File the site's towns by municipality. One that Japan Post lacks is added as it is."""
        unknown = []
        for town in towns:
            place = self._cities.get((town.prefecture, town.city))
            if place is None:
                text = cleaned(town.prefecture + town.city)
                end, place = self.municipality_at_start(text)
                if end < len(text) or not place.name:
                    name = text.removeprefix(place.prefecture).replace(" ", "")
                    unknown.append(place := Municipality(place.prefecture, name))
                self._cities[town.prefecture, town.city] = place
            self._listed[place].append(town)
        if unknown:
            self._names = names_of((*self._postal.municipalities(), *dict.fromkeys(unknown)))

    @property
    def listed(self) -> dict[Municipality, list[Town]]:
        """Return the site's own towns, by municipality."""
        return self._listed

    @functools.cached_property
    def home(self) -> tuple[Municipality, ...]:
        """Return the municipalities in which a town is sought if none is named, ours first."""
        cities = (area for area in sorted(self._areas) if area.name)
        others = [*self._listed, *(part for city in cities for part in self._names.parts_of(city))]
        others = [each for each in dict.fromkeys(others) if each not in self._own]
        others.sort(key=lambda each: (-self.nearness(each), each not in self._listed))
        return (*self._own, *others[:_MOST_AROUND])

    def towns_in(self, place: Municipality) -> TownList:
        """Return the towns of a municipality and its wards, or with no name, those of home."""
        return self._joined(self._parts([place])) if place.name else self._home_towns

    @functools.cached_property
    def _home_towns(self) -> TownList:
        return self._join(self.home)

    def warm_up(self) -> None:
        """Read the towns of the region now, so that no call or keystroke has to."""
        for place in self.home:
            self.towns_of(place).warm_up()
        self._home_towns.warm_up()

    def nearness(self, place: Municipality) -> int:
        """Score a place: ours is 3, the region's 2, another in its prefectures 1, and else 0."""
        if place in self._own:
            return _OURS
        cities = [area.name for area in self._areas if area.prefecture == place.prefecture]
        is_listed = any(
            city and (place.name.startswith(city) or city.startswith(place.name)) for city in cities
        )
        return _LISTED if is_listed else _IN_PREFECTURE if cities else 0

    def is_ours(self, place: Municipality) -> bool:
        """Say whether our headquarters serves any of a municipality."""
        return place in self._own

    def key_of_town(self, town: Town) -> AddressKey:
        """Return the key of one of the site's own towns, without reading its address."""
        prefecture, name = self._cities[town.prefecture, town.city]
        return AddressKey(prefecture, municipality_key(name) + key_of(town.name, town.koaza))

    def municipality_at_start(self, text: str, *, alone: bool = False) -> tuple[int, Municipality]:
        """Return how many characters name a municipality or a prefecture, and which one.

        Its name is empty if there is none, or if namesakes leave several. With `alone`, no
        prefecture may come before it.
        """
        for named in self._names.at_start(text):
            nearest = self._nearest(named.namesakes)
            if len(nearest) == 1 and not named.is_stem and not (alone and named.prefecture):
                return named.end, nearest[0]
        return (
            (0, Municipality("", "")) if alone else (named.end, Municipality(named.prefecture, ""))
        )

    def address_of(self, reading: InTown, street: str = "") -> Address:
        """Make the address of a place in a town."""
        town, house, _, is_marked = reading
        return Address(*town.municipality, town, house, street, is_marked=is_marked)

    def _parse(self, text: str) -> Address:
        text = cleaned(text[:_LONGEST])
        start = _POSTCODE.match(text)
        assert start is not None
        address = self._read(text[start.end() :])
        if start[1] and not (address.has_municipality and (address.town or address.house.words)):
            return self._by_postcode(start[1] + start[2], text[start.end() :], address)
        return address

    def _read(self, text: str) -> Address:
        known: Address | None = None  # what is certain, if no town is
        known_end, rivals = 0, list[Address]()
        for named in self._names.at_start(text):
            rest = text[named.end :]
            if named.namesakes and named.end <= known_end:
                continue  # it is only the city of a ward that has been read
            nearest = self._nearest(named.namesakes)
            if not named.namesakes and known and not self._may_be_a_town(known, text, known_end):
                break
            found = self._find(named, nearest, rest) if rest else None
            if found and named.is_stem and not (found.is_exact and found.readings[0].house.blocks):
                found = None
            if found and named.end + found.end >= known_end:
                addresses = [self.address_of(each, found.street) for each in found.readings]
                if found.is_sure:
                    is_whole = addresses[0].place in named.namesakes and not named.is_stem
                    return addresses[0]._replace(
                        has_prefecture=bool(named.prefecture),
                        has_municipality=bool(named.namesakes),
                        is_as_listed=is_whole and found.is_exact,
                    )
                rivals = rivals or addresses
            if known is None and not named.is_stem and len(nearest) < 2:
                place = nearest[0] if nearest else Municipality(named.prefecture, "")
                known_end, has_prefecture = named.end, bool(named.prefecture)
                known = Address(*place, None, divide(rest), "", has_prefecture, bool(nearest))
        assert known is not None
        if self._is_far_fetched(known, text):
            known = Address(house=divide(text))
        return known._replace(rivals=tuple(rivals))

    def _may_be_a_town(self, known: Address, text: str, end: int) -> bool:
        """Say whether what was read as a municipality may be one of our towns instead."""
        if known.has_prefecture or (end == len(text) and self.nearness(known.place) >= _LISTED):
            return False
        return text[:end].rstrip().endswith(("町", "村")) or not known.house.words

    def _is_far_fetched(self, known: Address, text: str) -> bool:
        """Say whether a text such as 栄町1-2 has only its first word to be in a distant village."""
        is_short = "郡" in known.municipality[:-1] and "郡" not in text and any(known.house)
        return is_short and not known.has_prefecture and not self.nearness(known.place)

    def _find(self, named: Named, nearest: Sequence[Municipality], text: str) -> _Found | None:
        """Find the town that follows a municipality, or that a text with none starts with."""
        if not named.namesakes:
            towns = self._home_towns
            if named.prefecture:
                towns = self._joined(
                    tuple(m for m in self.home if m.prefecture == named.prefecture)
                )
            return self._in(towns, text, prefer_ours=True)
        if named.is_stem and not (named.prefecture or self.nearness(nearest[0])):
            return None
        found = self._in(self._joined(self._parts(nearest)), text) or self._by_last_name(
            nearest, text
        )
        found = found or self._in_no_town(nearest, text)
        others = [each for each in named.namesakes if each not in nearest]
        if found or not others or named.is_stem:
            return found
        found = self._in(self._joined(self._parts(others)), text)
        # Where the region has a ward of this name, a town of another city's may be a mistake.
        if found and self.nearness(nearest[0]) >= _LISTED:
            return found._replace(readings=[r._replace(is_sure=False) for r in found.readings])
        return found

    def _in_no_town(self, places: Sequence[Municipality], text: str) -> _Found | None:
        """Read a lot that follows its municipality directly, as in 龍ケ崎市3710番地."""
        house = divide(text)
        if len(places) > 1 or house.words or not house.blocks or "丁" in house.blocks:
            return None
        readings = [InTown(town, house, True) for town in self.towns_of(places[0]).nameless]
        return _Found(readings, 0, is_exact=True) if readings else None

    def _by_last_name(self, places: Sequence[Municipality], text: str) -> _Found | None:
        """Find a town by the name it had before a merger put another in front of it."""
        words, around = divide(text).words, self._parts(places)
        if len(around) > 1 or len(words) < 2 or not text[len(words) :].strip():
            return None
        towns = self.towns_of(around[0]).formerly(words)
        # The municipality may be the mistake, if one of ours has a town of this very name.
        is_sure = skeleton(words) not in self._home_towns.by_key if towns else False
        readings = [self._within(town, text[len(words) :], is_exact=True) for town in towns]
        readings = [each._replace(is_sure=is_sure and each.is_sure) for each in readings]
        return _Found(readings, len(words), is_exact=False) if readings else None

    def _in(self, towns: TownList, text: str, *, prefer_ours: bool = False) -> _Found | None:
        """Find the town that a text starts with in some municipalities, after any street."""
        found = self._among(towns.at_start(text), text, prefer_ours)
        if towns.has_kyoto:
            has_directions = kyoto.has_directions(text)
            if has_directions or not (found and found.is_whole):
                for street, rest in kyoto.without_directions(text):
                    after = self._among(towns.at_start(rest), rest, prefer_ours)
                    if after and after.is_whole and (after.is_exact or after.end > 3):
                        return after._replace(street=street, end=len(street) + after.end)
                if has_directions:
                    return None
        if found and found.is_sure:
            return found
        read = self._among(towns.read_at_start(text), text, prefer_ours)
        return read if read and (read.is_sure or not found) else found

    def _among(self, matches: Iterator[Matches], text: str, prefer_ours: bool) -> _Found | None:
        """Choose among the towns that a text starts with.

        The longest is meant, unless a space or one of its 字 shows that a shorter one ends there.
        """
        longest = None
        for end, exact, loose in matches:
            towns = list(exact or loose)
            if prefer_ours and not any(self.is_ours(each.municipality) for each in towns):
                towns += [t for t in loose if exact and self.is_ours(t.municipality)]
            elif prefer_ours:
                towns = [each for each in towns if self.is_ours(each.municipality)]
            readings = [self._within(town, text[end:], is_exact=town in exact) for town in towns]
            if len(readings) > 1:
                readings = _told_apart(readings)
                readings.sort(key=lambda each: -self.nearness(each.town.municipality))
            found = _Found(readings, end, bool(exact))
            part, house, *_ = readings[0]
            has_aza = bool(part.parent) and not part.number and not house.words
            ends_here = not longest or has_aza or text[end : end + 1] == " "
            if found.is_sure and ends_here and not (longest and len(longest.readings) > 1):
                return found
            longest = longest or found
        return longest

    def _within(self, town: TownPart, text: str, *, is_exact: bool) -> InTown:
        read = read_within(town, text, self.towns_of(town.municipality), is_exact=is_exact)
        if self._registry and town.ids and read.town.is_chome and len(read.house.numbers) == 1:
            # 寿町2-31 may be block 31 of 寿町2丁目, or house 2-31 of the rest of 寿町.
            house = divide(text.strip())
            if _has_house(self._registry, town, house) and not _has_house(
                self._registry, *read[:2]
            ):
                return InTown(town, house._replace(blocks=house.blocks.replace("-", "番", 1)), True)
        return read

    def _by_postcode(self, code: str, text: str, address: Address) -> Address:
        """Read a postcode, with whatever follows it: a town, a house number, or nothing."""
        listed = self._postal.with_code(code)
        places = tuple(dict.fromkeys(place for place, _ in listed))
        if not listed or (address.has_municipality and address.place not in places):
            return address if text else Address(house=HouseNumber("", "", f"〒{code}"))
        text = address.rest if address.has_municipality else text
        found = self._in(self._joined(places), text) if text else None
        if found and found.is_sure:
            return self.address_of(found.readings[0], found.street)
        house = divide(text)
        if found or (house.words and house.blocks):
            return address
        read = [self._read(f"{''.join(place)}{town} {text}".strip()) for place, town in listed]
        if len(read) == 1:
            return read[0]._replace(is_as_listed=False, has_prefecture=False)
        place = places[0] if len(places) == 1 else Municipality(places[0].prefecture, "")
        return Address(*place, house=house, rivals=tuple(read))

    def _nearest(self, namesakes: Sequence[Municipality]) -> Sequence[Municipality]:
        if len(namesakes) < 2:
            return namesakes
        nearest = max(map(self.nearness, namesakes))
        return [each for each in namesakes if self.nearness(each) == nearest]

    def _parts(self, places: Sequence[Municipality]) -> tuple[Municipality, ...]:
        """Return the wards of some cities. A site may list towns under a city without its ward."""
        whole = (each for each in places if each in self._listed)
        parts = (part for each in places for part in self._names.parts_of(each))
        return tuple(dict.fromkeys((*parts, *whole)))

    def _towns_of(self, place: Municipality) -> TownList:
        return town_list(place, self._listed.get(place, ()), self._postal.towns_in(place))

    def _join(self, places: tuple[Municipality, ...]) -> TownList:
        if len(places) == 1:
            return self.towns_of(places[0])
        return TownList(entry for place in places for entry in self.towns_of(place).entries)


def _has_house(registry: Registry, town: TownPart, house: HouseNumber) -> bool:
    if not town.ids or house.words or "丁" in house.blocks:
        return False
    found = registry.houses(town.ids, ["-".join(house.numbers)])
    return any(each.precision is Precision.HOUSE for each in found)


def _told_apart(readings: list[InTown]) -> list[InTown]:
    """Narrow down towns of one name: a 丁目 may be in only one of two wards that share it."""
    sure = [each for each in readings if each.is_sure] or readings
    with_part = [each for each in sure if each.town.parent]
    without = (each.town for each in sure if not each.town.parent)
    if with_part and all(town.has_chome for town in without):
        return with_part
    return sure
