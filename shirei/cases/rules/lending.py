"""This module says what a peer must be told of the units that we have lent it."""

from collections.abc import Iterable
from datetime import datetime

from shirei.cases.rules.aid import LentUnit
from shirei.cases.rules.case import Case, need_served
from shirei.fleet.rules.fleet import Fleet
from shirei.kinds import STANDARD_NEEDS, UnitType


def lent_units(case: Case, fleet: Fleet) -> list[LentUnit]:
    """Return every unit that has been sent to a case, once for each time that it was."""
    turnouts = (*case.earlier_turnouts, *case.turnouts)
    return _named((id for each in turnouts for id in each.units), case, fleet)


def with_asker_told(case: Case, fleet: Fleet, now: datetime, lost: Iterable[str] = ()) -> Case:
    """Have a peer's case told of what we did unasked: we added units, or some no longer go."""
    if case.aiding is None:
        return case
    aiding = case.aiding.due_afresh(now)
    return case.but(aiding=aiding.but(lost=(*aiding.lost, *_named(lost, case, fleet))))


def with_names_kept(case: Case, fleet: Fleet) -> Case:
    """Keep what a peer is told of the units on its case, so that an edit cannot change that."""
    if case.aiding is None:
        return case
    return case.but(aiding=case.aiding.but(names=_names(case, fleet)))


def _named(ids: Iterable[str], case: Case, fleet: Fleet) -> list[LentUnit]:
    names = _names(case, fleet)
    return [names[id] for id in ids if id in names]


def _names(case: Case, fleet: Fleet) -> dict[str, LentUnit]:
    listed = (fleet.units[id] for id in case.units if id in fleet.units)
    names = {}
    for unit in listed:
        # A peer knows only the standard types, and is not told of a unit that counts as none.
        need = need_served(case, unit)
        if kind := UnitType(need) if need in STANDARD_NEEDS else unit.standard_type:
            names[unit.id] = LentUnit(name=unit.name, type=kind)
    return names | (case.aiding.names if case.aiding else {})
