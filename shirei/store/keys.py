"""This module declares the keys that the store keeps for its own work."""

from shirei.store.key_types import SortedSetKey, StreamKey, ValueKey
from shirei.store.policies import COPIED, NOT_COPIED, NOT_PERSONAL, by_itself
from shirei.values import Stored

FORMAT = 2
STREAM_LENGTH = 1000


class ProcessState(Stored):
    """A process's state is what it says of itself to its colleagues."""

    fit: bool  # it can reach Asterisk, and may lead
    tables: str  # a digest of those in force
    format: int = 1  # of the store, as its release writes it


STORE_FORMAT = ValueKey("format", int, "The version", backup=COPIED, erasure=NOT_PERSONAL)
REVISION = ValueKey(
    "revision",
    int,
    "A count of the changes to cases and the roster, by which a loss is noticed",
    backup=COPIED,
    erasure=NOT_PERSONAL,
)
LAST_COMMIT = ValueKey(
    "last-write:PROCESS",
    str,
    "A mark that tells whether a commit landed, if its reply was lost",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
FENCE = ValueKey(
    "fence:PROCESS",
    str,
    "A key whose expiry stops a commit that its request has given up on",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
REPLICA_MARK = ValueKey(
    "written:ID",
    str,
    "A mark that replicas are asked to confirm",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
SET_ASIDE = ValueKey(
    "set-aside:ID",
    str,
    "What could not be read, exactly as it was stored",
    backup=NOT_COPIED,
    erasure=by_itself("deleted after keep_days"),
)
SET_ASIDE_IDS = SortedSetKey(
    "set-aside-ids", "Ids of those, by time", backup=NOT_COPIED, erasure=NOT_PERSONAL
)
LEAD = ValueKey("lead", str, "The leader's lease", backup=NOT_COPIED, erasure=NOT_PERSONAL)
PROCESS = ValueKey(
    "process:NAME",
    ProcessState,
    "A process's sign of life",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
)
CHANGES = StreamKey(
    "changes",
    str,
    "The names of the keys that each process wrote",
    backup=NOT_COPIED,
    erasure=NOT_PERSONAL,
    field="keys",
    length=STREAM_LENGTH,
)
