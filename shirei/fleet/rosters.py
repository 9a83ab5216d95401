"""This module reads and changes the roster in a unit of work."""

import secrets
from collections.abc import Callable
from dataclasses import replace

from shirei.fleet import keys
from shirei.fleet.events import PostEnded, RosterChanged
from shirei.fleet.rules.roster import HeadquartersStatus, Roster
from shirei.fleet.rules.rota import Rota
from shirei.store.events import ValueSetAside
from shirei.store.unit_of_work import UnitOfWork
from shirei.values import differing

_VERSIONS_KEPT = 8
_PARTS = (keys.UNITS, keys.PEOPLE, keys.STATIONS, keys.HEADQUARTERS)


class Rosters:
    """This service reads the stored statuses as one `Roster`, and writes only those that change.

    A large headquarters has thousands, so the latest rosters are kept by their version, and a unit
    of work mostly reads nothing but that.
    """

    def __init__(self, rota: Callable[[], Rota] = Rota) -> None:
        self._rota = rota
        self._by_version: dict[str, Roster] = {}

    async def read(self, work: UnitOfWork) -> Roster:
        """Return the roster as of now, with this unit of work's own changes."""
        version = await keys.ROSTER_VERSION.get(work)
        roster = self._by_version.get(version or "") or await _read_whole(work)
        if roster.day != (day := self._rota().day_of(work.now)):
            roster = replace(roster, day=day)
        if version and not work.damage:
            self._keep(version, roster)
        return roster

    async def write(self, work: UnitOfWork, roster: Roster) -> None:
        """Store what differs in this roster."""
        before = await self.read(work)
        keys.UNITS.put_changes(work, before.units, roster.units)
        keys.PEOPLE.put_changes(work, before.people, roster.people)
        keys.STATIONS.put_changes(work, before.stations, roster.stations)
        if roster.headquarters != before.headquarters:
            keys.HEADQUARTERS.put(work, roster.headquarters)
        version = secrets.token_hex(8)
        keys.ROSTER_VERSION.put(work, version)
        self._keep(version, roster)
        work.emit(RosterChanged(roster))
        for id in differing(before.units, roster.units):
            post, after = before.unit(id).post, roster.unit(id).post
            if post and (after is None or after.id != post.id):
                work.emit(PostEnded(post))

    def _keep(self, version: str, roster: Roster) -> None:
        self._by_version.pop(version, None)
        self._by_version[version] = roster
        if len(self._by_version) > _VERSIONS_KEPT:
            del self._by_version[next(iter(self._by_version))]


async def renew_version(work: UnitOfWork, event: ValueSetAside) -> None:
    """Have every process read the roster again, when a part of it is set aside."""
    if event.name in (key.name for key in _PARTS):
        keys.ROSTER_VERSION.put(work, secrets.token_hex(8))


async def _read_whole(work: UnitOfWork) -> Roster:
    await work.read_ahead(key.reading() for key in _PARTS)
    return Roster(
        units=await keys.UNITS.all(work),
        people=await keys.PEOPLE.all(work),
        stations=await keys.STATIONS.all(work),
        headquarters=await keys.HEADQUARTERS.get(work) or HeadquartersStatus(),
    )
