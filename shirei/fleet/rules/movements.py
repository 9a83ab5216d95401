"""This module changes the roster as vehicles go out and come back, and their crews with them.

A vehicle is moved by an order, the end of its case, a cover move, its own report or its station's.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from shirei.errors import ConflictError, NotFoundError
from shirei.fleet.rules.crews import Crew, seat_whoever_is_there
from shirei.fleet.rules.duty import on_duty, require_person, staff_at
from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.roster import (
    ACTIVITY_OF,
    STATE_OF,
    CrewState,
    Post,
    Roster,
    UnitState,
    UnitStatus,
)
from shirei.fleet.rules.statuses import (
    FREE_ON_THE_ROAD,
    PROGRESS,
    TRANSITIONS,
    WITH_A_PATIENT,
    Activity,
)
from shirei.messages import message, word

_REPORTS_KEPT = 8
_SLOW_LINK = timedelta(seconds=15)
_WITHOUT_CREW = (Activity.AT_STATION, Activity.OUT_OF_SERVICE)


class StatusReport(NamedTuple):
    """A status report is a vehicle's word on what it is doing, or a dispatcher's on its behalf."""

    status: Activity
    by: str
    age_seconds: float = 0  # for which it was kept through a loss of signal
    case: str | None = None  # the id of the case that its reporter saw, or "" if there was none
    id: str = ""  # a report with the id of a recent one is a repeat

    def made_at(self, now: datetime) -> datetime:
        """Return when the report was made."""
        return now - timedelta(seconds=self.age_seconds)


def assign(
    roster: Roster,
    unit: Unit,
    crew: Crew,
    case: str,
    now: datetime,
    *,
    on_the_road: bool = False,
    at_post: str | None = None,
) -> Roster:
    """Send a vehicle and its crew out on a case."""
    ordered = roster.unit(unit.id).doing(Activity.ORDERED, now)
    status = ordered.but(
        case=case,
        people=tuple(seat.person for seat in crew),
        ordered_at=now,
        sent_from_the_road=on_the_road or at_post is not None,
        sent_from_post=at_post,
        last_case=None,
    )
    return _heard_from(_with_unit(roster, unit.id, status), unit.station, now)


def send_to_post(
    fleet: Fleet, roster: Roster, unit: Unit, post: Post, now: datetime, by: str
) -> Roster:
    """Send a free vehicle and its crew to stand by at another station, or back to their own."""
    status = roster.unit(unit.id)
    activity = Activity.RETURNING if post.station == unit.station else Activity.ROAMING
    moved = _crewed(fleet, roster, unit, status.doing(activity, now, by))
    return _with_unit(roster, unit.id, moved.but(post=post, last_case=None))


def with_post(roster: Roster, unit: str, post: Post) -> Roster:
    """Change what is known of a vehicle's cover move."""
    return _with_unit(roster, unit, roster.unit(unit).but(post=post))


def release(
    roster: Roster, units: Iterable[str], now: datetime, *, unlisted: Collection[str] = ()
) -> Roster:
    """Take vehicles off a case that has ended.

    One that never said it had left is taken to be at its station, or at the post that it was sent
    from. One that is `unlisted` can report nothing, and is taken to be at its station too. One with
    a patient on board stays busy.
    """
    for id in units:
        status = roster.unit(id)
        never_left = status.activity is Activity.ORDERED and not status.sent_from_the_road
        if never_left or id in unlisted:
            status = _moved(status, Activity.AT_STATION, now, None)
        elif status.activity is Activity.ORDERED and status.sent_from_post:
            post = Post(station=status.sent_from_post, due_at=now, id=f"after-{status.case}")
            status = _moved(status, Activity.ROAMING, now, None).but(post=post)
        elif status.activity is Activity.TRANSPORTING:
            status = status.but(case=None, last_case=status.case)
        else:
            status = _moved(status, Activity.RETURNING, now, None)
        roster = _with_unit(roster, id, status)
    return roster


def is_overtaken(status: UnitStatus, report: StatusReport, now: datetime) -> bool:
    """Return whether a report was made without knowing of an order, or of a later word.

    One that is further along the same run still holds. So does a breakdown that an order crossed.
    """
    at = report.made_at(now)
    # One reporter's reports come in order, but a slow link makes each look a little later.
    slack = _SLOW_LINK if status.by == report.by else timedelta()
    is_late = bool(report.age_seconds and status.since and at + slack < status.since)
    if report.status is Activity.OUT_OF_SERVICE:
        return is_late and status.by is not None
    if _is_for_another_order(status, report, now):
        return True
    if _has_a_patient_after_all(status, report):
        return False
    return is_late and PROGRESS[report.status] <= PROGRESS[status.activity]


def case_meant(status: UnitStatus, report: StatusReport, now: datetime) -> str | None:
    """Return the case to which a report gives a time, if there is one."""
    is_about_this_run = not _is_for_another_order(status, report, now)
    if is_about_this_run or report.status is Activity.OUT_OF_SERVICE:
        return status.case or status.last_case or report.case or None
    return report.case or None


def _is_for_another_order(status: UnitStatus, report: StatusReport, now: datetime) -> bool:
    if status.case and report.case not in (None, status.case):
        return True
    ordered_at = status.ordered_at
    return bool(report.age_seconds and ordered_at and report.made_at(now) < ordered_at)


def _has_a_patient_after_all(status: UnitStatus, report: StatusReport) -> bool:
    """Return whether a report puts right what the end of a case took for granted."""
    return status.is_only_thought_returning and report.status in WITH_A_PATIENT


def apply_status(
    fleet: Fleet, roster: Roster, unit: Unit, report: StatusReport, now: datetime
) -> Roster:
    """Take a vehicle's report. One that is overtaken changes nothing, but is remembered."""
    status = roster.unit(unit.id)
    if report.status is not status.activity and not is_overtaken(status, report, now):
        is_allowed = report.status in TRANSITIONS[status.activity]
        if not (is_allowed or _has_a_patient_after_all(status, report)):
            old, new = word("activity", status.activity), word("activity", report.status)
            raise ConflictError(message("cases.no-transition", unit=unit.name, old=old, new=new))
        at = min(now, max(report.made_at(now), status.since or report.made_at(now)))
        status = _crewed(fleet, roster, unit, _moved(status, report.status, at, report.by))
    ids = (*status.reports, report.id)[-_REPORTS_KEPT:] if report.id else status.reports
    return _with_unit(roster, unit.id, status.but(reported_at=now, reports=ids))


def apply_report(
    fleet: Fleet,
    roster: Roster,
    station: str,
    units: Mapping[str, UnitState],
    people: Mapping[str, CrewState],
    now: datetime,
) -> Roster:
    """Take a station's own word on its vehicles and people. It applies whole or not at all."""
    fleet.require_station(station)
    for id in units:
        if id not in fleet.units or fleet.units[id].station != station:
            raise NotFoundError(message("cases.no-unit-at-station", id=id, station=station))
    for id in people:
        require_person(fleet, roster, id, station)
    # Those who come back may be going straight out with another vehicle.
    for id, state in units.items():
        if state is not UnitState.DISPATCHED and roster.unit(id).activity != ACTIVITY_OF[state]:
            status = _moved(roster.unit(id), ACTIVITY_OF[state], now, station)
            roster = _with_unit(roster, id, status)
    roster = _with_reported_people(roster, people, station, now)
    for id, state in units.items():
        if state is UnitState.DISPATCHED and roster.unit(id).state is not state:
            status = _moved(roster.unit(id), Activity.AWAY, now, station)
            status = _crewed(fleet, roster, fleet.units[id], status, people)
            roster = _with_unit(roster, id, status)
    return _heard_from(roster, station, now)


def _moved(status: UnitStatus, activity: Activity, at: datetime, by: str | None) -> UnitStatus:
    """Return a vehicle's status at another activity, off its case if that is over for it."""
    moved = status.doing(activity, at, by)
    if activity is Activity.RETURNING:
        return moved.but(case=None, last_case=status.case or status.last_case)
    if activity is Activity.AWAY or STATE_OF[activity] is not UnitState.DISPATCHED:
        people = () if activity in _WITHOUT_CREW else status.people
        return moved.but(case=None, last_case=None, people=people)
    return moved


def _crewed(
    fleet: Fleet, roster: Roster, unit: Unit, status: UnitStatus, reported: Collection[str] = ()
) -> UnitStatus:
    """Put a crew on a vehicle that leaves its station with no order.

    Of the people who are `reported` with it, only those who are out are taken to be on it.
    """
    if roster.unit(unit.id).activity not in _WITHOUT_CREW or status.activity in _WITHOUT_CREW:
        return status
    riding = {id for each in roster.units.values() for id in each.people}
    staff = (each for each in staff_at(fleet, roster, unit.station) if each.id not in riding)
    named = (each for each in staff if each.id in reported)
    out = [each for each in named if roster.person(each.id).state is CrewState.DISPATCHED]
    others = [each for each in on_duty(fleet, roster, unit.station) if each.id not in reported]
    crew = seat_whoever_is_there(unit, out, others)
    return status.but(people=tuple(seat.person for seat in crew))


def _with_unit(roster: Roster, id: str, status: UnitStatus) -> Roster:
    """Set a vehicle's status, and the states of those who board it or leave it."""
    left = [person for person in roster.unit(id).people if person not in status.people]
    states = dict.fromkeys(left, CrewState.ON_DUTY)
    states |= dict.fromkeys(status.people, CrewState.DISPATCHED)
    changed = {
        person: roster.person(person).but(state=state)
        for person, state in states.items()
        if roster.person(person).state is not state
    }
    people = {**roster.people, **changed} if changed else roster.people
    return replace(roster, units={**roster.units, id: status}, people=people)


def _with_reported_people(
    roster: Roster, states: Mapping[str, CrewState], by: str, now: datetime
) -> Roster:
    """Take a report on people. Someone who is anything but out is no longer with a vehicle."""
    if not states:
        return roster
    left = {id for id, state in states.items() if state is not CrewState.DISPATCHED}
    units = {
        id: status.but(people=tuple(each for each in status.people if each not in left))
        for id, status in roster.units.items()
        if not left.isdisjoint(status.people)
    }
    for id, status in units.items():
        if not status.people and status.activity in FREE_ON_THE_ROAD:  # it came home with them
            units[id] = _moved(status, Activity.AT_STATION, now, by)
    people = {id: roster.person(id).but(state=state) for id, state in states.items()}
    people |= {id: people[id].but(day=roster.day) for id in left}
    return replace(roster, units={**roster.units, **units}, people={**roster.people, **people})


def _heard_from(roster: Roster, station: str, now: datetime) -> Roster:
    status = roster.station(station).but(reported_at=now)
    return replace(roster, stations={**roster.stations, station: status})
