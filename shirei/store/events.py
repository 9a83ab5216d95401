"""This module defines the events by which the store tells the features what has happened."""

from collections.abc import Collection
from dataclasses import dataclass

from shirei.events import Event
from shirei.store.key_types import Key, head_of


@dataclass(frozen=True)
class StoreChanged(Event):
    """This event says that some keys have been written, by this process or by a colleague."""

    names: Collection[str] | None  # None when any key may have changed unseen
    by_colleague: bool

    def touches(self, *keys: Key) -> bool:
        """Return whether any of these keys or families may have changed."""
        heads = {key.head for key in keys}
        return self.names is None or any(head_of(name) in heads for name in self.names)

    def ids_of(self, family: Key) -> set[str]:
        """Return the ids of the family's keys that are known to have changed."""
        names = (name for name in self.names or () if name.startswith(family.head))
        return {name.removeprefix(family.head) for name in names}


@dataclass(frozen=True)
class ValueSetAside(Event):
    """This event says that something which could not be read has been moved out of the way."""

    name: str  # the key that it was in
    shown: str  # the same for people, with no caller's number in it
    kept_as: str


@dataclass(frozen=True)
class StoreEmptied(Event):
    """This event says that all that this process had stored is gone, or the latest of it.

    That happens when Redis is flushed, or restarts without its log or on an old snapshot.
    """


@dataclass(frozen=True)
class LogRepaired(Event):
    """This event says that some writes have been dropped from the embedded Redis's log.

    Later ones may have been kept, so the store can lack something and yet look up to date.
    """


@dataclass(frozen=True)
class LeadTaken(Event):
    """This event says that this process has taken over from another.

    That is like starting after a crash.
    """
