"""This module puts together what the dispatch desk shows."""

from collections.abc import Callable, Sequence

from shirei.alarms.keys import Alarm
from shirei.alarms.kinds import AlarmKind
from shirei.calls.live_calls import LiveCall, LiveCalls
from shirei.cases.rules.waiting import in_order, offered
from shirei.cases.schemas import CallerView, CaseView, OriginView, shown_reference
from shirei.console.board import MAX_SHOWN, Board, BoardCase
from shirei.console.drawing import Parts
from shirei.fleet.readiness import Readiness
from shirei.messages import Language
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.routing.schemas import LocationView
from shirei.site.folder import Site

_OVERDUE = (AlarmKind.NOT_MOVING, AlarmKind.NOT_ARRIVED, AlarmKind.NOT_BACK)


def overview(site: Site, board: Board, readiness: Readiness) -> Parts:
    """Return the units, the peers, and what else the desk has besides its lists."""
    judge, waiting = readiness.view(), in_order(each.case for each in board.entries.values())
    offer = offered(waiting, site.fleet, readiness.units, readiness.has_road)
    return {
        "closed": readiness.closed,
        "unlisted": max(0, (board.open_count or 0) - MAX_SHOWN),
        "units": readiness.units,
        "roster": readiness.roster_changes,
        "offered": offer.id if offer else "",
        "phonebook": {id: each.name for id, each in site.devices.phonebook.items()},
        "can_ask": bool(site.settings.locations.ask_url),
        "peers": {id: judge(id, None).ability for id in site.devices.peers},
    }


def alarm_list(
    language: Language,
    alarms: Sequence[Alarm],
    worded: Callable[[Alarm, Language], str] = Alarm.for_dispatcher,
) -> list[Parts]:
    """Return the alarms in a language, by default as they are worded for a dispatcher."""
    return [
        {
            "id": each.id,
            "raised_at": each.raised_at,
            "text": worded(each, language),
            "units": _units_of(each),
        }
        for each in alarms
    ]


def _units_of(alarm: Alarm) -> list[str]:
    """Return the overdue units that an alarm is about."""
    ids = (alarm.members or [alarm.id]) if alarm.kind in _OVERDUE else []
    return [id.partition(":")[2] for id in ids]


def our_calls(board: Board, calls: LiveCalls) -> dict[str, tuple[LiveCall, str]]:
    """Return our calls with their cases' ids. A sensor's may continue a case of another id."""
    cases = {entry.case.call: entry.case for entry in board.entries.values()}
    shown = {}
    for id, live in calls.by_id.items():
        its_case = cases.get(id)
        if calls.is_ours(live, its_case):
            shown[id] = live, its_case.id if its_case else live.call.case
    return shown


def call_part(site: Site, live: LiveCall, case: str) -> Parts:
    """Return a call that is up, under the id of its case."""
    call = live.call
    served = site.region.jurisdiction(SERVICE_OF_NUMBER[call.dialled], call.location.address or "")
    return {
        "id": call.id,
        "case": case,
        "dialled": call.dialled,
        "started_at": call.started_at,
        "caller": CallerView.of(call.caller),
        "location": LocationView.of(call.location),
        "straddles": call.straddles,
        "transferred_from": OriginView.of(call.transferred_from),
        "answered_by": call.answered_by,
        "steps_journalled": call.steps_journalled,
        "place_chosen": call.place_chosen,
        "placed_late": call.placed_late,
        "evidence": [LocationView.of(each) for each in call.evidence],
        "reports": call.reports,
        "position_reference": shown_reference(call.position_reference, call.caller),
        "details": vars(call.details),
        "sensor": call.sensor,
        "call_back": call.call_back,
        "missed_at": call.missed_at,
        "responsible": served and served.headquarters,
        "stage": live.stage,
        "desk": live.desk,
        "tried": live.tried,
        "ringing": live.ringing,
        "parties": list(live.parties),
    }


def case_part(entry: BoardCase) -> CaseView:
    """Return a case without its past items and its pages' words, which the desk does not show."""
    view = CaseView.of(entry.case.but(changes=()), entry.receipts)
    return view.but(receipts=tuple(each.but(text="") for each in view.receipts))
