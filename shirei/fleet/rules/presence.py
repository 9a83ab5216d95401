"""This module works out who is in which room of a station, from its card readers' reports."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import AwareDatetime

from shirei.fleet.rules.fleet import Fleet
from shirei.values import Stored


class Whereabouts(Stored):
    """A person's whereabouts are the room in which they were last seen, and when."""

    room: str
    at: AwareDatetime


class ReaderStatus(Stored):
    """A reader's status says when a room's card reader last reported that it works."""

    at: AwareDatetime


class Presence(NamedTuple):
    """Presence is who is in which room of one station, as its card readers have reported."""

    people: Mapping[str, Whereabouts] = {}
    readers: Mapping[str, ReaderStatus] = {}  # by room


class Trust(NamedTuple):
    """These limits say how long a reader's last report and a person's last swipe are believed."""

    reader: timedelta
    place: timedelta


def with_reading(
    presence: Presence,
    room: str,
    now: datetime,
    *,
    entered: Iterable[str] = (),
    left: Collection[str] = (),
    everyone: bool = False,
    working: bool = True,
) -> Presence:
    """Apply a reader's report. With `everyone`, the room holds only those who `entered`."""
    people = {
        person: seen
        for person, seen in presence.people.items()
        if seen.room != room or not (everyone or person in left)
    }
    for person in entered:
        before = presence.people.get(person)
        people[person] = before.but(room=room, at=now) if before else Whereabouts(room=room, at=now)
    readers = dict(presence.readers)
    reader = readers.pop(room, None)
    if working:
        readers[room] = reader.but(at=now) if reader else ReaderStatus(at=now)
    return Presence(people, readers)


def silent_readers(
    fleet: Fleet, station: str, presence: Presence, trust: Trust, now: datetime
) -> list[str]:
    """Return a station's rooms whose readers have not reported lately."""
    heard = {room for room, reader in presence.readers.items() if now - reader.at <= trust.reader}
    return [room for room in fleet.rooms.get(station, ()) if room not in heard]


def room_of(person: str, presence: Presence, trust: Trust, now: datetime) -> str | None:
    """Return the room that a person is in, or None if that is not known or is old news."""
    seen = presence.people.get(person)
    return seen.room if seen and now - seen.at <= trust.place else None
