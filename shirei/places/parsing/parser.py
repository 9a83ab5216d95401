"""This module reads an address. It is the one parser that routing, search and speech all use.

A text can often be read in several ways: 小川町 is a municipality in Saitama, and a town in
Kawasaki. A reading counts as sure only if it leads to exactly one town, and our own area is tried
first. Otherwise the address keeps what is certain, and lists the others as its rivals.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shirei.places.addresses import Address
from shirei.places.known import Precision, Registry
from shirei.places.known_towns import LISTED, KnownTowns
from shirei.places.municipalities import Municipality, Named
from shirei.places.parsing import kyoto
from shirei.places.parsing.house_numbers import HouseNumber, divide
from shirei.places.parsing.within_town import InTown, read_within
from shirei.places.skeleton import skeleton
from shirei.places.spelling import cleaned
from shirei.places.towns import Matches, TownList, TownPart

_LONGEST = 300
_MOST_BEGUN = 200
_POSTCODE = re.compile(
    r"(?:日本国?[、, ]+)?(?:〒? ?([0-9]{3})[-ー ]?([0-9]{4})(?![0-9]|-[0-9]))?[ ,、]*"
)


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

    @property
    def is_in_kyoto(self) -> bool:
        """Return whether it is a whole town of the one city whose addresses have directions."""
        return self.is_whole and self.readings[0].town.municipality.name.startswith(kyoto.CITY)


class AddressParser:
    """The parser reads a text by the towns that are known, and the registry's houses."""

    def __init__(self, known: KnownTowns, registry: Registry | None) -> None:
        self._known = known
        self._registry = registry

    def parse(self, text: str) -> Address:
        """Read a text as an address, as far as that is sure."""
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
        for named in self._known.names.at_start(text):
            rest = text[named.end :]
            if named.namesakes and named.end <= known_end:
                continue  # it is only the city of a ward that has been read
            nearest = self._known.nearest(named.namesakes)
            if not named.namesakes and known and not self._may_be_a_town(known, text, known_end):
                break
            found = self._find(named, nearest, rest) if rest else None
            if found and named.is_stem and not (found.is_exact and found.readings[0].house.blocks):
                found = None
            if found and named.end + found.end >= known_end:
                addresses = [address_of(each, found.street) for each in found.readings]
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
        if known.has_prefecture or (
            end == len(text) and self._known.nearness(known.place) >= LISTED
        ):
            return False
        return text[:end].rstrip().endswith(("町", "村")) or not known.house.words

    def _is_far_fetched(self, known: Address, text: str) -> bool:
        """Say whether a text such as 栄町1-2 has only its first word to be in a distant village."""
        is_short = "郡" in known.municipality[:-1] and "郡" not in text and any(known.house)
        return is_short and not known.has_prefecture and not self._known.nearness(known.place)

    def _find(self, named: Named, nearest: Sequence[Municipality], text: str) -> _Found | None:
        """Find the town that follows a municipality, or that a text with none starts with."""
        if not named.namesakes:
            towns = self._known.home_towns
            if named.prefecture:
                towns = self._known.joined(
                    tuple(m for m in self._known.home if m.prefecture == named.prefecture)
                )
            return self._in(towns, text, prefer_ours=True)
        if named.is_stem and not (named.prefecture or self._known.nearness(nearest[0])):
            return None
        found = self._in(
            self._known.joined(self._known.parts_of(nearest)), text
        ) or self._by_last_name(nearest, text)
        found = found or self._in_no_town(nearest, text)
        others = [each for each in named.namesakes if each not in nearest]
        if found or not others or named.is_stem:
            return found
        found = self._in(self._known.joined(self._known.parts_of(others)), text)
        # Where the region has a ward of this name, a town of another city's may be a mistake.
        if found and self._known.nearness(nearest[0]) >= LISTED:
            return found._replace(readings=[r._replace(is_sure=False) for r in found.readings])
        return found

    def _in_no_town(self, places: Sequence[Municipality], text: str) -> _Found | None:
        """Read a lot that follows its municipality directly, as in 龍ケ崎市3710番地."""
        house = divide(text)
        if len(places) > 1 or house.words or not house.blocks or "丁" in house.blocks:
            return None
        readings = [InTown(town, house, True) for town in self._known.towns_of(places[0]).nameless]
        return _Found(readings, 0, is_exact=True) if readings else None

    def _by_last_name(self, places: Sequence[Municipality], text: str) -> _Found | None:
        """Find a town by the name it had before a merger put another in front of it."""
        words, around = divide(text).words, self._known.parts_of(places)
        if len(around) > 1 or len(words) < 2 or not text[len(words) :].strip():
            return None
        towns = self._known.towns_of(around[0]).formerly(words)
        # The municipality may be the mistake, if one of ours has a town of this very name.
        is_sure = skeleton(words) not in self._known.home_towns.by_key if towns else False
        readings = [self._within(town, text[len(words) :]) for town in towns]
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
                    if after and after.is_in_kyoto and (after.is_exact or after.end > 3):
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
            if prefer_ours and not any(self._known.is_ours(each.municipality) for each in towns):
                towns += [t for t in loose if exact and self._known.is_ours(t.municipality)]
            elif prefer_ours:
                towns = [each for each in towns if self._known.is_ours(each.municipality)]
            readings = [self._within(t, text[end:], text[:end], is_bare=prefer_ours) for t in towns]
            if prefer_ours:
                readings = [self._unless_ours_is_meant(each, text[:end]) for each in readings]
            if len(readings) > 1:
                readings = _told_apart(readings)
                readings.sort(key=lambda each: -self._known.nearness(each.town.municipality))
            found = _Found(readings, end, bool(exact))
            part, house, *_ = readings[0]
            has_aza = bool(part.parent) and not part.number and not house.words
            ends_here = not longest or has_aza or text[end : end + 1] == " "
            if found.is_sure and ends_here and not (longest and len(longest.readings) > 1):
                return found
            longest = longest or found
        return longest

    def _unless_ours_is_meant(self, read: InTown, written: str) -> InTown:
        """Put in doubt another's town that was named with no municipality.

        It stands only if it is in the region, is spelt as listed, and starts no town of ours.
        """
        known, town, key = self._known, read.town.lineage[0], skeleton(written)
        if known.is_ours(town.municipality) or not known.has_own:
            return read
        is_sure = known.nearness(town.municipality) >= LISTED and key == town.key
        begun = known.home_towns.starting_with(key, _MOST_BEGUN)
        is_sure = is_sure and not any(known.is_ours(each.municipality) for each in begun)
        return read._replace(is_sure=read.is_sure and is_sure)

    def _within(
        self, town: TownPart, text: str, written: str = "", *, is_bare: bool = False
    ) -> InTown:
        towns = self._known.towns_of(town.municipality)
        read = read_within(town, text, towns, written, is_bare=is_bare)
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
        listed = self._known.postal.with_code(code)
        places = tuple(dict.fromkeys(place for place, _ in listed))
        if not listed or (address.has_municipality and address.place not in places):
            return address if text else Address(house=HouseNumber("", "", f"〒{code}"))
        text = address.rest if address.has_municipality else text
        found = self._in(self._known.joined(places), text) if text else None
        if found and found.is_sure:
            return address_of(found.readings[0], found.street)
        house = divide(text)
        if found or (house.words and house.blocks):
            return address
        read = [self._read(f"{''.join(place)}{town} {text}".strip()) for place, town in listed]
        if len(read) == 1:
            return read[0]._replace(is_as_listed=False, has_prefecture=False)
        place = places[0] if len(places) == 1 else Municipality(places[0].prefecture, "")
        return Address(*place, house=house, rivals=tuple(read))


def address_of(reading: InTown, street: str = "") -> Address:
    """Make the address of a place in a town."""
    town, house, _, is_marked = reading
    return Address(*town.municipality, town, house, street, is_marked=is_marked)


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
