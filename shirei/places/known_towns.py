"""This module holds the municipalities and towns that a site knows, and says which are its own."""

import functools
import weakref
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Protocol

from shirei.places.addresses import AddressKey
from shirei.places.known import Town
from shirei.places.municipalities import Municipality, municipality_key, names_of
from shirei.places.spelling import cleaned
from shirei.places.towns import TownList, key_of, town_list

# A town with no municipality before it is sought in ours, and in at most so many others.
_MOST_AROUND = 60
_OURS, LISTED, _IN_PREFECTURE = 3, 2, 1


class PostalData(Protocol):
    """This is what is asked of Japan Post's data."""

    def municipalities(self) -> tuple[Municipality, ...]: ...

    def towns_in(self, place: Municipality) -> Iterable[tuple[str, str]]: ...

    def with_code(self, code: str) -> list[tuple[Municipality, str]]: ...


class KnownTowns:
    """This class joins Japan Post's names with the site's own towns, as they are needed.

    `areas` are those of the whole region, and `own_areas` those of our headquarters.
    """

    def __init__(
        self,
        postal: PostalData,
        areas: Iterable[str] = (),
        own_areas: Iterable[str] = (),
        towns: Sequence[Town] = (),
    ) -> None:
        self.postal = postal
        self.names = names_of(postal.municipalities())
        self._areas: set[Municipality] = set()
        self._own: dict[Municipality, None] = {}  # in the order of the areas
        # The caches refer to us weakly, because an ordinary collection frees no frozen cycle.
        weakly = weakref.proxy(self)
        areas = list(dict.fromkeys(areas))
        for _ in range(2):  # the areas that are plain settle those that have namesakes
            self._areas = {self.municipality_at_start(cleaned(area))[1] for area in areas}
        own = (self.municipality_at_start(cleaned(area))[1] for area in own_areas)
        parts = (part for area in own if any(area) for part in self.names.parts_of(area))
        self._own = dict.fromkeys(parts)
        self._listed: defaultdict[Municipality, list[Town]] = defaultdict(list)
        self._cities: dict[tuple[str, str], Municipality] = {}
        self._list(towns)
        self.towns_of = functools.lru_cache(512)(lambda place: KnownTowns._towns_of(weakly, place))
        self.joined = functools.lru_cache(64)(lambda places: KnownTowns._join(weakly, places))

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
            self.names = names_of((*self.postal.municipalities(), *dict.fromkeys(unknown)))

    @property
    def listed(self) -> dict[Municipality, list[Town]]:
        """Return the site's own towns, by municipality."""
        return self._listed

    @functools.cached_property
    def home(self) -> tuple[Municipality, ...]:
        """Return the municipalities in which a town is sought if none is named, ours first."""
        cities = (area for area in sorted(self._areas) if area.name)
        others = [*self._listed, *(part for city in cities for part in self.names.parts_of(city))]
        others = [each for each in dict.fromkeys(others) if each not in self._own]
        others.sort(key=lambda each: (-self.nearness(each), each not in self._listed))
        return (*self._own, *others[:_MOST_AROUND])

    def towns_in(self, place: Municipality) -> TownList:
        """Return the towns of a municipality and its wards, or with no name, those of home."""
        return self.joined(self.parts_of([place])) if place.name else self.home_towns

    @functools.cached_property
    def home_towns(self) -> TownList:
        """Return the towns that are sought if no municipality is named."""
        return self._join(self.home)

    def warm_up(self) -> None:
        """Read the towns of the region now, so that no call or keystroke has to."""
        for place in self.home:
            self.towns_of(place).warm_up()
        self.home_towns.warm_up()

    def nearness(self, place: Municipality) -> int:
        """Score a place: ours is 3, the region's 2, another in its prefectures 1, and else 0."""
        if place in self._own:
            return _OURS
        cities = [area.name for area in self._areas if area.prefecture == place.prefecture]
        is_listed = any(
            city and (place.name.startswith(city) or city.startswith(place.name)) for city in cities
        )
        return LISTED if is_listed else _IN_PREFECTURE if cities else 0

    @property
    def has_own(self) -> bool:
        """Return whether the site says which areas are its own."""
        return bool(self._own)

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
        for named in self.names.at_start(text):
            nearest = self.nearest(named.namesakes)
            if len(nearest) == 1 and not named.is_stem and not (alone and named.prefecture):
                return named.end, nearest[0]
        return (
            (0, Municipality("", "")) if alone else (named.end, Municipality(named.prefecture, ""))
        )

    def nearest(self, namesakes: Sequence[Municipality]) -> Sequence[Municipality]:
        """Return those of some municipalities of one name that are nearest to the site."""
        if len(namesakes) < 2:
            return namesakes
        nearest = max(map(self.nearness, namesakes))
        return [each for each in namesakes if self.nearness(each) == nearest]

    def parts_of(self, places: Sequence[Municipality]) -> tuple[Municipality, ...]:
        """Return the wards of some cities. A site may list towns under a city without its ward."""
        whole = (each for each in places if each in self._listed)
        parts = (part for each in places for part in self.names.parts_of(each))
        return tuple(dict.fromkeys((*parts, *whole)))

    def _towns_of(self, place: Municipality) -> TownList:
        return town_list(place, self._listed.get(place, ()), self.postal.towns_in(place))

    def _join(self, places: tuple[Municipality, ...]) -> TownList:
        if len(places) == 1:
            return self.towns_of(places[0])
        return TownList(entry for place in places for entry in self.towns_of(place).entries)
