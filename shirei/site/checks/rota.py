"""Find duty rotas that contradict themselves."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from shirei.messages import Message, message
from shirei.routing.schedule import DAY, Days, Schedule
from shirei.site.folder import Site
from shirei.site.readers.reader import Reader
from shirei.site.schemas import region_schema
from shirei.tables.problems import MAX_LISTED_PER_FILE

# The twelve years from this leap year put every date on every day of the week.
_YEARS = range(2028, 2040)


class Shift(NamedTuple):
    """A shift is a stretch of time in which a transfer sends all of a headquarters' calls on."""

    start: timedelta  # since the calendar began
    end: timedelta
    row: int
    source: str
    to: str


def review_rota(site: Site, reader: Reader) -> None:
    """Warn of rows that overlap in time, or that pass calls round in a circle."""
    first_rows = {value: row for row, value in reversed(reader.listed(region_schema.TRANSFERS))}
    rota = [
        (row, source, each)
        for (source, each), row in first_rows.items()
        if each.always and each.to != source
    ]
    days = _telling_days([each.schedule.days for _, _, each in rota if each.schedule.days])
    shifts = sorted(
        Shift(start, end, row, source, each.to)
        for row, source, each in rota
        for start, end in _hours(each.schedule, days, site.region.holidays)
    )
    found: dict[tuple[int, Message], None] = {}
    in_force: list[Shift] = []
    for shift in shifts:
        in_force = [shift, *(each for each in in_force if each.end > shift.start)]
        found |= dict.fromkeys(_clashes(shift, in_force))
        if len(found) > MAX_LISTED_PER_FILE:
            break
    for row, text in sorted(found):
        reader.problems.warn(reader.file(region_schema.TRANSFERS), text, row, "to")


def _clashes(shift: Shift, in_force: Sequence[Shift]) -> Iterator[tuple[int, Message]]:
    """Yield the row and the message of each clash between a shift and those in force with it."""
    for other in in_force:
        if other.source == shift.source and other.to != shift.to:
            first, second = sorted((shift.row, other.row))
            yield (
                second,
                message("site.rota-overlap", row=first, source=shift.source),
            )
    by_source = {each.source: each for each in sorted(in_force, key=lambda each: -each.row)}
    chain = [shift]
    while (onward := by_source.get(chain[-1].to)) and onward not in chain:
        chain.append(onward)
    if onward is shift:
        rows = sorted(each.row for each in chain)
        yield (
            rows[-1],
            message("site.rota-circle", rows=rows),
        )


def _hours(
    schedule: Schedule, days: Sequence[date], holidays: Container[date]
) -> Iterator[tuple[timedelta, timedelta]]:
    """Yield the start and the end of each stretch that a schedule has on these days."""
    start, end, on = schedule.start, schedule.end, schedule.days
    if on and on == Days(dates=on.dates):  # only its own dates: a rota may have a row a day
        days = [
            day
            for first, last in on.dates
            for day in days[bisect_left(days, first) : bisect_right(days, last)]
        ]
    for day in days:
        if on is None or on.include(day, holidays):
            midnight = day - date.min
            yield midnight + start, midnight + (end if start < end else end + DAY)


def _telling_days(listed: Sequence[Days]) -> list[date]:
    """Choose enough days to show any clash: one whole year, and each listed range of dates."""
    spans = [(date(_YEARS[0], 1, 1), 366)]
    for days in listed:
        spans += [(first, min((last - first).days, 366)) for first, last in days.dates]
        for (month, day), _ in days.yearly:
            spans += [(date(year, month, 1) + (day - 1) * DAY, 0) for year in _YEARS]
    ordinals = {first.toordinal() + n for first, length in spans for n in range(-1, length + 2)}
    return [date.fromordinal(n) for n in sorted(ordinals) if 0 < n <= date.max.toordinal()]
