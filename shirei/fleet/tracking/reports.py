"""This module acts on what a vehicle reports over HTTP."""

from shirei.errors import ShireiError
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.movements import StatusReport
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.tracking.fixes import Fixes
from shirei.fleet.tracking.osmand import TrackerMessage
from shirei.fleet.tracking.schemas import (
    NumberOfCase,
    TrackerReply,
    UnitStatusView,
    UnitUpdate,
    VehicleList,
    VehicleReply,
)
from shirei.fleet.vehicles import Vehicles
from shirei.messages import message
from shirei.pacing import paced
from shirei.places.geo import in_japan
from shirei.site.live import LiveSite


class UnitReports:
    """This service takes statuses and positions. Only a status needs the store."""

    def __init__(
        self,
        site: LiveSite,
        vehicles: Vehicles,
        readiness: Readiness,
        fixes: Fixes,
        numbers: NumberOfCase,
    ) -> None:
        self.site = site
        self._vehicles = vehicles
        self._readiness = readiness
        self._fixes = fixes
        self._numbers = numbers

    async def listed(self) -> VehicleList:
        """Return every vehicle."""
        roster, units = self._readiness.roster, self.site().fleet.units.values()
        return VehicleList(
            units=[
                UnitStatusView.of(unit, roster.unit(unit.id), self._fixes, self._numbers)
                async for unit in paced(units)
            ]
        )

    async def take(self, id: str, update: UnitUpdate, by: str) -> VehicleReply:
        """Take a report. Its position and its status do not depend on each other's fate."""
        if update.status is None:
            return self.take_position(id, update)
        unit = self.site().fleet.require_unit(id)
        if fix := update.fix():
            self._fixes.offer(id, fix)
        report = StatusReport(
            Activity(update.status), by, update.age_seconds, update.case, update.id
        )
        status, applied = await self._vehicles.report(id, report)
        return VehicleReply.of(unit, status, self._fixes, self._numbers, applied=applied)

    def take_position(self, id: str, update: UnitUpdate, waited_seconds: float = 0) -> VehicleReply:
        """Take a report that has no status. A point that cannot be a vehicle's is refused."""
        unit, fix = self.site().fleet.require_unit(id), update.fix(waited_seconds)
        applied = fix is not None and self._fixes.offer(id, fix)
        if fix and not in_japan(fix.point):
            raise ShireiError(message("cases.fix-outside-japan"))
        status = self._readiness.roster.unit(id)
        return VehicleReply.of(unit, status, self._fixes, self._numbers, applied=applied)

    def take_from_tracker(
        self, id: str, sent: TrackerMessage, waited_seconds: float
    ) -> TrackerReply:
        """Take a tracker's position.

        A bad one is never refused, because a tracker sends nothing else until it is accepted.
        """
        self.site().fleet.require_unit(id)
        try:
            applied = self._fixes.offer(id, sent.fix(waited_seconds))
        except ShireiError as error:
            applied, self._fixes.passed_over[id] = False, error.message
        return TrackerReply(applied=applied, passed_over=self._fixes.passed_over.get(id))
