"""Cases, places and states as lines of text."""

from collections.abc import Iterator, Mapping

from shirei.cases.rules.aid import Aid, AidState
from shirei.cases.rules.case import Caller, OtherPlace
from shirei.cases.rules.run_cards import describe
from shirei.cases.rules.turnout import Turnout
from shirei.console.schemas import CaseView, MissedCall, ProposalView, StationState, Status
from shirei.fleet.rules.crews import Crew
from shirei.routing.availability import Sighting, assess
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.store.entries import JournalEntry, Receipt
from shirei.values import JAPAN


def place(location: Location) -> str:
    if location.source is LocationSource.UNKNOWN:
        return "unknown"
    near = location.address or "{:.5f},{:.5f}".format(*location.point or (0, 0))
    within = f", within {location.radius_m:g} m" if location.radius_m is not None else ""
    doubt = ", town not found" if location.unknown_town else ""
    near = " ".join(filter(None, (near, location.premises)))
    if location.accuracy is Accuracy.AREA and location.source is LocationSource.POSITION:
        within = ", an area only"
    return f"{near} (by {location.source}{within}{doubt})"


def caller(who: Caller) -> str:
    if who.hidden:
        return "withheld"
    why = "payphone" if who.payphone else who.device_id and f"device id {who.device_id}"
    number = who.number or (f"no number ({why})" if why else "no number")
    return " ".join(filter(None, (number, who.name)))


def case(view: CaseView) -> Iterator[str]:
    scale = f"scale {view.scale}" if view.scale > 1 else ""
    state = " ".join(filter(None, (view.state, view.type, view.subtype, scale)))
    source = view.dialled or (f"sensor {view.sensor}" if view.sensor else "opened")
    opened = view.opened_at.astimezone(JAPAN)
    yield f"Case {view.number}: {state}; {source} at {opened:%m-%d %H:%M:%S}; id {view.id}"
    origin, straddled = view.transferred_from, ", ".join(view.straddles)
    groups = ", ".join(f"{channel} {group}" for channel, group in view.radio_groups.items())
    facts = {
        "caller": caller(view.caller),
        "place": place(view.location),
        "reference": view.position_reference
        and "the call brought a reference to its position, which was not fetched",
        "offer": view.transfer_offer and f"the caller is in the area of {view.transfer_offer}",
        "line": ", with ".join(["on the line", *view.parties]) if view.on_the_line else "",
        "confirm": straddled and f"the circle also enters {straddled}",
        "district": ", ".join(each.name for each in (view.district, view.brigade) if each),
        "landmark": view.landmark_text or (view.landmark and view.landmark.name),
        "note": view.note,
        "from": origin and f"{origin.headquarters}: {origin.reason or 'no reason was given'}",
        "passed to": view.transferred_to,
        "aid to": view.aiding and f"{view.aiding.headquarters}, for its case {view.aiding.case}",
        "groups": groups,
    }
    lines = [(name, text) for name, text in facts.items() if text]
    lines += [("or", _other_place(each)) for each in view.other_places]
    lines += [("unit", f"{id} {_crew(view.crews.get(id, ()))}") for id in view.units]
    lines += [("aid", _aid(each)) for each in view.aid]
    lines += [("station", _turnout(each)) for each in view.turnouts]
    yield from (f"  {name + ':':<10} {text}".rstrip() for name, text in lines)
    yield from (f"  {_receipt(each)}" for each in view.receipts)


def proposal(view: ProposalView) -> Iterator[str]:
    kind = " ".join(filter(None, (view.type, view.subtype)))
    yield f"Case {view.case}, as {kind} at scale {view.scale}:"
    if view.location.unknown_town:
        yield "  the town is not in the towns table, so these may not be the nearest"
    for unit in view.units:
        away = "" if unit.km is None else f", {unit.km:g} km away"
        yield f"  {unit.id} {unit.name}, at {unit.station}{away}"
        yield from (f"    {seat.person} {seat.name} {seat.role}".rstrip() for seat in unit.crew)
    if view.short:
        yield f"  short of {describe(view.short)}, which peers would be asked for"
    elif not view.units:
        yield "  its run card asks for nothing more"


def _other_place(other: OtherPlace) -> str:
    away = "" if not other.km else f", {other.km:g} km away"
    how = "more exact" if other.agrees else f"elsewhere{away}"
    return f"{place(other.location)}: {how}; id {other.id}"


def _crew(seats: Crew) -> str:
    named = ", ".join(f"{s.person} ({s.role})" if s.role else s.person for s in seats)
    return named and f"with {named}"


def _aid(aid: Aid) -> str:
    sent = ", ".join(unit.name for unit in aid.units)
    if aid.state is AidState.ASKED:
        return f"{aid.headquarters} is being asked for {describe(aid.wanted)}"
    nothing = "does not answer" if aid.state is AidState.SILENT else "has nothing to send"
    return f"{aid.headquarters} {f'sends {sent}' if sent else nothing}"


def _turnout(turnout: Turnout) -> str:
    facts = ["acknowledged" if turnout.acknowledged_at else "not acknowledged"]
    if turnout.seconds is not None:
        facts.append(f"turned out in {turnout.seconds:g} s")
    elif turnout.reached:
        facts.append(f"{len(turnout.reached)} of {turnout.needed} in the garage")
    return f"{turnout.station}, for {' and '.join(turnout.units)}: {', '.join(facts)}"


def _receipt(receipt: Receipt) -> str:
    to = " ".join(filter(None, (receipt.audience, receipt.radio or receipt.endpoint)))
    group = f", group {receipt.group}" if receipt.group else ""
    way = " on the second circuit" if receipt.second_circuit and not receipt.cause else ""
    outcome = ": ".join(filter(None, (receipt.state + way, receipt.cause)))
    when = f"{(receipt.ended_at or receipt.planned_at).astimezone(JAPAN):%H:%M:%S}"
    return f"{when}  {receipt.event} to {to.removeprefix('terminals ')}{group}: {outcome}"


def missed_call(call: MissedCall) -> str:
    when = f"{call.started_at.astimezone(JAPAN):%m-%d %H:%M:%S}"
    return f"{call.id}  {call.dialled} at {when} from {caller(call.caller)}, {place(call.location)}"


def journal_entry(entry: JournalEntry) -> Iterator[str]:
    details = {k: v for k, v in entry.details.items() if v not in (None, "", [], {})}
    reasons = details.pop("reasons", None)
    when = f"{entry.at.astimezone(JAPAN):%m-%d %H:%M:%S.%f}"[:-3]
    yield f"{when}  {entry.case or '-'}  {entry.event}  {_pairs(details)}".rstrip()
    if isinstance(reasons, list):
        yield from (f"    {reason}" for reason in reasons)


def station(id: str, state: StationState) -> str:
    crew = list(state.crew.values())
    counts = ", ".join(f"{crew.count(each)} {each}" for each in dict.fromkeys(crew))
    rooms = list(state.rooms.values())
    where = "".join(f"; {rooms.count(each)} in {each}" for each in dict.fromkeys(rooms))
    return f"{id}: {_pairs(state.units) or 'no units'}; crew: {counts or 'none listed'}{where}"


def status(state: Status) -> Iterator[str]:
    closed = "CLOSED by hand; " if state.map.headquarters[state.headquarters].report.closed else ""
    yield f"{state.headquarters}: {closed}{'in trouble' if state.problems else 'all parts are up'}"
    yield from (f"  {part}: {cause}" for part, cause in state.problems.items())
    if state.process:
        yield f"This is process {state.process}; the leader is {state.leader or 'unknown'}."
    yield "Alarms:" if state.alarms else "No alarms."
    yield from (f"  {alarm.id}: {alarm.text}" for alarm in state.alarms)
    yield "Map:"
    for id, seen in state.map.headquarters.items():
        cut_off = "; its SIP trunk does not reply" if id in state.map.unreachable else ""
        stale = "unknown; it was " if seen.age_seconds > state.map.stale_seconds else ""
        yield f"  {id}: {stale}{_sighting(seen)}{cut_off}"
    yield "Our stations:"
    yield from (f"  {station(id, each)}" for id, each in state.stations.items())


def _sighting(seen: Sighting) -> str:
    report, verdict = seen.report, assess(seen.report, None, 0)
    facts = [f"{verdict.ability} ({verdict.why})" if verdict.why else verdict.ability]
    if lines := report.lines:
        facts.append(f"{lines.in_use} of {lines.capacity} lines in use")
    if report.stations:
        facts.append(f"crewed units: {sum(each.crewed_units for each in report.stations)}")
    return f"{', '.join(facts)}, as of {seen.age_seconds:.0f} s ago"


def _pairs(values: Mapping[str, object]) -> str:
    def plain(value: object) -> str:
        if isinstance(value, dict):
            return f"({_pairs(value)})"
        return ",".join(map(str, value)) if isinstance(value, list) else str(value)

    return " ".join(f"{name}={plain(value)}" for name, value in values.items())
