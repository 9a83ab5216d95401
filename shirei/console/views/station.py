"""This module puts together what a station's wall shows.

Only the cases that it is on come with their personal items.
"""

from datetime import timedelta

from shirei.cases.holders import is_on_case
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.schemas import CallerView, NameView, TurnoutView
from shirei.console.board import Board, BoardCase
from shirei.console.stream import Parts
from shirei.fleet.rules.roster import Roster
from shirei.fleet.schemas import SeatView
from shirei.kinds import PageEvent
from shirei.paging.plan import station_lane
from shirei.routing.schemas import LocationView
from shirei.site.folder import Site
from shirei.values import japan_now

_PRE_ALERT_LIFE = timedelta(minutes=2)


def station_view(site: Site, board: Board, roster: Roster, station: str) -> Parts:
    """Return the station's orders and pre-alerts, the other cases, and its units and people."""
    orders, pre_alerts, others = [], [], []
    for entry in board.entries.values():
        case = entry.case
        if is_on_case(site, station, case, roster):
            orders.append(_order(station, entry, roster))
        elif case.state is CaseState.DISPATCHED:
            others.append(_public(case))
        elif case.state is CaseState.OPEN and _was_pre_alerted(entry, station):
            pre_alerts.append(_public(case))
    return {
        "loaded": board.open_count is not None,
        "orders": orders,
        "pre_alerts": pre_alerts,
        "others": others,
        "units": {unit.id: roster.unit(unit.id).state for unit in site.fleet.units_at(station)},
        "crew": [
            {"id": person.id, "name": person.name, "state": roster.person(person.id).state}
            for person in site.fleet.people_at(station)
        ],
    }


def _public(case: Case) -> Parts:
    return {
        "number": case.number,
        "state": case.state,
        "type": case.type,
        "subtype": case.subtype,
        "scale": case.scale,
        "district": NameView.of(case.district),
    }


def _order(station: str, entry: BoardCase, roster: Roster) -> Parts:
    case, deliveries = entry.case, (each.delivery for each in entry.receipts)
    updates = (each.planned_at for each in deliveries if each.event is PageEvent.UPDATE)
    turnouts = [TurnoutView.of(each) for each in case.turnouts if each.station == station]
    ours = [id for each in turnouts for id in each.units]
    return {
        **_public(case),
        "id": case.id,
        "caller": CallerView.of(case.caller),
        "location": LocationView.of(case.location),
        "landmark": NameView.of(case.landmark),
        "landmark_text": case.landmark_text,
        "note": case.note,
        "radio_groups": case.radio_groups,
        "units": case.units,
        "crews": {id: [*map(SeatView.of, case.crews.get(id, ()))] for id in ours},
        "turnouts": [each.model_dump(exclude={"text", "live"}) for each in turnouts],
        "updated_at": max(updates, default=None),
        "out": any(roster.unit(id).case == case.id for id in ours),
    }


def _was_pre_alerted(entry: BoardCase, station: str) -> bool:
    since, lane = japan_now() - _PRE_ALERT_LIFE, station_lane(station)
    alerts = (r.delivery for r in entry.receipts if r.delivery.event is PageEvent.PRE_ALERT)
    return any(each.lane == lane and each.planned_at > since for each in alerts)
