"""Parse the cells that hold days, dates and times of day."""

import re
from collections.abc import Container
from datetime import date, timedelta

from shirei.messages import message
from shirei.places.spelling import plain
from shirei.routing.schedule import DAY, Days, MonthDay
from shirei.tables.problems import quoted
from shirei.tables.typed_cells import Dated

_ENGLISH = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_JAPANESE = "月火水木金土日"
_WEEKDAY = "|".join(
    [*_ENGLISH, "tues", "thurs", *(d[:3] for d in _ENGLISH), f"[{_JAPANESE}](?:曜日?)?"]
)
_DATE = r"\d{4}[-/年]\d{1,2}[-/月]\d{1,2}日?"
# The month comes first, as is usual in Japan.
_YEARLY = r"\d{1,2}[-/月]\d{1,2}日?"
_THROUGH = r" ?(?:\.\.|[-~〜ー]|to|から) ?"
_PART = re.compile(
    rf"(?:(?P<holidays>holidays?|hol|祝(?:祭?日)?)|(?P<working>weekdays?|平日)"
    rf"|(?P<weekend>weekends?|週末)|(?P<rest>休日)|(?P<daily>daily|all|毎日)"
    rf"|(?P<date>{_DATE})(?:{_THROUGH}(?P<last_date>{_DATE}))?"
    rf"|(?P<yearly>{_YEARLY})(?:{_THROUGH}(?P<last_yearly>{_YEARLY}))?"
    rf"|(?P<weekday>{_WEEKDAY})(?:{_THROUGH}(?P<last_weekday>{_WEEKDAY}))?)"
    r"(?:[ ,;、・|+/]+|$|(?<=[^\x00-\x7f]))"
)
_FULL_DATE = re.compile(
    r"(?:(?:(?P<era>令和?|r|平成?|h)\.?(?P<of_era>\d\d?|元)|(?P<year>\d{4}))[-/.年]"
    r"(?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?|(?P<digits>\d{8}))"
    rf"(?:t?0?0:00(?::00)?)?(?:\(?(?P<weekday>{_WEEKDAY})\)?)?"
)
_YEAR_BEFORE_ERA = {"令": 2018, "r": 2018, "平": 1988, "h": 1988}
_CLOCK = re.compile(r"(\d{1,2})(?::(\d\d)(?::(\d\d))?|時(?:(\d{1,2})分)?)? ?(am|pm)?")


def days(cell: str) -> Days:
    """Parse a list of weekdays, holidays, dates and ranges of them, in English or Japanese."""
    rest = plain(cell).lower()
    weekdays: set[int] = set()
    dates: list[tuple[date, date]] = []
    yearly: list[tuple[MonthDay, MonthDay]] = []
    holidays = working_days = False
    while rest:
        part = _PART.match(rest)
        if not part:
            raise ValueError(message("site.not-a-day", text=quoted(rest)))
        rest = rest[part.end() :]
        holidays |= bool(part["holidays"] or part["rest"])
        working_days |= bool(part["working"])
        if part["weekend"] or part["rest"]:
            weekdays |= {5, 6}
        elif part["daily"]:
            weekdays |= set(range(7))
        elif part["weekday"]:
            first, last = _weekday(part["weekday"]), _weekday(part["last_weekday"] or part[0])
            weekdays |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
        elif part["date"]:
            dates.append((_date(part["date"]), _date(part["last_date"] or part["date"])))
            if dates[-1][0] > dates[-1][1]:
                raise ValueError(message("site.dates-reversed", text=quoted(part[0])))
        elif part["yearly"]:
            start = _month_day(part["yearly"])
            yearly.append((start, _month_day(part["last_yearly"] or part["yearly"])))
    return Days(frozenset(weekdays), holidays, working_days, tuple(dates), tuple(yearly))


def full_date(cell: str) -> date:
    """Parse a date with its year first, which may be that of an era, as in 令和9年 or R9."""
    if isinstance(cell, Dated) and cell.day:
        return cell.day
    parts = _FULL_DATE.fullmatch("".join(plain(cell).lower().split()))
    if not parts:
        raise ValueError(message("site.not-a-full-date", cell=quoted(cell)))
    if digits := parts["digits"]:
        year, month, day = int(digits[:4]), int(digits[4:6]), int(digits[6:])
    else:
        of_era = int((parts["of_era"] or "0").replace("元", "1"))
        year = _YEAR_BEFORE_ERA[parts["era"][0]] + of_era if parts["era"] else int(parts["year"])
        month, day = int(parts["month"]), int(parts["day"])
    try:
        found = date(year, month, day)
    except ValueError:
        raise ValueError(message("site.not-a-date", text=quoted(cell))) from None
    if parts["weekday"] and _weekday(parts["weekday"]) != found.weekday():
        raise ValueError(message("site.wrong-weekday", cell=quoted(cell)))
    return found


def clock(cell: str) -> timedelta:
    """Parse a time of day, from 00:00 to 24:00, as the time since midnight."""
    if parts := _CLOCK.fullmatch(plain(cell).lower()):
        hours, minutes, seconds = int(parts[1]), int(parts[2] or parts[4] or 0), int(parts[3] or 0)
        if parts[5] and hours <= 12:
            hours = hours % 12 + (12 if parts[5] == "pm" else 0)
        since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if minutes < 60 and seconds < 60 and since_midnight <= DAY:
            return since_midnight
    raise ValueError(message("site.not-a-time", cell=quoted(cell)))


def japanese_holidays() -> Container[date]:
    """Return the national holidays, with substitute and bridge days, computed offline."""
    from holidays.countries.japan import Japan  # slow to import, and few sites need it

    calendar = Japan()
    _ = date(2000, 1, 1) in calendar  # the first look-up is slow, so no caller may wait for it
    return calendar


def _weekday(word: str) -> int:
    if word[0] in _JAPANESE:
        return _JAPANESE.index(word[0])
    return [name[:3] for name in _ENGLISH].index(word[:3])


def _date(typed: str, year: str = "") -> date:
    try:
        return date(*map(int, re.findall(r"\d+", f"{year} {typed}")))
    except ValueError:
        raise ValueError(message("site.not-a-date", text=quoted(typed))) from None


def _month_day(typed: str) -> MonthDay:
    day = _date(typed, year="2000")  # a leap year, so that 02-29 passes
    return day.month, day.day
