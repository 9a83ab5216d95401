"""This module works out when a row of transfers.csv is in force, in Japan time."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from shirei.values import JAPAN

DAY = timedelta(days=1)
MonthDay = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Days:
    """This set of days includes each day that any of its fields names."""

    weekdays: frozenset[int] = frozenset()  # Monday is 0
    holidays: bool = False
    working_days: bool = False  # 平日: Monday to Friday, unless a holiday
    dates: tuple[tuple[date, date], ...] = ()
    yearly: tuple[tuple[MonthDay, MonthDay], ...] = ()

    def include(self, day: date, holidays: Container[date]) -> bool:
        """Say whether a day is one of these. A yearly range may run over New Year."""
        today = (day.month, day.day)
        return (
            day.weekday() in self.weekdays
            or (self.holidays and day in holidays)
            or (self.working_days and day.weekday() < 5 and day not in holidays)
            or any(first <= day <= last for first, last in self.dates)
            or any(
                first <= today <= last if first <= last else not last < today < first
                for first, last in self.yearly
            )
        )


@dataclass(frozen=True, slots=True)
class Schedule:
    """A schedule covers the hours from `start` up to `end` on each of `days`, or on every day."""

    days: Days | None = None
    start: timedelta = timedelta(0)
    end: timedelta = DAY

    def in_force(self, now: datetime, holidays: Container[date]) -> bool:
        """Say whether it holds at a moment. Hours past midnight belong to the day before."""
        now = now.astimezone(JAPAN)
        day = now.date()
        clock = now - datetime.combine(day, time(), JAPAN)
        if self.start < self.end:
            if not self.start <= clock < self.end:
                return False
        elif clock < self.end:
            day -= DAY
        elif clock < self.start:
            return False
        return self.days is None or self.days.include(day, holidays)
