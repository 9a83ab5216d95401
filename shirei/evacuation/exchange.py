"""What two venues tell each other. A message may be lost, repeated or late, and does no harm."""

import time
from collections.abc import Mapping
from typing import Literal, NamedTuple

from shirei.evacuation.database import RegistryTransaction
from shirei.evacuation.rules.entries import RegistryEntry
from shirei.values import Value

BATCH = 500  # entries; a scan may have to wait for one batch to be written

Heads = Mapping[str, tuple[int, str]]  # by stream, its length and its last entry's uid


class StreamRun(Value):
    stream: str
    after: tuple[int, str]  # the entry before the first
    bodies: list[str]


class SyncMessage(Value):
    format: Literal[1] = 1
    venue: str
    nonce: str = ""
    heads: dict[str, tuple[int, str]]
    runs: list[StreamRun] = []
    forked: list[str] = []  # streams of which the receiver's copy differs from the sender's
    ages: dict[str, float] = {}  # by venue, the seconds since the sender was up to date with it


class MergeResult(NamedTuple):
    new: int
    forked: list[str]


def heads_of(records: RegistryTransaction) -> dict[str, tuple[int, str]]:
    return {name: (n, uid) for name, n, uid in records.sql.execute("SELECT * FROM heads")}


def compose(records: RegistryTransaction, theirs: Heads | None, batch: int = BATCH) -> SyncMessage:
    """With the next entries that a venue with these heads lacks. Our own go first."""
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
    """A folder that was copied, or put back from a backup, writes other entries under the same
    numbers. Both copies of such a stream are kept, under different names."""
    forked = [s for s, head in message.heads.items() if _differs(records, s, head)]
    for stream in {*forked, *({records.own_stream} & {*message.forked})}:
        records.set_apart(stream)
    new = 0
    for run in message.runs:
        entries = [(RegistryEntry.model_validate_json(body), body) for body in run.bodies]
        uids = [run.after[1], *(entry.uid for entry, _ in entries)]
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
    ours = heads_of(records)
    if message.venue.upper() != records.venue.upper():
        confirmed = message.heads.get(records.own_stream, (0, ""))[0]
        confirmed = min(confirmed, records.head(records.own_stream)[0])
        records.set_note("shared", max(confirmed, records.note("shared") or 0))
    if all(ours.get(stream, (0, ""))[0] >= head[0] for stream, head in message.heads.items()):
        now = time.time()
        # One that lies ahead was noted before our clock was put back.
        records.sql.executemany(
            "INSERT INTO heard VALUES (?1, ?2) "
            "ON CONFLICT DO UPDATE SET at = ?2 WHERE at < ?2 OR at > ?3",
            [(venue, now - delay - age, now) for venue, age in message.ages.items()],
        )


def _differs(records: RegistryTransaction, stream: str, head: tuple[int, str]) -> bool:
    """Only the side that has come as far can tell."""
    return _uid_at(records, stream, head[0]) not in ("", head[1])


def _uid_at(records: RegistryTransaction, stream: str, number: int) -> str:
    query = "SELECT uid FROM streams WHERE stream = ? AND number = ?"
    return str(records.one(query, stream, number) or "")
