"""This module holds the rules of the waiting list, on which a case lacks units that nobody has."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime

from shirei.cases.rules.case import Case
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.roster import UnitState
from shirei.kinds import Needs
from shirei.routing.locate import Location

FIRST_PRIORITY, USUAL_PRIORITY, LAST_PRIORITY = 1, 2, 9


def waiting_for(case: Case, short: Needs, now: datetime, priority: int | None = None) -> Case:
    """Put a case on the list. One that has been waiting keeps its age, and else its priority."""
    return case.but(
        left_to_dispatcher=True,
        short=dict(short),
        priority=priority or case.priority or USUAL_PRIORITY,
        waiting_since=case.waiting_since or now,
    )


def not_waiting(case: Case) -> Case:
    """Take a case off the list."""
    return case.but(short={}, priority=None, waiting_since=None)


def in_order(cases: Iterable[Case]) -> list[Case]:
    """Return those that wait: by priority, and then the one that has waited longest."""
    return sorted(
        (each for each in cases if each.waiting),
        key=lambda each: (each.priority, each.waiting_since, each.number),
    )


def offered(
    waiting: Collection[Case],
    fleet: Fleet,
    states: Mapping[str, str],
    has_road: Callable[[Location], bool] = lambda _: True,
) -> Case | None:
    """Return the first of the waiting cases that a free unit could serve."""
    if not waiting:
        return None
    units = [fleet.units[id] for id in fleet.units if states.get(id) == UnitState.AVAILABLE]
    by_road = {need for unit in units for need in unit.fills_by_road}
    off_road = {need for unit in units for need in unit.fills_with_no_road}
    for case in waiting:
        on, off = not by_road.isdisjoint(case.short), not off_road.isdisjoint(case.short)
        if on if on == off or has_road(case.location) else off:
            return case
    return None
