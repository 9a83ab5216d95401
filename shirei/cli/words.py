"""Cases, places and states as lines of text."""

from collections.abc import Iterator, Mapping

from shirei.console.schemas import CaseView, MissedCall, StationState, Status
from shirei.dispatch.cases import Caller
from shirei.routing.availability import Sighting, assess
from shirei.routing.locate import Location, Source
from shirei.store.entries import JournalEntry
from shirei.values import JAPAN


def place(location: Location) -> str:
    if location.source is Source.UNKNOWN:
        return "unknown"
    near = location.address or "{:.5f},{:.5f}".format(*location.point or (0, 0))
    within = f", within {location.radius_m:g} m" if location.radius_m is not None else ""
    return f"{near} (by {location.source}{within})"


def caller(who: Caller) -> str:
    if who.withheld and not who.revealed:
        return "withheld"
    return " ".join(filter(None, (who.number or "no number", who.name)))


def case(view: CaseView) -> Iterator[str]:
    state = " ".join(filter(None, (view.state, view.type)))
    opened = view.opened_at.astimezone(JAPAN)
    yield f"Case {view.number}: {state}; {view.dialled} at {opened:%m-%d %H:%M:%S}; id {view.id}"
    yield f"  caller: {caller(view.caller)}"
    yield f"  place:  {place(view.location)}"
    if view.straddles:
        yield f"  confirm the place: the circle also enters {', '.join(view.straddles)}"
    if origin := view.transferred_from:
        yield f"  from {origin.headquarters}: {origin.reason or 'no reason was given'}"
    if view.transferred_to:
        yield f"  transferred to {view.transferred_to}"
    if view.units:
        yield f"  units:  {', '.join(view.units)}; radio group {view.radio_group or 'none'}"
    for receipt in view.receipts:
        what = "pre-alert" if receipt.pre_alert else "order"
        outcome = ": ".join(filter(None, (receipt.state, receipt.cause)))
        yield f"  {what} to {receipt.audience} {receipt.endpoint}: {outcome}"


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
    return f"{id}: {_pairs(state.units) or 'no units'}; crew: {counts or 'none listed'}"


def status(state: Status) -> Iterator[str]:
    closed = "CLOSED by hand; " if state.map.headquarters[state.headquarters].report.closed else ""
    yield f"{state.headquarters}: {closed}{'in trouble' if state.problems else 'all parts are up'}"
    yield from (f"  {part}: {cause}" for part, cause in state.problems.items())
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
