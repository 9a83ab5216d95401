"""Who is in which room of a station, as its card readers tell it."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from shirei.fleet.rules.fleet import Fleet
from shirei.values import Value


class Whereabouts(Value):
    room: str
    at: datetime


class Presence(Value):
    """One station's."""

    people: dict[str, Whereabouts] = {}
    readers: dict[str, datetime] = {}  # by room, when its reader last said that it works


class Trust(NamedTuple):
    """How old each kind of news may be."""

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
    """With `everyone`, the room holds nobody but those who `entered`."""
    people = {
        person: seen
        for person, seen in presence.people.items()
        if seen.room != room or not (everyone or person in left)
    }
    people |= dict.fromkeys(entered, Whereabouts(room=room, at=now))
    readers = {id: at for id, at in presence.readers.items() if id != room}
    return Presence(people=people, readers=readers | ({room: now} if working else {}))


def silent_readers(
    fleet: Fleet, station: str, presence: Presence, trust: Trust, now: datetime
) -> list[str]:
    heard = {room for room, at in presence.readers.items() if now - at <= trust.reader}
    return [room for room in fleet.rooms.get(station, ()) if room not in heard]


def room_of(person: str, presence: Presence, trust: Trust, now: datetime) -> str | None:
    seen = presence.people.get(person)
    return seen.room if seen and now - seen.at <= trust.place else None
