"""The dispatch desk."""

import functools

from shirei.app.application import RunningHeadquarters
from shirei.calls.live_calls import LiveCall
from shirei.cases.rules.case import Origin
from shirei.console.board import MAX_SHOWN, BoardCase
from shirei.console.schemas import CaseView, MissedCall, personal_items
from shirei.console.stream import Parts
from shirei.fleet.rules.roster import why_not_ready
from shirei.messages import Language
from shirei.quake.schemas import warnings_view
from shirei.routing.region import SERVICE_OF_NUMBER
from shirei.site.folder import Site
from shirei.store.entries import Alarm


def desk_view(hq: RunningHeadquarters, language: Language) -> Parts:
    site, board, judge = hq.site, hq.board, hq.readiness.view()
    return {
        **health(hq),
        "closed": hq.readiness.roster.closed,
        "unlisted": max(0, (board.open_count or 0) - MAX_SHOWN),
        "calls": _calls(hq, language),
        "missed": [MissedCall.of(call) for call in board.missed],
        "alarms": [alarm_view(each, language) for each in hq.alarms.active],
        "units": _units(hq),
        "phonebook": {id: each.name for id, each in site.devices.phonebook.items()},
        "can_ask": bool(site.settings.locations.ask_url),
        "peers": {id: judge(id, None).ability for id in site.devices.peers},
        **{f"case:{id}": _case(entry, language) for id, entry in board.entries.items()},
    }


def health(hq: RunningHeadquarters, station: str | None = None) -> Parts:
    """What every screen has."""
    return {
        "problems": list(hq.problems),
        "version": hq.editor.version.number,
        "held": hq.editor.held,
        "warnings": warnings_view(hq, station),
    }


def alarm_view(alarm: Alarm, language: Language) -> Parts:
    text = alarm.text_ja if language is Language.JAPANESE else alarm.text
    return {"id": alarm.id, "raised_at": alarm.raised_at, "text": text}


def _calls(hq: RunningHeadquarters, language: Language) -> list[Parts]:
    """A sensor's call may continue a case of another id, and then goes under that one."""
    cases = {entry.case.call: entry.case for entry in hq.board.entries.values()}
    shown: list[Parts] = []
    for id, live in hq.calls.by_id.items():
        if hq.calls.is_ours(live, case := cases.get(id)):
            shown.append(
                {**_call(hq.site, live, language), "case": case.id if case else live.call.case}
            )
    return shown


def _call(site: Site, live: LiveCall, language: Language) -> Parts:
    call = live.call
    served = site.region.jurisdiction(SERVICE_OF_NUMBER[call.dialled], call.location.address or "")
    return {
        **dict(call),
        **personal_items(call),
        "transferred_from": _origin(call.transferred_from, language),
        "responsible": served and served.headquarters,
        **live.model_dump(include={"stage", "desk", "tried", "ringing"}),
        "parties": list(live.parties),
    }


@functools.lru_cache(maxsize=2 * MAX_SHOWN)
def _case(entry: BoardCase, language: Language) -> CaseView:
    case = entry.case.but(transferred_from=_origin(entry.case.transferred_from, language))
    return CaseView.of(case, [r.but(text="", cause=language.said(r.cause)) for r in entry.receipts])


def _origin(origin: Origin | None, language: Language) -> Origin | None:
    return origin and origin.but(reason=language.said(origin.reason))


def _units(hq: RunningHeadquarters) -> Parts:
    """Each one's state, or `uncrewed`."""
    fleet, roster = hq.site.fleet, hq.readiness.roster
    states: dict[str, str] = {id: roster.unit_state(id) for id in fleet.units}
    free = (id for id, state in states.items() if state == "available")
    return states | {id: "uncrewed" for id in free if why_not_ready(fleet, roster, fleet.units[id])}
