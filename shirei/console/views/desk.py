"""This module puts together what the dispatch desk shows."""

import functools
from collections.abc import Sequence

from shirei.alarms.keys import Alarm
from shirei.calls.live_calls import LiveCall, LiveCalls
from shirei.cases.schemas import CallerView, CaseView, OriginView, shown_reference
from shirei.console.board import MAX_SHOWN, Board, BoardCase
from shirei.console.stream import Parts
from shirei.fleet.readiness import Readiness
from shirei.messages import Language
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.routing.schemas import LocationView
from shirei.site.folder import Site


def desk_view(
    site: Site,
    board: Board,
    readiness: Readiness,
    calls: LiveCalls,
    alarms: Sequence[Alarm],
    language: Language,
) -> Parts:
    """Return the calls, cases, units and alarms. Each case is a part of its own."""
    judge = readiness.view()
    return {
        "closed": readiness.closed,
        "unlisted": max(0, (board.open_count or 0) - MAX_SHOWN),
        "calls": _calls(site, board, calls),
        "missed": board.missed,
        "alarms": [
            {"id": each.id, "raised_at": each.raised_at, "text": each.in_language(language)}
            for each in alarms
        ],
        "units": readiness.units,
        "phonebook": {id: each.name for id, each in site.devices.phonebook.items()},
        "can_ask": bool(site.settings.locations.ask_url),
        "peers": {id: judge(id, None).ability for id in site.devices.peers},
        **{f"case:{id}": _case(entry) for id, entry in board.entries.items()},
    }


def _calls(site: Site, board: Board, calls: LiveCalls) -> list[Parts]:
    """List our calls. A sensor's may continue a case of another id, and goes under that one."""
    cases = {entry.case.call: entry.case for entry in board.entries.values()}
    shown: list[Parts] = []
    for id, live in calls.by_id.items():
        case = cases.get(id)
        if calls.is_ours(live, case):
            shown.append(_call(site, live, case.id if case else live.call.case))
    return shown


def _call(site: Site, live: LiveCall, case: str) -> Parts:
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


@functools.lru_cache(maxsize=2 * MAX_SHOWN)
def _case(entry: BoardCase) -> CaseView:
    """Return a case without the words of its pages, which the desk does not show."""
    view = CaseView.of(entry.case, entry.receipts)
    return view.but(receipts=tuple(each.but(text="") for each in view.receipts))
