"""This module works out what has changed in a case, and what follows from a corrected place."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from pydantic import JsonValue

from shirei.cases.rules.case import Case, ItemChange, NearerUnit
from shirei.cases.rules.log import with_note_logged, with_own_note_logged
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.proposal import propose
from shirei.fleet.rules.roster import Roster
from shirei.places.geo import distance_km

MAX_KEPT = 50
_NOT_PERSONAL = ("type", "subtype", "scale", "outcome")
_SAME_SPOT_KM = 0.1
# A free unit is far nearer if it saves both this distance and this share of the way.
_WORTH_KM, _WORTH_SHARE = 1.0, 1 / 3


def with_changes(before: Case, case: Case, by: str, at: datetime) -> Case:
    """Record who has changed which items, and log a new note."""
    if case.log == before.log and case.logged_note == before.logged_note:
        logged = with_own_note_logged(before)
        case = case.but(log=logged.log, logged_note=logged.logged_note)
    changes = [
        ItemChange(at=at, by=by, item=item, before=old, after=new)
        for item, old, new in _differences(before, case)
    ]
    return with_note_logged(case, by, at).but(changes=(*case.changes, *changes)[-MAX_KEPT:])


def journalled(before: Case, case: Case) -> dict[str, JsonValue]:
    """Return what the journal says of a change: its items, and the values that are not personal."""
    found = list(_differences(before, case))
    return {
        "changed": [item for item, _, _ in found],
        "values": {item: [old, new] for item, old, new in found if item in _NOT_PERSONAL},
    }


def has_moved(before: Case, case: Case) -> bool:
    """Return whether a crew that heard the old place would go to the wrong one."""
    old, new = before.location, case.location
    if old.address != new.address:
        return True
    return bool(old.point and new.point and distance_km(old.point, new.point) > _SAME_SPOT_KM)


def after_move(case: Case, fleet: Fleet, roster: Roster, now: datetime, seconds: float) -> Case:
    """Have the stations acknowledge the new place within `seconds`, and look for nearer units."""
    out = set(roster.units_on(case.id))
    due = now + timedelta(seconds=seconds) if seconds else None
    turnouts = tuple(
        each
        if out.isdisjoint(each.units_out)
        else each.but(moved=True, acknowledged_at=None, acknowledge_by=due)
        for each in case.turnouts
    )
    nearer = _nearer(case, fleet, roster)
    return case.but(moves=case.moves + 1, moved_at=now, turnouts=turnouts, nearer=nearer)


def _nearer(case: Case, fleet: Fleet, roster: Roster) -> tuple[NearerUnit, ...]:
    point = case.location.point
    if point is None or case.location.unknown_town:
        return ()
    km = {id: round(distance_km(point, each.point), 1) for id, each in fleet.stations.items()}
    nearest_first = sorted(fleet.stations.values(), key=lambda each: km[each.id])
    sent = [fleet.units[id] for id in roster.units_on(case.id) if id in fleet.units]
    found = []
    for kind in dict.fromkeys(each.type for each in sent):
        sent_km = min(km[each.station] for each in sent if each.type is kind)
        for id in propose(fleet, roster, {kind.id: 1}, nearest_first).crews:
            own_km = km[fleet.units[id].station]
            if sent_km - own_km >= max(_WORTH_KM, _WORTH_SHARE * sent_km):
                found.append(NearerUnit(unit=id, km=own_km, sent_km=sent_km))
    return tuple(found)


def _differences(before: Case, case: Case) -> Iterator[tuple[str, str, str]]:
    old, new = _items(before), _items(case)
    if old["address"] != new["address"]:
        del new["position"]  # which goes without saying
    return ((item, old[item], text) for item, text in new.items() if text != old[item])


def _items(case: Case) -> dict[str, str]:
    caller, place = case.caller.shown(), case.location
    return {
        "address": " ".join(filter(None, (place.address, place.premises))),
        "position": f"{place.point.lat:.5f}, {place.point.lon:.5f}" if place.point else "",
        "landmark": case.landmark_text,
        "name": caller.name,
        "reading": caller.reading,
        "number": caller.number or "",
        "note": case.note,
        "type": case.type.value if case.type else "",
        "subtype": case.subtype,
        "scale": str(case.scale),
        "outcome": case.outcome or "",
    }
