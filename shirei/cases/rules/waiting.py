"""This module holds the rules of the waiting list, on which a case lacks units that nobody has."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from shirei.cases.rules.case import Case
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.roster import UnitState
from shirei.kinds import Needs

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


def offered(waiting: Collection[Case], fleet: Fleet, states: Mapping[str, str]) -> Case | None:
    """Return the first of the waiting cases that a free unit could serve."""
    if not waiting:
        return None
    units = [fleet.units[id] for id in fleet.units if states.get(id) == UnitState.AVAILABLE]
    free = {need for unit in units for need in unit.fills_by_road}
    return next((each for each in waiting if any(kind in free for kind in each.short)), None)
