"""This module says which shifts (部) are on duty at any time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from shirei.values import JAPAN


@dataclass(frozen=True)
class Rota:
    """A rota (勤務表) lists the shifts of each day from `first_day` on, and then begins again.

    A duty day runs from `change_at` on its date until that time on the next.
    """

    first_day: date = date.min
    days: Sequence[frozenset[str]] = ()
    change_at: timedelta = timedelta(hours=8, minutes=30)

    def day_of(self, moment: datetime) -> date:
        """Return the duty day that a moment belongs to."""
        return (moment.astimezone(JAPAN) - self.change_at).date()

    def shifts_on(self, day: date) -> frozenset[str]:
        """Return the shifts that work a duty day."""
        if not self.days:
            return frozenset()
        return self.days[(day - self.first_day).days % len(self.days)]
