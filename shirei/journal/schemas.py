"""This module defines what the journal's routes give."""

from datetime import datetime
from typing import TYPE_CHECKING, Self

from shirei.cases.reports.schemas import ItemChangeView, LogLineView
from shirei.journal.records import CaseSummary, Measure
from shirei.journal.totals import Totals
from shirei.kinds import PageEvent
from shirei.messages import Details, Language, Message
from shirei.paging.rules.delivery import Audience
from shirei.values import Value

if TYPE_CHECKING:
    from shirei.store.journal import JournalEntry


class JournalEntryView(Value):
    """This view shows one thing that happened.

    It never holds a caller's number, name or house address.
    """

    event: str
    case: str | None = None
    at: datetime
    details: Details = {}

    @classmethod
    def of(cls, entry: "JournalEntry") -> Self:
        """Make the view of a stored entry."""
        return cls(event=entry.event, case=entry.case, at=entry.at, details=entry.details)

    def in_language(self, language: Language) -> Self:
        """Word its messages. Its reasons and its cause are bare text if format 1 stored them."""
        details = {
            name: value.in_language(language) if isinstance(value, Message) else value
            for name, value in self.details.items()
        }
        reasons, cause = self.details.get("reasons"), self.details.get("cause")
        if isinstance(reasons, list):
            details["reasons"] = [_worded(each, language) for each in reasons]
        if cause:
            details["cause"] = _worded(cause, language)
        return self.but(details=details)


def _worded(text: object, language: Language) -> str:
    return Message.from_json(text).in_language(language) if isinstance(text, str) else str(text)


class Journal(Value):
    """This reply lists the journal's latest entries, the oldest first."""

    entries: list[JournalEntryView]


class CaseSummaries(Value):
    """This reply lists a period's case summaries, the latest first.

    It also gives the period's times against the targets, and its totals.
    """

    records: list[CaseSummary]
    total: int
    turned_away: int = 0
    measures: dict[str, Measure]
    totals: Totals


class EarlierCalls(Value):
    """This reply says what came of a number's earlier calls, the latest first."""

    calls: list[CaseSummary]


class Sound(Value):
    """A sound is a recording that can be played: of a page or, with no event, of the call."""

    id: str
    at: datetime
    event: PageEvent | None = None
    audience: Audience | None = None


class Timeline(Value):
    """A timeline lists all that happened in one case."""

    record: CaseSummary
    entries: list[JournalEntryView]
    sounds: list[Sound]
    log: tuple[LogLineView, ...] = ()  # these two are personal
    changes: list[ItemChangeView] = []
