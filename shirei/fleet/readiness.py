"""This module keeps in memory whether we and our peers can respond, for routing and the screens."""

import asyncio
from collections.abc import Collection, Mapping

from redis.asyncio import Redis

from shirei.ami.client import Ami
from shirei.ami.lines import LineWatcher
from shirei.fleet import keys
from shirei.fleet.events import RosterChanged
from shirei.fleet.peers import Lenders, nearest_first
from shirei.fleet.roads.service import Roads
from shirei.fleet.rosters import Rosters, renew_version
from shirei.fleet.rules.arrivals import Situation, destination_of, has_road
from shirei.fleet.rules.readiness import (
    StationReadiness,
    free_units,
    readiness_of,
    stations_changed,
)
from shirei.fleet.rules.roster import Roster
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.tracking.fixes import Fixes
from shirei.places.travel import StraightLines
from shirei.routing.availability import AvailabilityReport, FreeUnits, MapView, StationReport
from shirei.routing.locate import Location
from shirei.routing.schemas import AvailabilityView, MapSnapshot, SightingView
from shirei.site.live import LiveSite
from shirei.store.events import LeadTaken, ValueSetAside
from shirei.store.follower import Follower
from shirei.store.lease import Lease
from shirei.store.map import RegionalMap
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together
from shirei.values import japan_now

_MOVING_SECONDS = 2  # between two looks at where our free units are


class Readiness:
    """This service knows what each station could send now.

    It works out a station once for each change to it, so reading the result costs nothing.

    The last roster that was read stands while the store is down.
    """

    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        store: Store,
        rosters: Rosters,
        map_redis: Redis,
        lease: Lease,
        fixes: Fixes,
        roads: Roads,
    ) -> None:
        self._site = site
        self._rosters = rosters
        self._fixes = fixes
        self._roads = roads
        self._has_read = False
        self._free: dict[str, tuple[FreeUnits, ...]] = {}  # by station
        self._reports: tuple[StationReport, ...] = ()
        self.roster = Roster()
        self.roster_changes = 0  # a count, by which a desk knows to ask for its proposal again
        self.stations: dict[str, StationReadiness] = {}  # those that have a vehicle
        self.units: Mapping[str, str] = {}  # of all the stations together
        self._work_out(site().fleet.stations)
        # Reading on every heartbeat is also how we learn that the store is down.
        self.follower = Follower(store, [keys.ROSTER_VERSION], self._read, self._heartbeat_seconds)
        peers = nearest_first(site().region)
        self.map = RegionalMap(
            map_redis,
            site().own,
            peers,
            self._heartbeat_seconds(),
            self.own_report,
            publishes=lambda: lease.is_ours or lease.holder is None,
        )
        self.lines = LineWatcher(site, ami, self.map.own_report_changed)
        self.lenders = Lenders(site, self.map, self.lines, peers)
        site.on_change(self._follow_site)
        store.join(ValueSetAside, renew_version)
        store.events.subscribe(RosterChanged, lambda change: self._use(change.roster))
        store.events.subscribe(LeadTaken, lambda _: self.map.own_report_changed())

    @property
    def closed(self) -> bool:
        """Return whether the headquarters has been closed by hand."""
        return self.roster.headquarters.closed

    def own_report(self) -> AvailabilityReport:
        """Return our entry for the regional map."""
        settings = self._site().settings
        free = tuple(each for listed in self._free.values() for each in listed)
        return AvailabilityReport(
            closed=self.closed,
            lines=self.lines.lines,
            stations=self._reports if self._has_read else None,
            free=free if self._has_read else None,
            able_with=tuple(settings.calls.able_with),
            lends=settings.dispatch.lend_units,
            automatic_aid=tuple(settings.dispatch.automatic_aid),
        )

    def situation(self, roster: Roster) -> Situation:
        """Return a roster together with the vehicles' positions and the roads, as they are now."""
        site = self._site()
        vehicles = site.settings.vehicles
        return Situation(
            site.fleet,
            roster,
            japan_now(),
            self._roads.travel,
            self._fixes.trusted(),
            vehicles.turnout_seconds,
            vehicles.unlocated_seconds,
            StraightLines(vehicles.kmh),
        )

    def has_road(self, location: Location) -> bool:
        """Return whether a road may lead to a place from any of our stations."""
        site = self._site()
        place = destination_of(site.fleet, site.region, location)
        return has_road(site.fleet, self._roads.travel, place)

    def view(self) -> MapView:
        """Return the regional map in the form that tells routing who can respond to a caller."""
        settings = self._site().settings
        return MapView(
            self.map.entry,
            self.lines.unreachable_peers,
            settings.calls.reach_km,
            settings.map.stale_seconds,
        )

    def snapshot(self) -> MapSnapshot:
        """Return the facts of that view, for a dry run in another process."""
        entries = {id: self.map.entry(id) for id in self._site().region.headquarters}
        return MapSnapshot(
            headquarters={
                id: SightingView(
                    report=AvailabilityView.of(each.report), age_seconds=each.age_seconds
                )
                for id, each in entries.items()
                if each
            },
            unreachable=self.lines.unreachable_peers,
            stale_seconds=self._site().settings.map.stale_seconds,
        )

    async def run(self) -> None:
        """Follow the map, Asterisk's lines and the store until cancelled."""
        await together(self.map.run(), self.lines.run(), self.follower.run(), self._follow_fixes())

    async def _follow_fixes(self) -> None:
        """Keep the rough places of our free units on the map, as they move and as fixes age."""
        while True:
            await asyncio.sleep(_MOVING_SECONDS)
            before, roster = dict(self._free), self.roster
            self._place_free_units(
                [
                    id
                    for id, station in self.stations.items()
                    if any(
                        unit.id in self._fixes.latest
                        or roster.unit(unit.id).activity is not Activity.AT_STATION
                        for unit in station.free
                    )
                ]
            )
            if self._free != before:
                self.map.own_report_changed()

    async def _read(self, work: UnitOfWork) -> None:
        roster = await self._rosters.read(work)
        work.afterwards(lambda: self._use(roster))

    def _use(self, roster: Roster) -> None:
        before, self.roster = self.roster, roster
        changed = stations_changed(self._site().fleet, before, roster)
        if changed or before.headquarters != roster.headquarters or not self._has_read:
            self._has_read = True
            self.roster_changes += 1
            self._work_out(changed)
            self.map.own_report_changed()

    def _work_out(self, changed: Collection[str]) -> None:
        fleet = self._site().fleet
        self.stations = {
            id: readiness_of(fleet, self.roster, id) if id in changed else self.stations[id]
            for id in fleet.stations
            if fleet.units_at(id)
        }
        self._reports = tuple(each.report for each in self.stations.values())
        self.units = {id: self.stations[unit.station].units[id] for id, unit in fleet.units.items()}
        self._free = {id: self._free.get(id, ()) for id in self.stations}
        self._place_free_units([id for id in self.stations if id in changed])

    def _place_free_units(self, stations: Collection[str]) -> None:
        if stations:
            situation = self.situation(self.roster)
            self._free |= {id: free_units(situation, self.stations[id].free) for id in stations}

    def _follow_site(self) -> None:
        site = self._site()
        peers = nearest_first(site.region)
        self.map.follow(peers, self._heartbeat_seconds())
        self.lenders.follow(peers)
        self._work_out(site.fleet.stations)
        self.map.own_report_changed()

    def _heartbeat_seconds(self) -> float:
        return self._site().settings.map.heartbeat_seconds
