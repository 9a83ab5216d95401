"""This module keeps what one simulated headquarters knows, in the form that the rules take."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from shirei.cases.rules.case import Case
from shirei.fleet.rules.arrivals import Situation
from shirei.fleet.rules.cover import CoverMove, CoverRule
from shirei.fleet.rules.demand import demand_of
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.movements import StatusReport, apply_status
from shirei.fleet.rules.readiness import (
    StationReadiness,
    free_units,
    readiness_of,
    stations_changed,
)
from shirei.fleet.rules.roster import Roster
from shirei.fleet.rules.statuses import Activity
from shirei.kinds import STANDARD_NEEDS, Needs
from shirei.places.geo import Point
from shirei.routing.availability import FreeUnits
from shirei.simulation.driving import Track, TrueTravel
from shirei.simulation.incidents import Incident
from shirei.simulation.sides import Practice
from shirei.site.folder import Site


class WayBack(NamedTuple):
    """A way back is a vehicle's true drive to its station, or to a post where it then waits."""

    track: Track
    since: float
    seconds: float

    def point_at(self, moment: float) -> Point:
        """Return where the vehicle is at some moment."""
        return self.track.point_at((moment - self.since) / self.seconds if self.seconds else 1)

    def is_driving(self, moment: float) -> bool:
        """Return whether the vehicle is under way at some moment."""
        return self.since <= moment < self.since + self.seconds


class SimulatedDesk:
    """This desk has a headquarters' roster and its waiting list, and hears its trackers."""

    def __init__(self, site: Site, practice: Practice, fix_age: float, *, is_ours: bool) -> None:
        self.site, self.fleet = site, site.fleet
        self.driving = TrueTravel(site)
        self.roster = Roster()
        self.ways_back: dict[str, WayBack] = {}  # of the units that are free on the road
        self.waiting: dict[int, Case] = {}  # by number
        self._travel = self.driving.travel if practice.roads else self.driving.straight
        self._fix_age = fix_age
        self._is_ours = is_ours
        self._districts: dict[str | None, str] = {}
        self._stations: dict[str, StationReadiness] = {}
        self._worked_out = self.roster
        self._cover: CoverRule | None = None
        if site.settings.cover.types and practice.way_back:
            self._cover = CoverRule(
                demand_of(self.fleet, site.own_towns(), self._travel),
                site.settings.vehicles.turnout_seconds,
                site.settings.targets.arrival_seconds,
            )

    def follow_rota(self, now: datetime) -> None:
        """Give the roster the duty day of a moment."""
        rota = self.fleet.rota
        if rota.days and rota.day_of(now) != self.roster.day:
            self.roster = replace(self.roster, day=rota.day_of(now))

    def situation(self, now: datetime, clock: float) -> Situation:
        """Return what is known at a moment. A tracker tells where its vehicle was a while ago."""
        self.follow_rota(now)
        vehicles = self.site.settings.vehicles
        heard = self.ways_back if self._fix_age <= vehicles.stale_seconds else {}
        return Situation(
            self.fleet,
            self.roster,
            now,
            self._travel,
            {id: way.point_at(clock - self._fix_age) for id, way in heard.items()},
            vehicles.turnout_seconds,
            vehicles.unlocated_seconds,
            self.driving.straight,
        )

    def report(self, unit: Unit, status: Activity, now: datetime) -> None:
        """Take a vehicle's report."""
        report = StatusReport(status, unit.id)
        self.roster = apply_status(self.fleet, self.roster, unit, report, now)

    def suggested(self, now: datetime, clock: float) -> CoverMove | None:
        """Return a cover move that the desk would show."""
        if self._cover is None:
            return None
        situation, settings = self.situation(now, clock), self.site.settings
        free = [unit for each in self._readiness() for unit in each.free]
        moves = self._cover.suggestions(
            situation,
            free,
            settings.cover.types,
            settings.cover.threshold,
            from_quarters=settings.moves_from_quarters(now),
        )
        return next(moves, None)

    def needs_of(self, incident: Incident) -> Needs:
        """Return what an incident's run card has."""
        playbook, address = self.site.playbook, incident.location.address
        if address not in self._districts:
            district = playbook.district_of(self.site.region.gazetteer, address or "")
            self._districts[address] = district.name.name if district else ""
        district_name = self._districts[address]
        needs = playbook.needs(incident.type, incident.subtype, incident.scale, district_name)
        if self._is_ours:
            return needs
        # A peer that is read from our tables has our run cards, which may name our own vehicles.
        return {n: c for n, c in needs.items() if n in STANDARD_NEEDS or self.fleet.units_for(n)}

    def states(self) -> dict[str, str]:
        """Return each unit's state, as the waiting list is given it."""
        return {id: state for each in self._readiness() for id, state in each.units.items()}

    def on_the_map(self, now: datetime, clock: float) -> Sequence[FreeUnits]:
        """Return the free units as the regional map shows them to a peer."""
        situation = self.situation(now, clock)
        return free_units(situation, [unit for each in self._readiness() for unit in each.free])

    def _readiness(self) -> list[StationReadiness]:
        changed = stations_changed(self.fleet, self._worked_out, self.roster)
        for id in self.fleet.stations:
            if id in changed or id not in self._stations:
                self._stations[id] = readiness_of(self.fleet, self.roster, id)
        self._worked_out = self.roster
        return list(self._stations.values())
