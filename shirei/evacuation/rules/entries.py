"""This module defines the entry, and finds the current values among a subject's entries.

All that is shown follows from the set of entries alone, so merging two venues is taking their
union.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, TypedDict

from shirei.values import Stored, Value

FieldValue = str | bool | int | float | None


class RegistryEntry(Stored):
    """An entry is one thing that a venue wrote down. It is never changed or removed."""

    uid: str
    subject: str  # the id of a person, a vehicle or a bus, or @ and a venue's
    kind: str  # A kind that only a later release knows is kept and passed on.
    venue: str
    by: str
    at: datetime  # by that venue's clock, which may be wrong
    tick: int  # higher than that of every entry that its writer held

    values: dict[str, FieldValue] = {}  # fields of the subject that a later entry can correct
    replaces: tuple[str, ...] = ()  # entries whose values its writer saw and meant to change
    route: tuple[str, ...] = ()  # the venues that an evacuee has passed
    readings: dict[str, float] = {}  # cpm, by spot
    dirty: bool = False  # whether a check found contamination
    seat: int | None = None  # the number of the occupant that it is about
    others: tuple[str, ...] = ()  # ids that it ties to its subject
    facts: dict[str, FieldValue] = {}  # what is added to the record, and replaces nothing

    def fact(self, name: str) -> str:
        """Return one of the facts as text, which is empty if the entry lacks it."""
        return str(self.facts.get(name) or "")


class EntryContent(TypedDict, total=False):
    """A writer may give an entry these fields, besides its subject and its kind."""

    values: dict[str, FieldValue]
    replaces: tuple[str, ...]
    route: tuple[str, ...]
    readings: dict[str, float]
    dirty: bool
    seat: int | None
    others: tuple[str, ...]
    facts: dict[str, FieldValue]


class ValueChanges(TypedDict):
    """These changes are the content of an entry that sets some of its subject's fields."""

    values: dict[str, FieldValue]
    replaces: tuple[str, ...]


class RivalValue(Value):
    """A rival is one of several values given for a field by writers unaware of each other."""

    value: FieldValue
    venue: str
    by: str
    at: datetime


class CurrentValues(NamedTuple):
    """The current values are a subject's fields as they stand, with the rivals of any in doubt."""

    shown: dict[str, FieldValue]
    rivals: dict[str, list[RivalValue]]
    seen: list[str]  # the entries that these are from

    def text(self, name: str) -> str:
        """Return a field's value as text, which is empty if it has none."""
        return str(self.shown.get(name) or "")


def in_order(entries: Iterable[RegistryEntry]) -> list[RegistryEntry]:
    """Sort entries so that what a writer knew comes before what it wrote. No clock has a say."""
    return sorted(entries, key=lambda each: (each.tick, each.uid))


def values_of(entries: Sequence[RegistryEntry]) -> CurrentValues:
    """Work out a subject's fields from its entries, which must be in order.

    Where a field has rivals, the last of them is shown.
    """
    # For each field, the entries whose value no later entry has replaced, by uid.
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
) -> ValueChanges:
    """Make the content of an entry that sets the `wanted` values.

    It replaces only the entries in `seen`, or all if that is None. So a value that came in after
    the writer read the record stays, as a rival.
    """
    replaces = [uid for uid in now.seen if seen is None or uid in seen]
    return {"values": dict(wanted), "replaces": tuple(replaces)}
