"""This module puts together what the page in a vehicle's cab shows.

A vehicle gets a case's personal items only while it is on that case. Hundreds of these pages may
be open, so `Cabs.due` says which of them a change concerns, and the others cost nothing.
"""

import time
from collections.abc import Collection
from typing import NamedTuple

from shirei.cases.places.schemas import SurroundingsView
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.surroundings import surroundings
from shirei.console.board import Board, BoardCase
from shirei.console.drawing import Parts
from shirei.console.views.station import order_items
from shirei.fleet.readiness import Readiness
from shirei.fleet.roads.apart import way_with_basis
from shirei.fleet.roads.service import Roads
from shirei.fleet.rules.arrivals import destination_of
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.roster import UnitStatus
from shirei.fleet.rules.statuses import ARRIVED, TRANSITIONS, WITH_A_PATIENT, Activity
from shirei.fleet.tracking.fixes import Fixes
from shirei.kinds import CaseType, PageEvent
from shirei.pacing import paced
from shirei.places.geo import Point, distance_km, rounded
from shirei.places.travel import Basis, Travel
from shirei.site.live import LiveSite
from shirei.values import differing
from shirei.web.aside import in_thread

_WAY_SECONDS = 10  # after which a way is found again, from where the vehicle then is


class Cabs:
    """This class puts together each vehicle's own parts."""

    def __init__(self, site: LiveSite, board: Board, readiness: Readiness) -> None:
        self._live = site
        self._board = board
        self._readiness = readiness
        # These are as they were at the last look.
        self._site, self._roster, self._cases_seen = site(), readiness.roster, -1
        self._entries: dict[str, BoardCase] = {}
        self._around: dict[str, tuple[object, SurroundingsView]] = {}  # by case

    async def due(self) -> Collection[str]:
        """Return the vehicles whose parts may have changed since this was last asked."""
        site, roster, board = self._live(), self._readiness.roster, self._board
        units = set(differing(self._roster.units, roster.units))
        # Each vehicle's page shows the statuses of the others on its case.
        cases = {each.unit(id).case or "" for id in units for each in (self._roster, roster)}
        if board.cases_changed.count != self._cases_seen:
            changed = differing(self._entries, board.entries)
            self._cases_seen, self._entries = board.cases_changed.count, dict(board.entries)
            cases.update(changed)
            for id in self._around.keys() - board.entries.keys():
                del self._around[id]
        async for id in paced(cases & self._entries.keys()):
            units.update(self._entries[id].case.units)
        if site is not self._site:
            units.update(self._site.fleet.units)
            self._around.clear()
        self._site, self._roster = site, roster
        return units

    async def parts(self, id: str) -> Parts:
        """Return a vehicle's status and its order, or else its cases that were just cancelled."""
        unit, status = self._live().fleet.require_unit(id), self._readiness.roster.unit(id)
        entry = _entry_of(status, self._board)
        ended = [] if entry else (each.case for each in self._board.entries.values())
        cancelled = [e.id for e in ended if e.state is CaseState.CANCELLED and id in e.units]
        return {
            "unit": {
                "id": id,
                "name": unit.name,
                "status": status.activity,
                "since": status.since,
                "case": status.case,
                "ordered_at": status.ordered_at,
                "post": self._post(unit, status),
                "transitions": _transitions(unit),
            },
            "order": self._order(id, status, entry) if entry else None,
            "cancelled": cancelled,
        }

    def _post(self, unit: Unit, status: UnitStatus) -> Parts | None:
        post, stations = status.post, self._live().fleet.stations
        if not post or post.station not in stations:
            return None
        station = stations[post.station]
        home = post.station == unit.station
        return {"id": post.id, "name": station.name, "point": station.point, "home": home}

    def _order(self, id: str, status: UnitStatus, entry: BoardCase) -> Parts:
        case, deliveries = entry.case, (each.delivery for each in entry.receipts)
        ordered_at = status.ordered_at or case.opened_at
        updates = (each.planned_at for each in deliveries if each.event is PageEvent.UPDATE)
        return {
            **order_items(entry, ordered_at),
            "ordered_at": ordered_at,
            "updated_at": max((each for each in updates if each > ordered_at), default=None),
            "others": self._others(id, case),
            "around": self._surroundings(case),
        }

    def _others(self, id: str, case: Case) -> list[Parts]:
        """List the other vehicles on a case. A peer's has no status here."""
        units, roster = self._live().fleet.units, self._readiness.roster
        ours: list[Parts] = [
            {"name": units[each].name, "status": roster.unit(each).activity}
            for each in case.units
            if each != id and each in units and roster.unit(each).case == case.id
        ]
        return [*ours, *({"name": unit.name} for aid in case.aid for unit in aid.going)]

    def _surroundings(self, case: Case) -> SurroundingsView:
        wanted = case.location, case.type
        if case.id not in self._around or self._around[case.id][0] != wanted:
            around = surroundings(self._live().region, *wanted)
            self._around[case.id] = wanted, SurroundingsView.of(around, case.location.point)
        return self._around[case.id][1]


class _Journey(NamedTuple):
    """A journey is all that a way depends on, but for the vehicle's position."""

    case: str  # or the id of a post
    place: Point
    slack_metres: float


class Ways:
    """This class finds the way for each vehicle that is going to a scene or a post, in a thread."""

    def __init__(
        self, site: LiveSite, board: Board, readiness: Readiness, fixes: Fixes, roads: Roads
    ) -> None:
        self._site = site
        self._board = board
        self._readiness = readiness
        self._fixes = fixes
        self._roads = roads
        self._found: dict[str, tuple[_Journey, float, Parts]] = {}  # by unit, each with its expiry

    async def due(self) -> Collection[str]:
        """Return the vehicles that have a way, or may need one."""
        units = self._readiness.roster.units.items()
        going = {id for id, status in units if status.case and status.activity not in ARRIVED}
        going |= {id for id, status in units if status.post}
        ended = self._found.keys() - going
        for id in ended:
            del self._found[id]
        return going | ended

    async def parts(self, id: str) -> Parts:
        """Return a vehicle's way to the scene or its post, or nothing if it has no such point."""
        site, status = self._site(), self._readiness.roster.unit(id)
        unit, entry = site.fleet.require_unit(id), _entry_of(status, self._board)
        post, stations = status.post, site.fleet.stations
        if post and post.station in stations:
            journey, left = _Journey(post.id, stations[post.station].point, 0), post.left
        elif entry and entry.case.location.point and status.activity not in ARRIVED:
            slack = destination_of(site.fleet, site.region, entry.case.location).slack_metres
            journey = _Journey(entry.case.id, entry.case.location.point, slack)
            left = status.sent_from_post
        else:
            return {}
        known = self._found.get(id)
        if not known or known[0] != journey or known[1] < time.monotonic():
            fix = self._fixes.latest.get(id)
            here = fix.point if fix and not self._fixes.is_stale(fix) else None
            start = here or stations.get(left or "", stations[unit.station]).point
            way = await in_thread("ways", _way, self._roads.travel, start, journey)
            parts = {"scene": {**way, "from_station": here is None}}
            known = self._found[id] = journey, time.monotonic() + _WAY_SECONDS, parts
        return known[2]


def _way(travel: Travel, start: Point, journey: _Journey) -> Parts:
    """Return the way by road, or else the straight line with the reason for that."""
    basis, found = way_with_basis(travel, start, journey.place, journey.slack_metres)
    way = found if basis is Basis.ROADS else None
    return {
        "case": journey.case,
        "to": journey.place,
        "basis": Basis.NO_ROAD if basis is Basis.ROADS and not way else basis,
        "seconds": round(way.seconds) if way else None,
        "metres": round(way.metres if way else 1000 * distance_km(start, journey.place)),
        "points": [*map(rounded, way.points if way else (start, journey.place))],
    }


def _entry_of(status: UnitStatus, board: Board) -> BoardCase | None:
    """Return the open case that a vehicle is on, once the board has read it."""
    entry = board.entries.get(status.case or "")
    return entry if entry and not entry.case.ended else None


def _transitions(unit: Unit) -> dict[Activity, list[Activity]]:
    """Return the whole table for a vehicle, because its page goes on without a signal."""
    carries = unit.work is CaseType.AMBULANCE or unit.standard_type is None
    offered = [each for each in Activity if carries or each not in WITH_A_PATIENT]
    return {old: [each for each in offered if each in new] for old, new in TRANSITIONS.items()}
