"""Whether we and our peers can respond, kept in memory for routing."""

import asyncio
from collections.abc import Mapping

from redis.asyncio import Redis

from shirei.ami.client import Ami
from shirei.ami.lines import LineWatcher
from shirei.errors import ShireiError
from shirei.fleet.rules.roster import CrewState, Roster, UnitState, apply_report, station_reports
from shirei.places.geo import distance_km
from shirei.routing.availability import AvailabilityReport, MapSnapshot, MapView, StationReport
from shirei.routing.region import Region
from shirei.site.live import LiveSite
from shirei.store.entries import JournalEntry
from shirei.store.map import RegionalMap
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together
from shirei.values import japan_now


class Readiness:
    def __init__(self, site: LiveSite, ami: Ami, store: Store, map_redis: Redis) -> None:
        self._site = site
        self._store = store
        self._stations: tuple[StationReport, ...] | None = None
        self.roster = Roster()  # the last one read, which stands while the store is down
        self.store_failure = "not connected yet"
        peers, heartbeat = _nearest_first(site().region), site().settings.map.heartbeat_seconds
        self.map = RegionalMap(map_redis, site().own, peers, heartbeat, self.own_report)
        self.lines = LineWatcher(site, ami, self.map.own_report_changed)
        site.on_change(self._follow_site)

    def own_report(self) -> AvailabilityReport:
        return AvailabilityReport(
            closed=self.roster.closed, lines=self.lines.lines, stations=self._stations
        )

    def view(self) -> MapView:
        settings = self._site().settings
        return MapView(
            self.map.entry,
            self.lines.unreachable_peers,
            settings.calls.reach_km,
            settings.map.stale_seconds,
        )

    def snapshot(self) -> MapSnapshot:
        seen = {id: self.map.sighting(id) for id in self._site().region.headquarters}
        return MapSnapshot(
            headquarters={id: sighting for id, sighting in seen.items() if sighting},
            unreachable=self.lines.unreachable_peers,
            stale_seconds=self._site().settings.map.stale_seconds,
        )

    def use(self, roster: Roster) -> None:
        if roster != self.roster or self._stations is None:
            self.roster, self._stations = roster, station_reports(self._site().fleet, roster)
            self.map.own_report_changed()

    async def report(
        self, station: str, units: Mapping[str, UnitState], crew: Mapping[str, CrewState]
    ) -> None:
        async def work(transaction: UnitOfWork) -> Roster:
            before = await transaction.roster()
            roster = apply_report(self._site().fleet, before, station, units, crew, japan_now())
            transaction.put_roster(roster)
            details = {"station": station, "units": dict(units), "crew": dict(crew)}
            transaction.note(JournalEntry.model_validate({"event": "report", "details": details}))
            return roster

        self.use(await self._store.transact(work))

    async def set_closed(self, closed: bool, by: str) -> None:
        async def work(transaction: UnitOfWork) -> Roster:
            roster = (await transaction.roster()).model_copy(update={"closed": closed})
            transaction.put_roster(roster)
            event = "headquarters-closed" if closed else "headquarters-opened"
            transaction.note(JournalEntry(event=event, details={"by": by}))
            return roster

        self.use(await self._store.transact(work))

    async def run(self) -> None:
        await together(self.map.run(), self.lines.run(), self._follow_store())

    def _follow_site(self) -> None:
        site = self._site()
        self.map.follow(_nearest_first(site.region), site.settings.map.heartbeat_seconds)
        if self._stations is not None:
            self._stations = station_reports(site.fleet, self.roster)
        self.map.own_report_changed()

    async def _follow_store(self) -> None:
        while True:
            try:
                self.use(await self._store.transact(UnitOfWork.roster))
                self.store_failure = ""
            except ShireiError as error:
                self.store_failure = str(error)
            heartbeat = self._site().settings.map.heartbeat_seconds
            await asyncio.sleep(0.1 if self.store_failure else heartbeat)


def _nearest_first(region: Region) -> list[str]:
    """Our peers. Those that the tables link us to count as the nearest."""
    own = region.headquarters[region.own]
    linked = {*region.neighbours.get(own.id, ()), *(t.to for t in region.transfers.get(own.id, ()))}
    peers = (each for each in region.headquarters.values() if each is not own)
    ranked = sorted((h.id not in linked, distance_km(own.point, h.point), h.id) for h in peers)
    return [id for _, _, id in ranked]
