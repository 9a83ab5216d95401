"""An entry is one thing that somebody recorded. It is never changed or removed.

All that is shown follows from the set of entries alone, so merging is their union.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from shirei.values import Value

FieldValue = str | bool | int | float | None


class RegistryEntry(Value):
    uid: str
    subject: str  # the id of a person, a vehicle or a bus, or @ and a venue's
    kind: str  # one from a later release is kept and passed on
    venue: str
    by: str
    at: datetime  # by that venue's clock, which may be wrong
    tick: int  # higher than that of every entry that its writer held

    values: dict[str, FieldValue] = {}
    replaces: tuple[str, ...] = ()  # entries whose values its writer saw and meant to change
    route: tuple[str, ...] = ()
    readings: dict[str, float] = {}  # cpm, by spot
    dirty: bool = False
    seat: int | None = None
    others: tuple[str, ...] = ()  # ids that it ties to its subject
    facts: dict[str, FieldValue] = {}  # what is added to the record, and replaces nothing

    def fact(self, name: str) -> str:
        return str(self.facts.get(name) or "")


class RivalValue(Value):
    """One of several values that were given unaware of each other."""

    value: FieldValue
    venue: str
    by: str
    at: datetime


class CurrentValues(NamedTuple):
    shown: dict[str, FieldValue]
    rivals: dict[str, list[RivalValue]]
    seen: list[str]  # the entries that these are from

    def text(self, name: str) -> str:
        return str(self.shown.get(name) or "")


def in_order(entries: Iterable[RegistryEntry]) -> list[RegistryEntry]:
    """What a writer knew comes before what it wrote. No clock has a say."""
    return sorted(entries, key=lambda each: (each.tick, each.uid))


def values_of(entries: Sequence[RegistryEntry]) -> CurrentValues:
    """`entries` are in order. Of rivals, the last is shown."""
    standing: dict[str, dict[str, RegistryEntry]] = {}
    for entry in entries:
        for name in entry.values:
            kept = {u: e for u, e in standing.get(name, {}).items() if u not in entry.replaces}
            standing[name] = kept | {entry.uid: entry}
    rivals = {
        name: [
            RivalValue(value=e.values[name], venue=e.venue, by=e.by, at=e.at) for e in each.values()
        ]
        for name, each in standing.items()
        if len({e.values[name] for e in each.values()}) > 1
    }
    shown = {name: [*each.values()][-1].values[name] for name, each in standing.items()}
    return CurrentValues(shown, rivals, sorted({uid for each in standing.values() for uid in each}))


def changes(
    wanted: Mapping[str, FieldValue], now: CurrentValues, seen: Collection[str] | None
) -> dict[str, object]:
    """An entry's fields. A value that came in after `seen` was read stays, as a rival."""
    replaces = [uid for uid in now.seen if seen is None or uid in seen]
    return {"values": dict(wanted), "replaces": tuple(replaces)}
