"""This module turns past cases into incidents. What the journal lacks of one is assumed."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.runs import Run
from shirei.fleet.rules.statuses import PROGRESS, Activity
from shirei.kinds import MAIN_UNIT_OF_CASE
from shirei.routing.locate import Location
from shirei.simulation.incidents import DaySpan, Incident, Stay, Stays

_CARRYING = {Activity.TRANSPORTING, Activity.AT_HOSPITAL}
_PLACE = {"address", "source", "accuracy", "point", "radius_m", "known_to", "unknown_town"}


class Unusable(StrEnum):
    """These are the reasons for which a past case is not replayed."""

    DAMAGED = "damaged"
    LENT = "lent"  # it is a peer's case, and the peers' calls are made up
    NOTHING_SENT = "nothing-sent"  # or all were called back before they arrived
    ERASED = "erased"
    NO_POINT = "no-point"


class Replay(NamedTuple):
    """A replay holds the past cases that can be used, in the order of time."""

    incidents: list[Incident]
    unused: Counter[Unusable]
    timed: int  # those whose time on scene is the recorded one


def replay(stored: Iterable[str], span: DaySpan, stays: Stays, seed: int) -> Replay:
    """Read the cases that were opened in a span, from their stored form."""
    incidents, unused, timed = [], Counter[Unusable](), 0
    for text in stored:
        try:
            case = Case.model_validate_json(text)
        except (ValueError, TypeError, LookupError):
            unused[Unusable.DAMAGED] += 1
            continue
        if not span.start <= case.opened_at < span.end:
            continue
        if reason := _unusable(case):
            unused[reason] += 1
            continue
        assert case.type is not None and case.location.point is not None
        chance, ready = random.Random(f"{seed} {case.number}"), _ready_at(case)
        stay, run = stays.draw(chance, case.type, case.location.point), _first_there(case)
        timed += bool(run and _seconds_at(run, Activity.ON_SCENE) is not None)
        recorded = (run.times[Activity.ON_SCENE] - ready).total_seconds() if run else None
        incidents.append(
            Incident(
                at=max(0, (ready - span.start).total_seconds()),
                type=case.type,
                location=Location(**case.location.model_dump(include=_PLACE)),
                stay=_as_recorded(stay, run, case.runs) if run else stay,
                luck=chance.getrandbits(48),
                subtype=case.subtype,
                scale=case.scale,
                recorded_seconds=recorded,
            )
        )
    return Replay(sorted(incidents, key=lambda each: (each.at, each.luck)), unused, timed)


def _unusable(case: Case) -> Unusable | None:
    is_called_off = case.state is CaseState.CANCELLED and not any(e.has_arrived for e in case.runs)
    was_wanted = case.units or case.runs or case.aid or case.short
    if case.aiding:
        return Unusable.LENT
    if case.type is None or not was_wanted or is_called_off:
        return Unusable.NOTHING_SENT
    if case.erased:
        return Unusable.ERASED
    return None if case.location.point else Unusable.NO_POINT


def _ready_at(case: Case) -> datetime:
    """Return the time of a case's first order, or of its opening if it may have had to wait."""
    orders = [each.ordered_at for each in case.runs] + [each.ordered_at for each in case.turnouts]
    return min(orders) if orders and not case.left_to_dispatcher else case.opened_at


def _first_there(case: Case) -> Run | None:
    """Return the run of the first main unit to report arriving, or with none sent, of any unit."""
    main = [each for each in case.runs if case.type and each.serves == MAIN_UNIT_OF_CASE[case.type]]
    arrived = (each for each in main or case.runs if Activity.ON_SCENE in each.times)
    return min(arrived, key=lambda each: each.times[Activity.ON_SCENE], default=None)


def _as_recorded(stay: Stay, first: Run, runs: Sequence[Run]) -> Stay:
    """Put what the crews reported in place of what was drawn."""
    on_scene = _seconds_at(first, Activity.ON_SCENE)
    carrying = next((each for each in runs if not _CARRYING.isdisjoint(each.times)), None)
    at_hospital = _seconds_at(carrying, Activity.AT_HOSPITAL) if carrying else None
    return Stay(
        stay.scene_seconds if on_scene is None else on_scene,
        carrying is not None or (on_scene is None and stay.has_patient),
        stay.hospital_seconds if at_hospital is None else at_hospital,
        stay.hospital,
    )


def _seconds_at(run: Run, activity: Activity) -> float | None:
    """Return how long a unit stayed somewhere, if it reported both coming and leaving.

    A next report from the hospital or the station does not tell, for a drive lies in between.
    """
    later = [(at, each) for each, at in run.times.items() if PROGRESS[each] > PROGRESS[activity]]
    if activity not in run.times or not later:
        return None
    left, doing = min(later)
    is_elsewhere = doing in (Activity.AT_HOSPITAL, Activity.AT_STATION)
    return None if is_elsewhere else max(0, (left - run.times[activity]).total_seconds())
