"""This module writes the journal, for every feature. The package `shirei.journal` reads it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import AwareDatetime, Field, JsonValue

from shirei.events import Event
from shirei.messages import Details
from shirei.store.key_types import ListKey, SortedSetKey, StreamKey
from shirei.store.policies import COPIED, Backup, Expiry, by_itself, deleted, unlisted
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import Stored, japan_now


class JournalEntry(Stored):
    """An entry notes one thing that happened.

    It never holds a caller's number, name or house address.
    """

    event: str
    case: str | None = None
    at: AwareDatetime = Field(default_factory=japan_now)
    details: Details = {}


@dataclass(frozen=True)
class Journalled(Event):
    """This event says that an entry has been stored in the journal."""

    entry: JournalEntry


JOURNAL = StreamKey(
    "journal",
    JournalEntry,
    "Every entry, up to about 1,000,000",
    backup=COPIED,
    erasure=by_itself("trimmed to record_days"),
    field="entry",
    length=1_000_000,
)
JOURNALLED_CASES = SortedSetKey(
    "journals",
    "Ids of the cases, calls and warnings that have entries, by time",
    backup=COPIED,
    erasure=unlisted(Expiry.RECORD),
)
CASE_JOURNAL = ListKey(
    "journal:CASE",
    JournalEntry,
    "One case's entries",
    backup=Backup(copied=True, listed_in=(JOURNALLED_CASES,)),
    erasure=deleted(Expiry.RECORD),
)


def note(
    work: UnitOfWork,
    event: str,
    case: str | None = None,
    at: datetime | None = None,
    /,
    **details: JsonValue,
) -> None:
    """Journal that something has happened, just now or `at` some time."""
    append(work, JournalEntry(event=event, case=case, at=at or japan_now(), details=details))


def append(work: UnitOfWork, entry: JournalEntry) -> None:
    """Add an entry to the whole journal, and to its case's."""
    JOURNAL.append(work, entry)
    if entry.case:
        CASE_JOURNAL.of(entry.case).append(work, entry)
        JOURNALLED_CASES.add(work, entry.case, entry.at.timestamp())
    work.emit(Journalled(entry))


async def relist_journals(cases: Sequence[str], work: UnitOfWork) -> None:
    """List some cases' journals again, each by the time of its last entry."""
    for case in cases:
        for entry in await CASE_JOURNAL.of(case).latest(work, 1):
            JOURNALLED_CASES.add(work, case, entry.at.timestamp())


async def latest_entries(work: UnitOfWork, case: str | None, limit: int) -> list[JournalEntry]:
    """Return the latest entries of one case, or of all, oldest first."""
    return await (CASE_JOURNAL.of(case) if case else JOURNAL).latest(work, limit)
