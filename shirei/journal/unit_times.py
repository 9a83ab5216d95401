"""This module works out how long units took to the scene and to hospital, from their reports."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from shirei.cases.rules.case import Case
from shirei.cases.rules.runs import Run
from shirei.fleet.rules.statuses import Activity
from shirei.values import Value

# The statuses whose times a report gives, in the order of a run.
MILESTONES = (
    Activity.EN_ROUTE,
    Activity.ON_SCENE,
    Activity.TRANSPORTING,
    Activity.AT_HOSPITAL,
    Activity.RETURNING,
    Activity.AT_STATION,
)
# These times have no target: 現場到着所要時間, 搬送時間 and 病院収容所要時間.
DURATIONS = ("call_to_scene", "transport", "call_to_hospital")


class RunSummary(Value):
    """A run summary gives the times of one unit on one order. None of it is personal."""

    unit: str
    station: str
    ordered_at: datetime
    on_the_road: bool = False  # it was sent from there, so it has no turnout time
    expected_seconds: float | None = None  # from the order to the scene
    times: dict[Activity, datetime] = {}  # when each status was first reported
    seconds: dict[str, float] = {}  # by measure or duration


def summaries_of(case: Case) -> tuple[RunSummary, ...]:
    """Summarise a case's runs, in the order in which they were sent."""
    return tuple(_summary(case, run) for run in case.runs)


def first_times(runs: Sequence[RunSummary]) -> dict[str, float]:
    """Return the times of some units together, which are those of the first to get there.

    Arrival is counted from the first order, so a unit that takes another's place hides no delay.
    """
    seconds = {}
    if first := first_at(runs, Activity.ON_SCENE):
        ordered = min(each.ordered_at for each in runs)
        seconds["arrival"] = _between(ordered, first.times[Activity.ON_SCENE])
        seconds["call_to_scene"] = first.seconds["call_to_scene"]
    if first := first_at(runs, Activity.AT_HOSPITAL):
        names = ("transport", "call_to_hospital")
        seconds |= {name: first.seconds[name] for name in names if name in first.seconds}
    return seconds


def first_at(runs: Iterable[RunSummary], status: Activity) -> RunSummary | None:
    """Return the run that reached a status first, if any has."""
    reached = (each for each in runs if status in each.times)
    return min(reached, key=lambda each: each.times[status], default=None)


def _summary(case: Case, run: Run) -> RunSummary:
    turnouts = (each for each in (*case.earlier_turnouts, *case.turnouts) if run.unit in each.units)
    turnout = next((each for each in turnouts if each.ordered_at == run.ordered_at), None)
    times, called = _in_order(run), case.called_at or case.opened_at
    spans = {
        "turnout": (None if run.on_the_road else run.ordered_at, times.get(Activity.EN_ROUTE)),
        "arrival": (run.ordered_at, times.get(Activity.ON_SCENE)),
        "call_to_scene": (called, times.get(Activity.ON_SCENE)),
        "transport": (times.get(Activity.TRANSPORTING), times.get(Activity.AT_HOSPITAL)),
        "call_to_hospital": (called, times.get(Activity.AT_HOSPITAL)),
    }
    seconds = {name: _between(start, end) for name, (start, end) in spans.items() if start and end}
    if turnout and turnout.seconds is not None and "turnout" not in seconds:
        seconds = {"turnout": turnout.seconds, **seconds}
    return RunSummary(
        unit=run.unit,
        station=turnout.station if turnout else "",
        ordered_at=run.ordered_at,
        on_the_road=run.on_the_road,
        expected_seconds=run.seconds,
        times=times,
        seconds=seconds,
    )


def _in_order(run: Run) -> dict[Activity, datetime]:
    """Return a run's milestones, less any that was first reported after a later one.

    A crew that skipped a button and pressed it afterwards has not said when it got there.
    """
    kept: dict[Activity, datetime] = {}
    for status in reversed(MILESTONES):
        at = run.times.get(status)
        if at and all(at <= later for later in kept.values()):
            kept = {status: at, **kept}
    return kept


def _between(start: datetime, end: datetime) -> float:
    return round((end - start).total_seconds(), 1)
