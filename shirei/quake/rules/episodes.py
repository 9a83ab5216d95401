"""This module follows a quake or tsunami across its reports and sources, and finds what is news."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from pydantic import AwareDatetime

from shirei.quake.rules.reports import Grade, Hazard, QuakeReport, ReportKind
from shirei.values import Stored

# Sources number quakes differently. Two reports that come within this time, and have a region in
# common, are taken to be of the same quake.
SAME_QUAKE = timedelta(seconds=60)


class Episode(Stored):
    """An episode is one quake or tsunami, as all its reports so far describe it."""

    id: str
    hazard: Hazard
    events: tuple[tuple[str, str], ...] = ()  # (issuer, that issuer's id for it)
    regions: dict[str, Grade] = {}
    cancelled: bool = False
    lifted: bool = False
    drill: bool = False
    contacts: bool = True  # whether it switches the contact outputs
    issued_at: AwareDatetime | None = None  # of its latest telegram
    heard_at: AwareDatetime
    changed_at: AwareDatetime
    alarms: dict[str, AwareDatetime] = {}  # by station, when its alarm ends
    dismissed: bool = False  # a dispatcher took it off the screens

    @property
    def in_force(self) -> dict[str, Grade]:
        """Return the regions that are under a warning, which are none after a cancel."""
        return {} if self.cancelled else self.regions


class WarningChange(StrEnum):
    """A change says what has happened to a warning, as one station sees it."""

    ISSUED = "issued"
    ELSEWHERE = "elsewhere"
    LOWERED = "lowered"
    LIFTED = "lifted"
    CANCELLED = "cancelled"
    CANCELLED_ELSEWHERE = "cancelled-elsewhere"
    DRILL = "drill"


class News(NamedTuple):
    """News is what one station is to be told of a change in a warning."""

    change: WarningChange
    hazard: Hazard
    grade: Grade = Grade.WARNING
    regions: tuple[str, ...] = ()


def episodes_of(report: QuakeReport, known: Iterable[Episode], now: datetime) -> list[Episode]:
    """Return the episodes that a report is about. Only a cancel can be about several."""
    real = [each for each in known if each.hazard is report.hazard and not each.drill]
    names = {(report.issuer, event) for event in report.events}
    if named := [each for each in real if names.intersection(each.events)]:
        return named if report.kind is ReportKind.CANCEL else named[-1:]
    return [
        each
        for each in real
        if now - each.heard_at <= SAME_QUAKE
        and each.in_force.keys() & report.regions.keys()
        and all(issuer != report.issuer for issuer, _ in each.events)
    ][-1:]


def followed(episode: Episode, report: QuakeReport, now: datetime) -> Episode:
    """Return an episode with a report applied. Reports may come twice, and out of order."""
    events = dict.fromkeys([*episode.events, *((report.issuer, each) for each in report.events)])
    times = [each for each in (episode.issued_at, report.issued_at) if each]
    after = episode.but(events=tuple(events), heard_at=now, issued_at=max(times, default=None))
    outdated = len(times) == 2 and times[1] < times[0]
    is_later = len(times) == 2 and times[1] > times[0]
    if episode.hazard is Hazard.EARTHQUAKE:
        # Each report adds regions, and a cancel is final.
        after = after.but(cancelled=episode.cancelled or report.kind is ReportKind.CANCEL)
        after = after if after.cancelled else after.but(regions=episode.regions | report.regions)
    elif report.kind is ReportKind.CANCEL:
        after = after if outdated else after.but(cancelled=True, lifted=report.lifted)
    elif is_later or not (outdated or episode.cancelled):
        # Each report is the whole state.
        after = after.but(regions=report.regions, cancelled=False, lifted=False)
    changed = after.in_force != episode.in_force
    return after.but(changed_at=now, dismissed=False) if changed else after


def news(before: Episode, after: Episode, own: Collection[str]) -> News | None:
    """Return what a change means for a station whose regions and coasts are `own`, if anything."""
    hazard, was, now = after.hazard, before.in_force, after.in_force
    # Sorted, so that the words are those that were made beforehand.
    ours_was, ours_now = ({c: each[c] for c in sorted(own) if c in each} for each in (was, now))

    def worst(change: WarningChange, warned: dict[str, Grade]) -> News:
        grade = max(warned.values())
        return News(change, hazard, grade, tuple(c for c in warned if warned[c] is grade))

    rise = _highest(ours_now) - _highest(ours_was)
    if rise > 0:
        return worst(WarningChange.ISSUED, ours_now)
    if was and after.cancelled and not after.lifted:
        return News(
            WarningChange.CANCELLED if ours_was else WarningChange.CANCELLED_ELSEWHERE, hazard
        )
    if rise < 0:
        return (
            worst(WarningChange.LOWERED, ours_now)
            if ours_now
            else News(WarningChange.LIFTED, hazard)
        )
    if not ours_now and _highest(now) > _highest(was):
        return worst(WarningChange.ELSEWHERE, now)
    return None


def _highest(warned: dict[str, Grade]) -> int:
    return max(warned.values(), default=0)
