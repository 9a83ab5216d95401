"""This module declares the keys under which cases are stored."""

from shirei.cases.rules.case import Case, erased
from shirei.store.journal import JOURNALLED_CASES
from shirei.store.key_types import HashKey, SortedSetKey, ValueKey
from shirei.store.policies import (
    COPIED,
    NOT_COPIED,
    NOT_PERSONAL,
    Backup,
    Erasure,
    Expired,
    Expiry,
    blanked,
    deleted,
    unlisted,
)
from shirei.store.unit_of_work import UnitOfWork


async def _retire_number(work: UnitOfWork, numbers: HashKey[str], case: Expired) -> None:
    """Forget a deleted case's number, and count it so that it is not given out again."""
    if case.number:
        numbers.remove(work, case.number)
        CASES_DELETED.put(work, (await CASES_DELETED.get(work) or 0) + 1)


CASES = SortedSetKey("cases", "Ids, by time", backup=COPIED, erasure=unlisted(Expiry.RECORD))
CASE = ValueKey(
    "case:ID",
    Case,
    "One case",
    backup=Backup(copied=True, listed_in=(CASES, JOURNALLED_CASES)),
    erasure=(blanked(erased), deleted(Expiry.RECORD)),
)
CASE_IDS = HashKey(
    "case-ids",
    str,
    "Each case's id, by its number",
    backup=COPIED,
    erasure=Erasure("unlisted after record_days", Expiry.RECORD, _retire_number),
)
CASES_DELETED = ValueKey(
    "cases-deleted",
    int,
    "A count, so that no case number is used again",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
OPEN_CASES = SortedSetKey(
    "open-cases", "Ids of the cases that have not ended", backup=COPIED, erasure=NOT_PERSONAL
)
PERSONAL_CASES = SortedSetKey(
    "personal-cases",
    "Ids of the cases that have not been erased",
    backup=COPIED,
    erasure=(unlisted(Expiry.CASE_DETAILS), unlisted(Expiry.RECORD)),
)
# After a restore, a timer would wake a crew for nothing.
DUE_CASES = SortedSetKey(
    "due-cases",
    "Ids of the cases with a timer, by when it is due",
    backup=NOT_COPIED,
    erasure=unlisted(Expiry.RECORD),
)
LATEST_CASES = HashKey(
    "latest-cases", str, "Each desk's and sensor's latest case", backup=COPIED, erasure=NOT_PERSONAL
)
AID_REVISION = ValueKey(
    "aid-revision:CASE",
    int,
    "For a week, the highest revision of a peer's request, even if we sent no unit",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
