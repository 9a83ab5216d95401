"""A station's wall display. Only the cases that it is on come with their personal items."""

from datetime import timedelta

from shirei.app.application import RunningHeadquarters
from shirei.cases.rules.case import Case, CaseState
from shirei.console.board import BoardCase
from shirei.console.stream import Parts
from shirei.console.views.desk import health
from shirei.errors import NotFoundError
from shirei.fleet.rules.roster import Roster
from shirei.kinds import PageEvent
from shirei.paging.plan import holders_on, station_lane
from shirei.site.devices import Holder
from shirei.site.folder import Site
from shirei.values import japan_now

_PRE_ALERT_LIFE = timedelta(minutes=2)
_PUBLIC = {"number", "state", "type", "subtype", "scale", "district"}
_ON_THE_CASE = {"id", "location", "landmark", "landmark_text", "note", "radio_groups", "units"}


def is_on_case(site: Site, station: str | None, case: Case, roster: Roster) -> bool:
    return Holder("station", station or "") in holders_on(site, case, roster)


def station_view(hq: RunningHeadquarters, station: str) -> Parts:
    site, roster = hq.site, hq.readiness.roster
    if station not in site.fleet.stations:
        raise NotFoundError(f"we have no station {station!r} in stations.csv")
    orders, pre_alerts, others = [], [], []
    for entry in hq.board.entries.values():
        case = entry.case
        if is_on_case(site, station, case, roster):
            orders.append(_order(site, station, entry, roster))
        elif case.state is CaseState.DISPATCHED:
            others.append(case.model_dump(include=_PUBLIC))
        elif case.state is CaseState.OPEN and _was_pre_alerted(entry, station):
            pre_alerts.append(case.model_dump(include=_PUBLIC))
    fleet = site.fleet
    return {
        **health(hq, station),
        "loaded": hq.board.open_count is not None,
        "orders": orders,
        "pre_alerts": pre_alerts,
        "others": others,
        "units": {
            id: roster.unit_state(id) for id, u in fleet.units.items() if u.station == station
        },
        "crew": [
            {"id": id, "name": person.name, "state": roster.crew_state(id)}
            for id, person in fleet.people.items()
            if person.station == station
        ],
    }


def _order(site: Site, station: str, entry: BoardCase, roster: Roster) -> Parts:
    case = entry.case
    updates = (each.planned_at for each in entry.receipts if each.event is PageEvent.UPDATE)
    turnouts = [each for each in case.turnouts if each.station == station]
    ours = [id for each in turnouts for id in each.units]
    return {
        **case.model_dump(include=_PUBLIC | _ON_THE_CASE),
        "caller": case.caller.shown(),
        "crews": {id: case.crews.get(id, ()) for id in ours},
        "turnouts": [each.model_dump(exclude={"text", "live"}) for each in turnouts],
        "updated_at": max(updates, default=None),
        "out": not set(ours).isdisjoint(roster.units_on(case.id)),
    }


def _was_pre_alerted(entry: BoardCase, station: str) -> bool:
    since, lane = japan_now() - _PRE_ALERT_LIFE, station_lane(station)
    alerts = (each for each in entry.receipts if each.event is PageEvent.PRE_ALERT)
    return any(each.lane == lane and each.planned_at > since for each in alerts)
