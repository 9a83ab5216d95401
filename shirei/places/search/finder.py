"""This module searches for a place by its address, name, reading, postcode or coordinates."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from shirei.places.addresses import Address
from shirei.places.atlas import HOUSE_REACH_M, Atlas
from shirei.places.gazetteer import Gazetteer
from shirei.places.geo import Point, distance_km, in_japan
from shirei.places.known import Landmark, LandmarkKind, Precision
from shirei.places.names import name_key, short_names
from shirei.places.search import suggestions
from shirei.places.search.results import (
    Place,
    Search,
    are_together,
    coordinates,
    distinct,
    name_of_address,
)
from shirei.places.spelling import cleaned

MOST_RESULTS = 8
LONGEST_TEXT = 200
_COORDINATES = re.compile(r"(?:^| )([0-9]{1,2}\.[0-9]+) ?[,、 ] ?([0-9]{3}\.[0-9]+)$")
# These say where the caller is in relation to a landmark: 登戸駅前, 見本小学校の裏.
_BESIDE = re.compile(
    r"(?<=..)(?:の| )?(?:目の前|正面|[東西南北中央]{1,2}[口門側]|[正裏]門|前|付近|附近|近く"
    r"|近辺|周辺|そば|[横裏隣]|となり|向かい|あたり|辺り|構内"
    r"|まえ|ふきん|ちかく)(?:前|付近|あたり)?$"
)
_INSIDE = re.compile(
    r"(?<=..)(?<![0-9])(?:の| )?(?:(?:地下|B)?[0-9]+ ?(?:階|F|号?[室棟館]|番線)|体育館"
    r"|校庭|グラウンド|プール|駐車場|玄関|ロビー|ホーム|改札|屋上|トイレ|[本別新]館)"
    r"(?:$|[ の0-9].*)"
)
# One place may have just such a word for its name, but a caller means whichever is near.
_A_SORT = re.compile(
    "(?:市民|総合|中央)?(?:図書|体育|公民|児童|美術|博物)館|プール|公園|駐[車輪]場|グラウンド|広場|トイレ"
    "|[小中]?学校|高校|保育[園所]|幼稚園|病院|医院|診療所|薬局|郵便局|交番|消防署|神社|集会所|コンビニ"
)
_ONE_SITE_KM = 0.3  # a station's platforms, or a school's buildings
_AT_ITS_POINT_M = 3
_MISTAKEN_TOWN_KM = 5
_NOT_SOUGHT = (LandmarkKind.HYDRANT, LandmarkKind.LOCALITY)


class Finder:
    """The finder searches one site's places. `seat` is where results are ranked from by default."""

    def __init__(self, gazetteer: Gazetteer, atlas: Atlas, seat: Point) -> None:
        self._gazetteer, self._atlas, self._seat = gazetteer, atlas, seat
        self._landmarks = atlas.landmarks

    def search(self, text: str, fix: Point | None = None, most: int = MOST_RESULTS) -> Search:
        """Find the places that a text may mean. `fix` is where the caller is, if that is known."""
        text = cleaned(text[:LONGEST_TEXT])
        if given := _COORDINATES.search(text):
            point = Point(float(given[1]), float(given[2]))
            if in_japan(point):
                return self._at(point, text[: given.start()], most)
        if not text:
            return Search([])
        address = self._gazetteer.parse(text)
        if address.town and address.house.premises:
            found = self._in_town(address, text, fix, most)
        elif address.town:
            found = self._by_address(address, text, fix, most)
        else:
            found = self._by_name(address, text, fix, most)
        return Search(
            list({each.text: each for each in found.results}.values())[:most], found.taken
        )

    def has_point(self, text: str) -> bool:
        """Say whether a text ends in coordinates."""
        return bool(_COORDINATES.search(cleaned(text)))

    def _at(self, point: Point, words: str, most: int) -> Search:
        """Say what is at a point. Words before it name what is there: a landmark, or a house."""
        if words:
            for name, beside in ((words, ""), *_name_and_beside(words)):
                for each in self._landmarks.named(name, point):
                    if each.point and 1000 * distance_km(point, each.point) <= _AT_ITS_POINT_M:
                        place = self._of_landmark(each, beside)
                        return Search([place], place)
            address = self._gazetteer.parse(words)
            if address.town and any(
                coordinates(p) == coordinates(point) for p in address.town.twins
            ):
                return Search([place := _pinned(address, point, Precision.TOWN)], place)
            if address.town and address.house.blocks:
                place = _pinned(address, point, Precision.SPOT)
                return Search([place], place)
        naming = self._atlas.name_of(point)
        known = self._gazetteer.parse(naming.address or "")
        name = name_of_address(known) + ("" if naming.is_inside or not naming.address else "付近")
        text = f"{words} {coordinates(point)}".strip()
        place = Place(words or name, naming.address or "", point, naming.precision, text)
        place = place._replace(name=place.name or text, is_picked=True, has_own_address=False)
        near = self._landmarks.around(point, HOUSE_REACH_M, most) if most > 1 else ()
        return Search([place, *map(self._of_landmark, _sought(near))][:most], place)

    def _by_address(self, address: Address, text: str, fix: Point | None, most: int) -> Search:
        """Search for a text that is an address and nothing more. It may still be a beginning."""
        places = self._of_addresses([address])
        taken = places[0] if len(places) == 1 else self._at_the_fix(places, fix)
        if len(places) == 2 and places[1].precision is Precision.MUNICIPALITY:
            # The site has a point for just one of the ward's towns of this name.
            taken = places[0] if fix and _km(fix, places[0]) <= _ONE_SITE_KM else places[1]
        if most > 1 and not address.house.blocks and not text[-1].isdigit():
            places += self._begun(address, [text], fix, most)
        return Search(places, taken)

    def _in_town(self, address: Address, text: str, fix: Point | None, most: int) -> Search:
        """Search for a town or a house that is followed by words: 登戸の見本小学校."""
        assert address.town is not None
        own = self._by_address(address, text, fix, 1)
        centre = own.results[0].point or fix or self._seat
        is_placed = own.results[0].precision.is_finer_than(Precision.TOWN)
        words = address.house.premises
        if is_placed:
            return own
        named = [] if address.house.blocks else self._named(text, fix or centre)
        anywhere = [] if named else self._named(words, centre)
        named = named or [each for each in anywhere if self._may_be_in(address, each[0])]
        if not named and len(anywhere) == 1 and not address.house.blocks:
            # The only place of this name lies elsewhere, so one of the two is a mistake.
            other = self._of_landmark(*anywhere[0])
            if own.results[0].point and _km(centre, other) <= _MISTAKEN_TOWN_KM:
                return Search([other, *own.results])
        if named:
            found = self._among_namesakes(named, fix)
            if found.taken and address.house.blocks and found.taken.landmark:
                # The typed house gets the point of the landmark that is named after it.
                place = _of_address(address, found.taken.point, found.taken.precision)
                found = Search([place], place)
            return Search([*found.results, *own.results], found.taken or own.taken)
        if address.house.blocks or most == 1:
            return own
        partly = _sought(self._landmarks.matching(words.split(), centre, most))
        partly = [each for each in partly if self._may_be_in(address, each)]
        partly += _sought(self._landmarks.matching(text.split(), fix or centre, most))
        return Search([*map(self._of_landmark, distinct(partly)), *own.results], own.taken)

    def _by_name(self, address: Address, text: str, fix: Point | None, most: int) -> Search:
        """Search for a text that names no town for sure."""
        near, words = fix or self._seat, text
        named = self._named(text, near)
        if address.has_municipality and address.rest:
            words = address.rest.removeprefix("の") or text
            near = fix or self._atlas.place(address).point or near
            named = named or [e for e in self._named(words, near) if self._may_be_in(address, e[0])]
        elif not named and " " in text:
            # The town, or the whole address, may have been typed after the name.
            words, _, last = text.rpartition(" ")
            town = self._gazetteer.parse(last)
            town = town.rivals[0] if len(town.rivals) == 1 else town
            if town.town and not town.house.premises:
                turned = town._replace(house=town.house._replace(premises=words))
                return Search(self._in_town(turned, text, fix, most).results)
            words = text
        rivals = self._of_addresses(address.rivals)
        if named:
            found = self._among_namesakes(named, fix)
            name = next(
                (n for n, beside in _name_and_beside(words) if beside == named[0][1]), words
            )
            if found.taken and (sort := self._of_its_sort(name, found, fix)):
                return Search(sort)
            others = self._begun(address, words.split(), fix, most) if most > 1 else []
            return Search([*found.results, *others], found.taken)
        if len(rivals) > 1 and (taken := self._at_the_fix(rivals, fix)):
            return Search([taken, *rivals], taken)
        known = self._of_addresses([address])
        if not address.rest:
            return Search([*rivals, *known] if address.prefecture else rivals)
        begun = self._begun(address, words.split(), fix, most)
        alike = [] if begun else self._of_addresses(suggestions.alike(self._gazetteer, address))
        if not begun and not address.house.blocks:
            similar = self._landmarks.resembling(text, near, most)
            similar += self._landmarks.resembling(words, near, most) if words != text else []
            alike += map(self._of_landmark, _sought(similar))
        if len(rivals) > 1:
            return Search([*self._ranked(rivals, fix), *begun, *alike])
        # What is certain of a whole address comes first, so that no guess passes for the place.
        if address.house.blocks and not begun:
            return Search([*known, *rivals, *alike])
        return Search([*begun, *rivals, *alike, *(known if address.municipality else ())])

    def _named(self, words: str, near: Point) -> list[tuple[Landmark, str]]:
        """Return the landmarks of this very name, each with any word after it, such as 前."""
        if found := self._own_name_first(words, near):
            return [(each, "") for each in found]
        for name, beside in _name_and_beside(words):
            if found := self._own_name_first(name, near):
                return [(each, beside) for each in found]
        return []

    def _of_its_sort(self, words: str, found: Search, fix: Point | None) -> list[Place]:
        """List the places that a word such as 図書館 may mean, though one has just that name."""
        assert found.taken is not None
        key, one = name_key(words), found.taken
        is_a_sort = bool(_A_SORT.fullmatch(words))
        if one.landmark and name_key(one.landmark.name) == key and not is_a_sort:
            return []
        partly = _sought(self._landmarks.matching([words], fix or self._seat, MOST_RESULTS))
        others = [
            each
            for each in partly
            if name_key(each.name).endswith(key) and one.landmark and each.point
            if not are_together(each, one.landmark, _ONE_SITE_KM)
        ]
        nearest = others[0].point if others else None
        is_nearer = fix and nearest and 2 * distance_km(fix, nearest) < _km(fix, one) - _ONE_SITE_KM
        is_here = fix and _km(fix, one) <= _ONE_SITE_KM
        if is_here or not (is_a_sort or is_nearer or len(others) > 1):
            return []
        return self._ranked([*found.results, *map(self._of_landmark, others)], fix)

    def _own_name_first(self, words: str, near: Point) -> list[Landmark]:
        """Find by name. A school is meant, and not the bus stop that is named after it."""
        found, key = self._landmarks.named(words, near), name_key(words)
        found = [each for each in found if each.kind not in _NOT_SOUGHT] or found
        if len(found) > 1:
            own = [e for e in found if key in map(name_key, (e.name, *short_names(e.name)))]
            far = (e for e in found if not any(are_together(e, each, 1) for each in own))
            found = [*sorted(own, key=lambda each: each.kind is LandmarkKind.AED), *far]
        return distinct(found)

    def _among_namesakes(self, named: Sequence[tuple[Landmark, str]], fix: Point | None) -> Search:
        """Take the one landmark of a name, or the one at the fix. With no fix, list ours first."""
        sites: list[tuple[Landmark, str]] = []
        for each in named:
            if not any(are_together(each[0], other, _ONE_SITE_KM) for other, _ in sites):
                sites.append(each)
        places = [self._of_landmark(*each) for each in sites[:MOST_RESULTS]]
        if len(places) == 1:
            return Search(places, places[0])
        taken = self._at_the_fix(places, fix)
        if not taken and not fix:
            ours = [p for p in places if self._gazetteer.is_ours(self._parsed(p).place)]
            places = [*ours, *places]
        return Search([taken, *places] if taken else places, taken)

    def _at_the_fix(self, places: Sequence[Place], fix: Point | None) -> Place | None:
        """Return the one of several places that a caller is at, if all the others are far off."""
        if not fix or not all(each.point for each in places):
            return None
        first, second, *_ = sorted(places, key=lambda each: _km(fix, each))
        if Precision.TOWN.is_finer_than(first.precision):
            return None
        reach_km = 1.0 if first.precision is Precision.TOWN else _ONE_SITE_KM
        is_there = _km(fix, first) <= reach_km and _km(fix, second) > 3 * reach_km
        return first if is_there else None

    def _begun(
        self, address: Address, words: Sequence[str], fix: Point | None, most: int
    ) -> list[Place]:
        """List the towns and landmarks whose names have been typed in part, the best first."""
        near = fix or (address.has_municipality and self._atlas.place(address).point) or self._seat
        towns = suggestions.begun(self._gazetteer, address)
        landmarks = self._landmarks.matching(words, near, most)
        key = name_key(words[0])

        def rank(each: Address | Landmark) -> tuple[int, float]:
            """With a fix, the nearest is first. Without, our towns, then names that begin so."""
            if isinstance(each, Landmark):
                tier, point = 2 - name_key(each.name).startswith(key), each.point
            else:
                tier = 0 if self._gazetteer.is_ours(each.place) else 2
                point = each.town.point if each.town else None
            return 0 if fix else tier, distance_km(near, point) if point else math.inf

        kept = [each for each in distinct(landmarks) if not self._is_a_listed_town(each)]
        both: list[Address | Landmark] = [*towns, *kept]
        places = []
        for each in sorted(both, key=rank)[:most]:
            if isinstance(each, Landmark):
                places.append(self._of_landmark(each))
            else:
                places += self._of_addresses([each])
        return places

    def _ranked(self, places: list[Place], fix: Point | None) -> list[Place]:
        return sorted(places, key=lambda each: _km(fix, each)) if fix else places

    def _is_a_listed_town(self, landmark: Landmark) -> bool:
        if landmark.kind is not LandmarkKind.LOCALITY:
            return False
        town = self._gazetteer.parse(landmark.name).town
        return bool(town and town.point)

    def _may_be_in(self, address: Address, landmark: Landmark) -> bool:
        """Say whether a landmark may lie in the town or the municipality that a text names."""
        area = address.prefecture + address.municipality
        area += address.town.written if address.town else ""
        listed = self._gazetteer.parse(landmark.address)
        if listed.town and listed.key.within(self._gazetteer.key(area)):
            return True
        return landmark.point is not None and self._atlas.could_be_at(area, landmark.point, 0.1)

    def _parsed(self, place: Place) -> Address:
        return self._gazetteer.parse(place.address)

    def _of_addresses(self, addresses: Iterable[Address]) -> list[Place]:
        """Make a result of each address, or several where a ward has several towns of its name."""
        places = []
        for address in addresses:
            point, precision = self._atlas.place(address)
            if address.town and not precision.is_finer_than(Precision.TOWN):
                if listed := self._landmark_at(address, point):
                    point, precision = listed.point, Precision.HOUSE
                elif twins := address.town.twins:
                    places += [_pinned(address, each, Precision.TOWN) for each in twins]
                    if len(twins) > 1:
                        continue
            places.append(_of_address(address, point, precision))
        return places

    def _landmark_at(self, address: Address, near: Point | None) -> Landmark | None:
        """Find a facility that is listed with this very address, and so gives its point."""
        if not address.house.blocks or address.house.blocks.endswith(("丁目", "丁")):
            return None
        listed = landmarks_at(self._gazetteer, self._atlas, address, near or self._seat)
        return next((each for each in listed if each.point), None)

    def _of_landmark(self, landmark: Landmark, beside: str = "") -> Place:
        name, point = landmark.name + beside, landmark.point
        precision = Precision.TOWN if landmark.kind is LandmarkKind.LOCALITY else Precision.SPOT
        listed = self._gazetteer.parse(landmark.address) if landmark.address else None
        if listed and (listed.town or not point):
            address = listed.without_premises.in_full
            if not point:
                point, precision = self._atlas.place(listed)
                return Place(name, address, point, precision, f"{address} {name}", landmark)
        else:
            assert point is not None
            finest = Precision.HOUSE if precision is Precision.SPOT else Precision.TOWN
            address, listed = self._atlas.name_of(point, finest).address or "", None
        text = f"{name} {coordinates(point)}"
        return Place(name, address, point, precision, text, landmark, has_own_address=bool(listed))


def landmarks_at(
    gazetteer: Gazetteer, atlas: Atlas, address: Address, near: Point
) -> list[Landmark]:
    """Return the landmarks that are listed with one address, however each list spells it."""
    key = address.without_premises.key
    found = atlas.landmarks.numbered(address.rest, near)
    return [each for each in found if gazetteer.parse(each.address).without_premises.key == key]


def _of_address(address: Address, point: Point | None, precision: Precision) -> Place:
    name = name_of_address(address)
    return Place(name, address.without_street, point, precision, address.in_full)


def _pinned(address: Address, point: Point, precision: Precision) -> Place:
    """Make a result whose text ends in its point, since the address alone would not find that."""
    place = _of_address(address, point, precision)
    return place._replace(text=f"{place.text} {coordinates(point)}")


def _name_and_beside(words: str) -> Iterator[tuple[str, str]]:
    """Yield each way to take words such as 前 or 3階 会議室 off the end of a name."""
    if inside := _INSIDE.search(words):
        yield words[: inside.start()], inside[0] if inside[0][0] in " の" else f" {inside[0]}"
    if beside := _BESIDE.search(words):
        yield words[: beside.start()], beside[0].strip()


def _sought(landmarks: Iterable[Landmark]) -> list[Landmark]:
    return distinct(each for each in landmarks if each.name and each.kind not in _NOT_SOUGHT)


def _km(fix: Point, place: Place) -> float:
    return distance_km(fix, place.point) if place.point else math.inf
