"""This module declares the keys under which calls are stored."""

from shirei.calls.call import Call
from shirei.store.key_types import SortedSetKey, StreamKey, ValueKey
from shirei.store.keys import STREAM_LENGTH
from shirei.store.policies import (
    COPIED,
    NOT_COPIED,
    NOT_PERSONAL,
    Backup,
    Expiry,
    by_itself,
    deleted,
    unlisted,
)

CALLS = SortedSetKey("calls", "Ids, by time", backup=COPIED, erasure=unlisted(Expiry.CALL))
CALL = ValueKey(
    "call:ID",
    Call,
    "One call",
    backup=Backup(copied=True, listed_in=(CALLS,)),
    erasure=deleted(Expiry.CALL),
)
CALLS_FROM = SortedSetKey(
    "calls-from:NUMBER",
    "One number's calls, unless it was withheld",
    backup=COPIED,
    erasure=unlisted(Expiry.CALL),
)
MISSED = SortedSetKey("missed", "Ids of missed calls", backup=COPIED, erasure=unlisted(Expiry.CALL))
MISSED_FROM = SortedSetKey(
    "missed-from:NUMBER", "One number's missed calls", backup=COPIED, erasure=unlisted(Expiry.CALL)
)
UNANSWERED = SortedSetKey(
    "unanswered",
    "Ids of the calls that are up and unanswered, in case Asterisk dies",
    backup=NOT_COPIED,
    erasure=unlisted(Expiry.CALL),
)
REFUSED = SortedSetKey(
    "refused",
    "Ids of the latest calls that ended in 404, so that each is journalled once",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
POSITIONS = StreamKey(
    "positions",
    str,
    "A carrier's latest positions, encrypted, on their way between processes",
    backup=NOT_COPIED,
    erasure=by_itself("expires 10 s after the last"),
    field="sealed",
    length=STREAM_LENGTH,
)
