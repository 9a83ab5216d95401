"""This module totals a period's cases by type, outcome, station, unit, hour and date."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta

from shirei.journal.records import CaseSummary, Duration, Measure, durations_of, measured
from shirei.journal.unit_times import RunSummary, first_times
from shirei.site.settings.site_toml import TargetSettings
from shirei.values import JAPAN, Value

MOST_DAYS = 62  # a longer period is totalled by month
_OF_THE_DESK = frozenset(["answer", "dispatch"])  # these times are the same for every unit


class Total(Value):
    """A total counts the cases that have something in common, and measures their times."""

    name: str  # empty for the cases that have none, as of a type or an outcome
    cases: int
    dispatched: int  # those to which units of ours went
    measures: dict[str, Measure]
    durations: dict[str, Duration] = {}


class Totals(Value):
    """These are a period's totals. A case counts at each station that it took units from."""

    all: Total  # it is named by the period's first and last days
    type: list[Total]
    outcome: list[Total]
    station: list[Total]
    hour: list[Total]  # 0 to 23, in Japan time
    date: list[Total]  # each is named by its day, or by the first day of its month
    by_month: bool
    has_statuses: bool = False  # without any, there is nothing to show of arrivals or of units
    unit: list[Total] = []


def totals_of(
    records: Sequence[CaseSummary], first: date, last: date, targets: TargetSettings
) -> Totals:
    """Total the cases among a period's records. A call that opened none is left out."""
    cases = [each for each in records if each.number is not None]
    by_month = (last - first).days >= MOST_DAYS
    has_statuses = any(each.has_statuses for each in cases)

    def dated(day: date) -> str:
        return (day.replace(day=1) if by_month else day).isoformat()

    def grouped(
        name_of: Callable[[CaseSummary], str], always: Iterable[str] = ()
    ) -> dict[str, list[CaseSummary]]:
        groups: dict[str, list[CaseSummary]] = {name: [] for name in always}
        for case in cases:
            groups.setdefault(name_of(case), []).append(case)
        return groups

    def listed(groups: dict[str, list[CaseSummary]]) -> list[Total]:
        return [
            Total(
                name=name,
                cases=len(members),
                dispatched=sum(bool(each.units) for each in members),
                measures=measured(members, targets),
                durations=durations_of(members) if has_statuses else {},
            )
            for name, members in groups.items()
        ]

    def largest_first(groups: dict[str, list[CaseSummary]]) -> list[Total]:
        return sorted(listed(groups), key=lambda each: (-each.cases, each.name))

    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    hours = map(str, range(24))
    return Totals(
        all=listed({f"{first} – {last}": cases})[0],
        type=largest_first(grouped(lambda each: each.type or "")),
        outcome=largest_first(grouped(lambda each: each.outcome or "")),
        station=largest_first(_by_station(cases)),
        hour=listed(grouped(lambda each: str(each.at.astimezone(JAPAN).hour), hours)),
        date=listed(
            grouped(lambda each: dated(each.at.astimezone(JAPAN).date()), map(dated, days))
        ),
        by_month=by_month,
        has_statuses=has_statuses,
        unit=largest_first(_by_unit(cases)) if has_statuses else [],
    )


def _by_station(cases: Iterable[CaseSummary]) -> dict[str, list[CaseSummary]]:
    """Group cases by station. There each has that station's own times, not its slowest or first."""
    groups = defaultdict(list)
    for case in cases:
        for station, turnout in case.stations.items():
            runs = [each for each in case.runs if each.station == station]
            groups[station].append(_as_of(case, runs, turnout))
    return groups


def _by_unit(cases: Iterable[CaseSummary]) -> dict[str, list[CaseSummary]]:
    """Group cases by unit. There each has that unit's own times."""
    groups = defaultdict(list)
    for case in cases:
        for unit in case.units:
            runs = [each for each in case.runs if each.unit == unit]
            turnouts = (each.seconds["turnout"] for each in runs if "turnout" in each.seconds)
            groups[unit].append(_as_of(case, runs, max(turnouts, default=None)))
    return groups


def _as_of(case: CaseSummary, runs: Sequence[RunSummary], turnout: float | None) -> CaseSummary:
    """Return a case as it was for only some of its units."""
    seconds = {name: each for name, each in case.seconds.items() if name in _OF_THE_DESK}
    seconds |= {} if turnout is None else {"turnout": turnout}
    return case.but(seconds=seconds | first_times(runs), runs=tuple(runs))
