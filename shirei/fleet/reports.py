"""This module stores what people report of the stations, their staff and the headquarters."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from shirei.fleet.events import UnitReported, UnitsLeftCase
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules import duty
from shirei.fleet.rules.fleet import Person
from shirei.fleet.rules.movements import apply_report
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.fleet.rules.statuses import Activity
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork


class StationReports:
    """This service changes the roster, each time in one unit of work."""

    def __init__(self, site: LiveSite, store: Store, rosters: Rosters) -> None:
        self._site = site
        self._store = store
        self._rosters = rosters

    async def report(
        self, station: str, units: Mapping[str, UnitState], crew: Mapping[str, CrewState]
    ) -> None:
        """Take a station's report on its vehicles and people."""

        async def change(work: UnitOfWork) -> None:
            before = await self._rosters.read(work)
            roster = apply_report(self._site().fleet, before, station, units, crew, work.now)
            await self._rosters.write(work, roster)
            journal.note(work, "report", station=station, units={**units}, crew={**crew})
            for id in units:
                old, new = before.unit(id), roster.unit(id).activity
                # A station's word ends the run of a unit that has been reporting for itself.
                has_reported = old.activity not in (Activity.ORDERED, new)
                if has_reported and (its_case := old.case or old.last_case):
                    work.emit(UnitReported(id, new, work.now, station, its_case, is_current=True))
            left = {id: before.unit(id).case for id in units if not roster.unit(id).case}
            for case in dict.fromkeys(filter(None, left.values())):
                work.emit(UnitsLeftCase(case, {id: units[id] for id in left if left[id] == case}))

        await self._store.transact(change)

    async def lend(self, person: Person, station: str, day: date | None, by: str) -> date:
        """Lend a person to a station for a duty day, by default this one. Return the day."""

        async def change(work: UnitOfWork) -> date:
            fleet = self._site().fleet
            when = day or fleet.rota.day_of(work.now)
            roster = duty.lend(fleet, await self._rosters.read(work), person, station, when)
            await self._rosters.write(work, roster)
            journal.note(work, "person-lent", person=person.id, to=station, day=str(when), by=by)
            return when

        return await self._store.transact(change)

    async def set_closed(self, closed: bool, by: str) -> None:
        """Close the headquarters by hand, or open it again."""

        async def change(work: UnitOfWork) -> None:
            roster = await self._rosters.read(work)
            status = roster.headquarters.but(closed=closed)
            await self._rosters.write(work, replace(roster, headquarters=status))
            journal.note(work, "headquarters-closed" if closed else "headquarters-opened", by=by)

        await self._store.transact(change)
