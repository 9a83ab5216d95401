"""This module works out what has changed in a case, and what follows from a corrected place."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from pydantic import JsonValue

from shirei.cases.rules.case import Case, ItemChange, NearerUnit, need_served
from shirei.cases.rules.log import with_note_logged, with_own_note_logged
from shirei.cases.rules.runs import Patience
from shirei.fleet.rules.arrivals import Arrival, Destination, Situation, Whence, arrivals_at
from shirei.fleet.rules.proposal import propose
from shirei.places.geo import distance_km

MAX_KEPT = 50
_NOT_PERSONAL = ("type", "subtype", "scale", "outcome")
_SAME_SPOT_KM = 0.1
# A free unit is far nearer if it saves both this time and this share of the drive.
_WORTH_SECONDS, _WORTH_SHARE = 120, 1 / 3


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


def after_move(
    case: Case,
    situation: Situation,
    destination: Destination,
    acknowledge_seconds: float,
    patience: Patience,
) -> Case:
    """Have the stations acknowledge the new place, expect the units there, and look for nearer."""
    now, listed = situation.now, situation.fleet.units
    out = set(situation.roster.units_on(case.id))
    due = now + timedelta(seconds=acknowledge_seconds) if acknowledge_seconds else None
    turnouts = tuple(
        each
        if out.isdisjoint(each.units_out) or each.on_the_road
        else each.but(moved=True, acknowledged_at=None, acknowledge_by=due)
        for each in case.turnouts
    )
    _, sent = arrivals_at(situation, destination, (listed[id] for id in sorted(out & set(listed))))
    runs = tuple(
        each.expected(now, sent[each.unit].seconds, patience)
        if each.arrive_by and each.unit in sent
        else each
        for each in case.runs
    )
    nearer = () if case.location.unknown_town else _nearer(case, situation, destination, sent)
    return case.but(moves=case.moves + 1, moved_at=now, turnouts=turnouts, runs=runs, nearer=nearer)


def _nearer(
    case: Case, situation: Situation, destination: Destination, sent: Mapping[str, Arrival]
) -> tuple[NearerUnit, ...]:
    point = destination.point
    if point is None:
        return ()

    def driving(arrival: Arrival) -> float:
        return math.inf if arrival.rank is None else arrival.rank - arrival.start.delay_seconds

    def km(arrival: Arrival) -> float:
        return round(distance_km(point, arrival.start.point), 1)

    by_need: dict[str, list[Arrival]] = {}
    for id, arrival in sent.items():
        by_need.setdefault(need_served(case, situation.fleet.units[id]), []).append(arrival)
    found = []
    for need, arrivals in by_need.items():
        first = min(arrivals, key=driving)
        worth = min(driving(first) - _WORTH_SECONDS, driving(first) * (1 - _WORTH_SHARE))
        for id, own in propose(situation, {need: 1}, destination).arrivals.items():
            if own.rank and own.start.whence is not Whence.UNKNOWN and driving(own) <= worth:
                found.append(NearerUnit(unit=id, km=km(own), sent_km=km(first)))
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
