"""This module is what the rest of Shirei asks about an address."""

import functools
import weakref
from collections.abc import Callable, Iterable, Sequence

from shirei.places.addresses import Address, AddressKey
from shirei.places.known import Registry, Town
from shirei.places.known_towns import KnownTowns, PostalData
from shirei.places.parsing.parser import AddressParser

_REMEMBERED = 64  # one call's address is asked about several times


class Gazetteer(KnownTowns):
    """The gazetteer knows the towns, and can `parse` an address or give its `key`."""

    def __init__(
        self,
        postal: PostalData,
        areas: Iterable[str] = (),
        own_areas: Iterable[str] = (),
        towns: Sequence[Town] = (),
        registry: Registry | None = None,
    ) -> None:
        super().__init__(postal, areas, own_areas, towns)
        remembered = functools.lru_cache(_REMEMBERED)
        parse = remembered(AddressParser(weakref.proxy(self), registry).parse)
        self.parse: Callable[[str], Address] = parse
        self.key: Callable[[str], AddressKey] = remembered(lambda text: parse(text).key)
