"""This module looks up an address's numbers among the registry's houses, lots and blocks."""

import re

from shirei.places.addresses import Address
from shirei.places.geo import distance_km
from shirei.places.known import House, Precision, Registry
from shirei.places.parsing.within_town import LETTER
from shirei.places.spelling import katakana

_MOST_NUMBERS = 3  # any further one is a room
_MOST_PARTS = 500
_SAME_PLACE_KM = 0.2


def house_at(registry: Registry, address: Address) -> House | None:
    """Return the house or the block that an address names, if exactly one fits.

    A number that goes further than the registry knows gives the block.
    """
    town, (words, blocks, _) = address.town, address.house
    numbers = address.house.numbers[:_MOST_NUMBERS]
    if not town or not numbers or re.match("[0-9]+(丁|地割)", blocks):
        return None
    letter = katakana(words) if LETTER.fullmatch(words) else ""
    if words and not letter and not words.startswith(("字", "小字")):
        return None
    ids = town.ids
    # People leave the 字 out, and so do some registers. A 丁目 starts its numbers anew.
    others = [id for part in town.parts.values() if not part.number for id in part.ids]
    tries = [(ids, letter), (others[:_MOST_PARTS] if not words else [], "")]
    if town.parent and not town.number:
        tries.append((town.parent.ids, town.name if LETTER.fullmatch(town.name) else ""))
    for towns, prefix in tries:
        sought = [prefix + "-".join(numbers[:count]) for count in range(len(numbers), 0, -1)]
        if towns and (found := registry.houses(towns, sought)):
            return _best(found, sought, is_lot="番地" in blocks)
    return None


def _best(found: list[House], sought: list[str], *, is_lot: bool) -> House | None:
    """Choose among houses. One number can be both a house's and an unrelated lot's."""
    of_its_kind = [each for each in found if each.is_lot == is_lot]
    # People do write 番地 for a house, so the other kind counts if only it has the whole number.
    whole = [each for each in found if each.number == sought[0] and is_lot]
    fitting = [each for each in of_its_kind if each in whole] or whole or of_its_kind or found
    longest = max(len(each.number) for each in fitting)
    best, *others = sorted(
        (each for each in fitting if len(each.number) == longest),
        key=lambda each: each.precision is not Precision.HOUSE,
    )
    if any(distance_km(best.point, each.point) > _SAME_PLACE_KM for each in others):
        return None
    is_short = "-" not in best.number and len(sought) > 1
    return best._replace(precision=Precision.BLOCK) if is_short else best
