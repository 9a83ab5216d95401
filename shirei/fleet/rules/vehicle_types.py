"""This module defines the types of vehicle, and which of a run card's needs each can fill."""

from dataclasses import dataclass

from shirei.kinds import UnitType

_NAMED = "unit:"


@dataclass(frozen=True, slots=True)
class VehicleType:
    """A vehicle type (車種) is one of the six that every site has, or a site's own."""

    id: str
    counts_as: tuple[UnitType, ...] = ()  # the first decides its radio channel and its crew
    off_road: bool = False  # a boat or an aircraft


STANDARD_TYPES = {kind: VehicleType(kind.value, (kind,)) for kind in UnitType}


def need_of_unit(id: str) -> str:
    """Return the need that only one unit can fill."""
    return _NAMED + id


def unit_of_need(need: str) -> str | None:
    """Return the unit that a need names, or None if it names a type."""
    return need.removeprefix(_NAMED) if need.startswith(_NAMED) else None
