"""This module puts together what a station's wall shows.

Only the cases that it is on come with their personal items.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta

from shirei.cases.holders import holders_on, is_on_case
from shirei.cases.reports.schemas import ItemChangeView, LogLineView
from shirei.cases.rules.case import CaseState
from shirei.cases.schemas import CallerView, NameView, TurnoutView
from shirei.console.board import Board, BoardCase
from shirei.console.drawing import Parts
from shirei.console.views.vehicles import status_part
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.duty import staff_at, state_of
from shirei.fleet.rules.readiness import stations_changed
from shirei.fleet.rules.roster import Roster, UnitState
from shirei.fleet.schemas import SeatView
from shirei.kinds import PageEvent
from shirei.pacing import paced
from shirei.paging.plan import station_lane
from shirei.routing.schemas import LocationView
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.values import differing, japan_now

_PRE_ALERT_LIFE = timedelta(minutes=2)


class Walls:
    """This class puts together each station's own parts, and only when they may have changed.

    It knows which cases concern which stations, so a change to a case costs nothing at the others.
    """

    def __init__(
        self,
        site: LiveSite,
        board: Board,
        readiness: Readiness,
        warnings: Callable[[str], object],
    ) -> None:
        self._live = site
        self._board = board
        self._readiness = readiness
        self._warnings = warnings
        # All else here follows from these three, as they were at the last look.
        self._site, self._roster, self._cases_seen = site(), readiness.roster, -1
        self._entries: dict[str, BoardCase] = {}
        self._stations_of: dict[str, set[str]] = {}  # by case
        self._cases_at: defaultdict[str, set[str]] = defaultdict(set)  # by station
        self._own: dict[str, Parts] = {}
        self._whole: dict[str, tuple[object, Parts]] = {}

    async def parts(self, station: str) -> Parts:
        """Return a station's orders and pre-alerts, its units and people, and its warnings."""
        await self._look()
        self._site.fleet.require_station(station)
        loaded, own = self._board.open_count is not None, self._own.get(station)
        # Warnings and pre-alerts also end with time.
        moment = loaded, self._board.warnings_changed.count, int(time.monotonic())
        if own is None or self._whole[station][0] != moment:
            if own is None or own["pre_alerts"]:
                own = self._own[station] = await self._own_parts(station)
            whole = {**own, "loaded": loaded, "warnings": self._warnings(station)}
            self._whole[station] = moment, whole
        return self._whole[station][1]

    async def _look(self) -> None:
        """Forget the parts of each station that a change since the last look concerns."""
        site, roster, board = self._live(), self._readiness.roster, self._board
        if site is not self._site:
            self._site, self._cases_seen, self._entries = site, -1, {}
            for known in (self._stations_of, self._cases_at, self._own, self._whole):
                known.clear()
        if roster is not self._roster:
            for station in stations_changed(site.fleet, self._roster, roster):
                self._own.pop(station, None)
            self._roster = roster
        if board.cases_changed.count != self._cases_seen:
            self._cases_seen = board.cases_changed.count
            async for id in paced(differing(self._entries, board.entries)):
                self._file(id, board.entries.get(id))

    def _file(self, id: str, entry: BoardCase | None) -> None:
        """List a case under each station that it may concern, and under no other."""
        self._entries.pop(id, None)
        for station in self._stations_of.pop(id, ()):
            self._cases_at[station].discard(id)
            self._own.pop(station, None)
        if entry:
            self._entries[id], self._stations_of[id] = entry, _stations_of(self._site, entry)
            for station in self._stations_of[id]:
                self._cases_at[station].add(id)
                self._own.pop(station, None)

    async def _own_parts(self, station: str) -> Parts:
        site, roster, orders, pre_alerts = self._site, self._roster, [], []
        entries = (self._entries[id] for id in self._cases_at[station])
        async for entry in paced(sorted(entries, key=lambda each: each.case.number)):
            if is_on_case(site, station, entry.case, roster):
                orders.append(_order(station, entry, roster))
            elif entry.case.state is CaseState.OPEN and _was_pre_alerted(entry, station):
                pre_alerts.append(public_case(entry))
        units, people = site.fleet.units_at(station), staff_at(site.fleet, roster, station)
        return {
            "orders": orders,
            "pre_alerts": pre_alerts,
            "units": {unit.id: roster.unit(unit.id).state for unit in units},
            "statuses": {unit.id: status_part(roster.unit(unit.id)) for unit in units},
            "day": roster.day,
            "shifts": sorted(site.fleet.rota.shifts_on(roster.day)) if roster.day else [],
            "loans": _loans(site, roster, station),
            "crew": [
                {
                    "id": person.id,
                    "name": person.name,
                    "state": state_of(site.fleet, roster, person),
                    "shift": person.shift,
                    "lent_from": person.station if person.station != station else None,
                }
                for person in people
            ],
        }


def _loans(site: Site, roster: Roster, station: str) -> list[Parts]:
    """Return the loans of a station's own people, for today and later, the earliest first."""
    loans = sorted(
        (day, person.id, person.name, to)
        for person in site.fleet.people_at(station)
        for day, to in roster.person(person.id).loans.items()
        if roster.day and day >= roster.day and to in site.fleet.stations
    )
    return [{"day": day, "person": id, "name": name, "to": to} for day, id, name, to in loans]


def _stations_of(site: Site, entry: BoardCase) -> set[str]:
    """Return the stations that a case was paged to, and all that are on it under any roster."""
    lanes = {each.delivery.lane for each in entry.receipts}
    paged = {id for id in site.fleet.stations if station_lane(id) in lanes} if lanes else set()
    holders = holders_on(site, entry.case, Roster())
    return paged | {each.id for each in holders if each.kind == "station"}


def dispatched_cases(board: Board) -> dict[str, BoardCase]:
    """Return the cases that every station is told of, by number. A page leaves out its own."""
    entries = board.entries.values()
    return {str(e.case.number): e for e in entries if e.case.state is CaseState.DISPATCHED}


def public_case(entry: BoardCase) -> Parts:
    """Return what any station may know of a case."""
    case = entry.case
    return {
        "number": case.number,
        "state": case.state,
        "type": case.type,
        "subtype": case.subtype,
        "scale": case.scale,
        "district": NameView.of(case.district),
        "waiting": case.waiting,
        "diverted": [id for id, state in case.released.items() if state is UnitState.DISPATCHED],
    }


def order_items(entry: BoardCase, ordered_at: datetime) -> Parts:
    """Return what a crew on a case may know of it, with the changes since their order."""
    case = entry.case
    return {
        **public_case(entry),
        "id": case.id,
        "caller": CallerView.of(case.caller),
        "location": LocationView.of(case.location),
        "landmark": NameView.of(case.landmark),
        "landmark_text": case.landmark_text,
        "note": case.note,
        "log": LogLineView.all_of(case),
        "changes": [ItemChangeView.of(each) for each in case.changes if each.at > ordered_at],
        "moves": case.moves,
        "radio_groups": case.radio_groups,
    }


def _order(station: str, entry: BoardCase, roster: Roster) -> Parts:
    case, deliveries = entry.case, (each.delivery for each in entry.receipts)
    updates = (each.planned_at for each in deliveries if each.event is PageEvent.UPDATE)
    own = [each for each in case.turnouts if each.station == station]
    # Nobody at the station has to answer for a unit that was sent from the road.
    paged = [each for each in own if not each.on_the_road]
    turnouts = [*map(TurnoutView.of, paged)]
    ours = [id for each in turnouts for id in each.units]
    ordered_at = turnouts[0].ordered_at if turnouts else case.opened_at
    return {
        **order_items(entry, ordered_at),
        "released": case.released,
        "units": case.units,
        "crews": {id: [*map(SeatView.of, case.crews.get(id, ()))] for id in ours},
        "turnouts": [each.model_dump(exclude={"text", "live"}) for each in turnouts],
        "updated_at": max(updates, default=None),
        "from_the_road": [id for each in own if each.on_the_road for id in each.units_out],
        "out": any(roster.unit(id).case == case.id for each in paged for id in each.units_out),
    }


def _was_pre_alerted(entry: BoardCase, station: str) -> bool:
    since, lane = japan_now() - _PRE_ALERT_LIFE, station_lane(station)
    alerts = (r.delivery for r in entry.receipts if r.delivery.event is PageEvent.PRE_ALERT)
    return any(each.lane == lane and each.planned_at > since for each in alerts)
