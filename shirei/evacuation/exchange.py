"""This module works out what two venues tell each other, and merges in what they are told.

A message may be lost, repeated or late, and does no harm.
"""

import time
from collections.abc import Mapping
from typing import Literal, NamedTuple

from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.entries import RegistryEntry
from shirei.values import Value

BATCH = 500  # entries; a scan may have to wait for one batch to be written

Heads = Mapping[str, tuple[int, str]]  # by stream, its length and its last entry's uid


class StreamRun(Value):
    """A run holds consecutive entries of one stream, each as the text that its writer made."""

    stream: str
    after: tuple[int, str]  # the entry before the first
    bodies: list[str]


class SyncMessage(Value):
    """A sync message gives the sender's place in each stream, and entries the receiver lacks."""

    format: Literal[1] = 1
    venue: str
    nonce: str = ""
    heads: dict[str, tuple[int, str]]
    runs: list[StreamRun] = []
    forked: list[str] = []  # streams of which the receiver's copy differs from the sender's
    ages: dict[str, float] = {}  # by venue, the seconds since the sender was up to date with it


class MergeResult(NamedTuple):
    """This result says how many of a message's entries were new, and which streams differed."""

    new: int
    forked: list[str]


def heads_of(records: RegistryTransaction) -> dict[str, tuple[int, str]]:
    """Return the length and the last uid of every stream that we hold."""
    return {name: (n, uid) for name, n, uid in records.sql.execute("SELECT * FROM heads")}


def compose(records: RegistryTransaction, theirs: Heads | None, batch: int = BATCH) -> SyncMessage:
    """Make a message with the next entries that a venue with these heads lacks.

    Our own stream goes first. If `theirs` is None, the message has only our heads.
    """
    ours, runs, own = heads_of(records), [], records.own_stream
    for stream in sorted(ours, key=lambda name: name != own) if theirs is not None else ():
        after = (theirs or {}).get(stream, (0, ""))
        if batch > 0 and after[0] < ours[stream][0]:
            rows = records.sql.execute(
                "SELECT body FROM streams JOIN entries USING (uid) "
                "WHERE stream = ? AND number > ? ORDER BY number LIMIT ?",
                (stream, after[0], batch),
            )
            before = (after[0], _uid_at(records, stream, after[0]))
            runs.append(StreamRun(stream=stream, after=before, bodies=[body for (body,) in rows]))
            batch -= len(runs[-1].bodies)
    now = time.time()
    # Ages, not times, so that no two clocks have to agree.
    ages = {venue: max(0, now - at) for venue, at in records.sql.execute("SELECT * FROM heard")}
    return SyncMessage(
        venue=records.venue, heads=ours, runs=runs, ages=ages | {records.venue.upper(): 0}
    )


def absorb(records: RegistryTransaction, message: SyncMessage, delay: float = 0) -> MergeResult:
    """Merge in a message that was made `delay` seconds ago.

    A folder that was copied, or put back from a backup, writes other entries under the same
    numbers. Both copies of such a stream are kept, under different names.
    """
    forked = [s for s, head in message.heads.items() if _differs(records, s, head)]
    for stream in {*forked, *({records.own_stream} & {*message.forked})}:
        records.set_apart(stream)
    new = 0
    for run in message.runs:
        entries = [(RegistryEntry.model_validate_json(body), body) for body in run.bodies]
        uids = [run.after[1], *(entry.uid for entry, _ in entries)]
        # `held` is how many entries we have past the start of the run. Below 0, there is a gap.
        held = records.head(run.stream)[0] - run.after[0]
        overlap = min(held, len(entries))
        if held >= 0 and _differs(records, run.stream, (run.after[0] + overlap, uids[overlap])):
            records.set_apart(run.stream)
            forked.append(run.stream)
            held = -run.after[0]
        if held >= 0:
            new += records.append(run.stream, entries[held:])
    _note_progress(records, message, delay)
    return MergeResult(new, forked)


def _note_progress(records: RegistryTransaction, message: SyncMessage, delay: float) -> None:
    """Note how much of our stream the sender holds, and how fresh our copy of others' is."""
    ours = heads_of(records)
    if message.venue.upper() != records.venue.upper():
        confirmed = message.heads.get(records.own_stream, (0, ""))[0]
        confirmed = min(confirmed, records.head(records.own_stream)[0])
        records.set_note("shared", max(confirmed, records.note("shared") or 0))
    if all(ours.get(stream, (0, ""))[0] >= head[0] for stream, head in message.heads.items()):
        now = time.time()
        # A time that lies ahead was noted before our clock was put back.
        records.sql.executemany(
            "INSERT INTO heard VALUES (?1, ?2) "
            "ON CONFLICT DO UPDATE SET at = ?2 WHERE at < ?2 OR at > ?3",
            [(venue, now - delay - age, now) for venue, age in message.ages.items()],
        )


def _differs(records: RegistryTransaction, stream: str, head: tuple[int, str]) -> bool:
    """Tell whether we hold another entry at this place. We cannot tell if we are not as far."""
    return _uid_at(records, stream, head[0]) not in ("", head[1])


def _uid_at(records: RegistryTransaction, stream: str, number: int) -> str:
    query = "SELECT uid FROM streams WHERE stream = ? AND number = ?"
    return str(records.one(query, stream, number) or "")
