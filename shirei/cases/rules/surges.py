"""This module groups calls into surges, because many calls about one fire are one piece of news."""

from collections.abc import Sequence
from typing import NamedTuple

from shirei.cases.rules.case import Case
from shirei.kinds import CaseType
from shirei.places.geo import distance_km
from shirei.routing.locate import Location

_MOST_REMEMBERED = 100


class Alerted(NamedTuple):
    """This value remembers a surge that a station has been pre-alerted to."""

    place: Location  # of the first call, so that a surge cannot creep across town
    type: CaseType | None
    until: float


def with_call(
    alerted: Sequence[Alerted], case: Case, now: float, seconds: float, metres: float
) -> tuple[tuple[Alerted, ...], bool]:
    """Return the surges with this call among them, and whether it begins a new one."""

    def is_its_own(surge: Alerted) -> bool:
        here, there = case.location, surge.place
        if here.point and there.point:
            return surge.type is case.type and distance_km(here.point, there.point) * 1000 <= metres
        return surge.type is case.type and here.address == there.address

    lasting = [each for each in alerted if now < each.until]
    own = next(filter(is_its_own, lasting), None)
    others = [each for each in lasting if each is not own][1 - _MOST_REMEMBERED :]
    return (
        *others,
        Alerted(own.place if own else case.location, case.type, now + seconds),
    ), own is None
