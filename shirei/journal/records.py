"""This module summarises past cases, and measures their times against the site's targets."""

import math
import statistics
from collections.abc import Sequence
from datetime import datetime

from shirei.calls.call import Call
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.turnout import Turnout
from shirei.journal.unit_times import DURATIONS, RunSummary, first_times, summaries_of
from shirei.kinds import CaseType
from shirei.site.settings.site_toml import TargetSettings
from shirei.values import Value

DESK_AND_STATION = ("answer", "dispatch", "turnout")  # these need no vehicle to report
MEASURES = (*DESK_AND_STATION, "arrival")  # each has a target


class CaseSummary(Value):
    """A case summary gives in one row a case, or a call that opened none here.

    The last three items are personal.
    """

    id: str
    at: datetime
    number: int | None = None
    dialled: str = ""
    state: CaseState | None = None
    answered_by: str | None = None  # the peer that has the call, if we sent no unit
    turned_away: bool = False  # its call got a busy answer or an announcement
    type: CaseType | None = None
    subtype: str = ""
    district: str = ""
    units: tuple[str, ...] = ()
    seconds: dict[str, float] = {}  # by measure or duration
    stations: dict[str, float | None] = {}  # those that were sent, each with its turnout time
    outcome: str | None = None
    linked_to: int | None = None  # the number of the case that it is a report of
    erased: bool = False
    runs: tuple[RunSummary, ...] = ()
    address: str | None = None
    caller_name: str | None = None
    caller_number: str | None = None

    @property
    def has_statuses(self) -> bool:
        """Return whether any of its units has reported a status."""
        return any(each.times for each in self.runs)

    @property
    def went_from_the_road(self) -> bool:
        """Return whether all of its units were sent from the road, so that none turned out."""
        return bool(self.runs) and all(each.on_the_road for each in self.runs)

    @classmethod
    def of_case(cls, case: Case, *, personal: bool) -> "CaseSummary":
        """Make the record of a case."""
        turnouts = (*case.earlier_turnouts, *case.turnouts)
        earlier_units = (id for each in case.earlier_turnouts for id in each.units)
        runs = summaries_of(case)
        record = cls(
            id=case.id,
            number=case.number,
            dialled=case.dialled,
            state=case.state,
            type=case.type,
            subtype=case.subtype,
            at=case.opened_at,
            district=case.district.name if case.district else "",
            units=tuple(dict.fromkeys((*earlier_units, *case.units))),
            seconds=_seconds(case, turnouts) | first_times(runs),
            stations={each.station: _slowest(turnouts, each.station) for each in turnouts},
            answered_by=None if turnouts else case.transferred_to,
            outcome=case.outcome,
            linked_to=case.linked_to.number if case.linked_to else None,
            erased=case.erased,
            runs=runs,
        )
        return record.with_items_of(case) if personal else record

    @classmethod
    def of_call(cls, call: Call, *, personal: bool) -> "CaseSummary":
        """Make the record of a call that was missed, or that a peer took."""
        record = cls(
            id=call.case,
            at=call.started_at,
            dialled=call.dialled,
            answered_by=call.answered_by,
            turned_away=call.turned_away,
        )
        return record.with_items_of(call) if personal else record

    def with_items_of(self, source: Case | Call) -> "CaseSummary":
        """Add the personal items."""
        caller, place = source.caller.shown(), source.location
        # A landmark's address may only name what is near it.
        named = place.is_pointed_out and place.building
        address = f"{place.address} {place.building}" if named else place.address
        return self.but(address=address, caller_name=caller.name, caller_number=caller.number)


class Duration(Value):
    """A duration sums up one kind of time over a period, in seconds."""

    count: int
    median: float | None
    p90: float | None
    mean: float | None = None


class Measure(Duration):
    """A measure compares one kind of time over a period with its target."""

    target: float
    within: int
    unmeasured: int  # of dispatched cases: a crew that never came out, or never arrived, is here


def measured(records: Sequence[CaseSummary], targets: TargetSettings) -> dict[str, Measure]:
    """Measure each kind of time that has a target over some records."""
    sent = [each for each in records if each.units]
    due = {"turnout": [each for each in sent if not each.went_from_the_road], "arrival": sent}

    def measure(name: str) -> Measure:
        times, target = _times(records, name), getattr(targets, f"{name}_seconds")
        return Measure(
            **dict(_duration(times)),
            target=target,
            within=sum(each <= target for each in times),
            unmeasured=sum(name not in each.seconds for each in due.get(name, ())),
        )

    return {name: measure(name) for name in MEASURES}


def durations_of(records: Sequence[CaseSummary]) -> dict[str, Duration]:
    """Sum up each kind of time that has no target over some records."""
    return {name: _duration(_times(records, name)) for name in DURATIONS}


def _times(records: Sequence[CaseSummary], name: str) -> list[float]:
    return sorted(each.seconds[name] for each in records if name in each.seconds)


def _duration(times: Sequence[float]) -> Duration:
    return Duration(
        count=len(times),
        median=round(statistics.median(times), 2) if times else None,
        p90=times[math.ceil(0.9 * len(times)) - 1] if times else None,
        mean=round(statistics.fmean(times), 1) if times else None,
    )


def _seconds(case: Case, turnouts: Sequence[Turnout]) -> dict[str, float]:
    """Return a case's times. Turnout is that of the slowest station that counted its crew out."""
    ordered = min((each.ordered_at for each in turnouts), default=None)
    times = {
        "answer": (case.opened_at - case.called_at).total_seconds() if case.called_at else None,
        "dispatch": (ordered - case.opened_at).total_seconds() if ordered else None,
        "turnout": _slowest(turnouts),
    }
    return {name: round(each, 1) for name, each in times.items() if each is not None}


def _slowest(turnouts: Sequence[Turnout], station: str | None = None) -> float | None:
    times = (each.seconds for each in turnouts if station in (None, each.station))
    return max((each for each in times if each is not None), default=None)
