"""This module says what a case loses when units leave it.

A unit that breaks down or is diverted is always a loss. One that is freed is a loss only if it
never got there, and nobody else is doing its work: a commander often turns later pumps back.
"""

from collections import Counter
from collections.abc import Collection, Iterable

from shirei.cases.rules.case import Case, need_served
from shirei.cases.rules.runs import run_of
from shirei.cases.rules.turnout import not_yet_gone
from shirei.fleet.rules.fleet import Fleet
from shirei.kinds import MAIN_UNIT_OF_CASE


def never_there(case: Case, units: Iterable[str]) -> list[str]:
    """Return those of some units that are known not to have reached the scene."""
    at_home = not_yet_gone(case.turnouts)
    return [id for id in units if id in at_home or _is_on_its_way(case, id)]


def attended_by(case: Case) -> list[str]:
    """Return the units that have reported reaching a case, less any that broke down since."""
    return [id for id in case.working_units if (run := run_of(case.runs, id)) and run.has_arrived]


def freed_too_soon(
    case: Case, fleet: Fleet, freed: Collection[str], staying: Collection[str]
) -> list[str]:
    """Return those of some freed units in whose place the case needs others.

    `staying` are our units that are still on it.
    """
    early = never_there(case, freed)
    arrived = attended_by(case)
    lent = [unit.type for each in case.aid for unit in each.going]
    if not (staying or lent or arrived):
        return early if len(early) == len(freed) else []
    main = MAIN_UNIT_OF_CASE[case.type] if case.type else None

    def is_main(id: str) -> bool:
        return id in fleet.units and main in fleet.units[id].type.counts_as

    if main in lent or any(map(is_main, (*staying, *arrived))):
        return []
    return [id for id in early if is_main(id) and _is_on_its_way(case, id)]


def needs_of(case: Case, fleet: Fleet, units: Iterable[str]) -> Counter[str]:
    """Return the needs that some of a case's units were sent for."""
    return Counter(need_served(case, fleet.units[id]) for id in units)


def _is_on_its_way(case: Case, id: str) -> bool:
    run = run_of(case.runs, id)
    return run is not None and run.has_set_out and not run.has_arrived
