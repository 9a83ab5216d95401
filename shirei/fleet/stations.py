"""This module stores who is in which room of each station, as its card readers report it."""

from collections.abc import Callable, Sequence

from shirei.errors import NotFoundError
from shirei.fleet import keys
from shirei.fleet.events import GarageReached
from shirei.fleet.rules.duty import staff_at
from shirei.fleet.rules.fleet import Person, RoomKind
from shirei.fleet.rules.presence import Presence, silent_readers, with_reading
from shirei.fleet.rules.roster import Roster
from shirei.messages import message
from shirei.site.live import LiveSite
from shirei.site.schemas import cells
from shirei.store.follower import Follower
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import japan_now


async def presences(work: UnitOfWork, stations: Sequence[str]) -> dict[str, Presence]:
    """Read who is where at some stations."""
    people = await keys.WHEREABOUTS.all_of_each(work, stations)
    readers = await keys.READERS.all_of_each(work, stations)
    return {id: Presence(people[id], readers[id]) for id in stations}


async def presence_at(work: UnitOfWork, station: str) -> Presence:
    """Read who is where at one station."""
    return (await presences(work, [station]))[station]


class StationWatch:
    """This service stores the card readers' reports.

    It keeps a copy in memory, for the pages that need no store.
    """

    def __init__(self, site: LiveSite, store: Store, roster: Callable[[], Roster]) -> None:
        self._roster = roster
        self._site = site
        self._store = store
        self._started_at = japan_now()
        self._presence: dict[str, Presence] = {}
        self.follower = Follower(store, [keys.WHEREABOUTS, keys.READERS], self._read)

    def at(self, station: str) -> Presence:
        """Return who is where at a station, from memory."""
        return self._presence.get(station) or Presence()

    def silent_readers(self) -> list[str]:
        """Return the card readers that have not reported lately, as STATION/ROOM.

        After a start, each has its usual time in which to report.
        """
        fleet, trust, now = self._site().fleet, self._site().settings.paging.trust, japan_now()
        if now - self._started_at <= trust.reader:
            return []
        return [
            f"{station}/{room}"
            for station in fleet.rooms
            for room in silent_readers(fleet, station, self.at(station), trust, now)
        ]

    async def take_reading(
        self,
        station: str,
        room: str,
        entered: Sequence[str],
        left: Sequence[str],
        *,
        everyone: bool,
        working: bool,
    ) -> list[str]:
        """Store a reader's report. Return the cards that are nobody's here, such as a visitor's.

        With `everyone`, the room holds nobody but those who `entered`.
        """
        listed = self._site().fleet.rooms.get(station, {}).get(room)
        if listed is None:
            raise NotFoundError(message("cases.no-room", room=room, station=station))
        holders = {card: self._holder(station, card) for card in (*entered, *left)}
        came = [person for person in map(holders.get, entered) if person]
        gone = [person.id for person in map(holders.get, left) if person]

        async def change(work: UnitOfWork) -> None:
            before, ids = await presence_at(work, station), [person.id for person in came]
            after = with_reading(
                before, room, work.now, entered=ids, left=gone, everyone=everyone, working=working
            )
            keys.WHEREABOUTS.of(station).put_changes(work, before.people, after.people)
            keys.READERS.of(station).put_changes(work, before.readers, after.readers)
            work.afterwards(lambda: self._presence.update({station: after}))
            if listed.kind is RoomKind.GARAGE and came:
                there = {id for id, seen in before.people.items() if seen.room == room and everyone}
                work.emit(GarageReached(station, came, there))

        await self._store.transact(change)
        return [card for card, person in holders.items() if not person]

    def _holder(self, station: str, card_or_id: str) -> Person | None:
        fleet, card = self._site().fleet, cells.card_key(card_or_id)
        people = [*fleet.people_at(station), *staff_at(fleet, self._roster(), station)]
        by_card = next((each for each in people if each.card == card), None)
        return by_card or next((each for each in people if each.id == card_or_id), None)

    async def _read(self, work: UnitOfWork) -> None:
        found = await presences(work, list(self._site().fleet.rooms))
        work.afterwards(lambda: self._presence.update(found))
