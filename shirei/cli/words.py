"""This module words cases, places and states for the terminal, in the locale's language."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from shirei.alarms.schemas import AlarmView
from shirei.app.schemas import Status
from shirei.calls.schemas import MissedCall, MissedGroup
from shirei.cases.rules.aid import AidState
from shirei.cases.rules.run_cards import describe
from shirei.cases.schemas import AidView, CallerView, CaseView, OtherPlaceView, TurnoutView
from shirei.cases.units.schemas import ProposalView
from shirei.cli.common import padded, say
from shirei.fleet.rules.roster import ACTIVITY_OF, DIVERTED
from shirei.fleet.rules.statuses import Activity
from shirei.fleet.schemas import SeatView, StationState
from shirei.journal.schemas import JournalEntryView
from shirei.messages import Language, Message, language_of_locale, message, verbatim, word
from shirei.messages.joining import all_of, as_clauses, labelled, with_commas
from shirei.paging.rules.delivery import Audience
from shirei.paging.schemas import ReceiptView
from shirei.places.known import Precision
from shirei.routing.locate import Accuracy, LocationSource
from shirei.routing.schemas import LocationView, SightingView
from shirei.values import JAPAN

_LABEL_WIDTH = 10

_AS_THEIR_STATES = (Activity.ORDERED, *ACTIVITY_OF.values())  # the state says as much


def place(location: LocationView) -> Message:
    """Say where a place is, how it was found, and how exact it is."""
    if location.source is LocationSource.UNKNOWN:
        return message("cli.unknown")
    near = location.address or "{:.5f},{:.5f}".format(*location.point or (0, 0))
    near = " ".join(filter(None, (near, location.premises)))
    facts = [message("cli.place-source", source=word("location-source", location.source))]
    if location.accuracy is Accuracy.AREA and location.source is LocationSource.POSITION:
        facts.append(message("cli.place-area-only"))
    elif location.radius_m is not None:
        facts.append(message("cli.place-within", radius_m=location.radius_m))
    elif location.point and Precision.HOUSE.is_finer_than(location.precision):
        facts.append(word("precision", location.precision))
    if location.unknown_town:
        is_kept = location.precision is Precision.SPOT and location.radius_m is None
        facts.append(message("cli.place-in-doubt") if is_kept else message("cli.place-no-town"))
    return _with_remark(near, facts)


def caller(who: CallerView) -> Message:
    """Give a caller's number and name, or say why there is no number."""
    if who.hidden:
        return message("cli.withheld")
    number = verbatim(who.number) if who.number else message("cli.no-number")
    if not who.number and who.payphone:
        number = _with_remark(number, [message("cli.payphone")])
    elif not who.number and who.device_id:
        number = _with_remark(number, [message("cli.device-id", device_id=who.device_id)])
    return message("cli.named-caller", number=number, name=who.name) if who.name else number


def case(view: CaseView) -> Iterator[str]:
    """Yield a case's heading, a line for each thing that is known of it, and its receipts."""
    state = [say(word("case-state", view.state)), kind_of(view)]
    if view.scale > 1:
        state.append(say(message("cli.scale", scale=view.scale)))
    source: str = view.dialled or message("cli.opened-by-hand")
    if view.sensor and not view.dialled:
        source = message("cli.opened-by-sensor", sensor=view.sensor)
    opened = f"{view.opened_at.astimezone(JAPAN):%m-%d %H:%M:%S}"
    yield say(
        message(
            "cli.case",
            number=view.number,
            state=" ".join(filter(None, state)),
            source=source,
            opened=opened,
            id=view.id,
        )
    )
    for label, text in _facts(view):
        yield f"  {padded(say(label) + ':', _LABEL_WIDTH)} {say(text)}".rstrip()
    yield from (f"  {_receipt(each)}" for each in view.receipts)


def kind_of(view: CaseView | ProposalView) -> str:
    case_type = say(word("case-type", view.type)) if view.type else ""
    return " ".join(filter(None, (case_type, view.subtype)))


def _facts(view: CaseView) -> Iterator[tuple[Message, Message]]:
    """Yield a label and a text for each thing that is known of a case."""
    yield word("item", "caller"), caller(view.caller)
    yield message("cli.label-place"), place(view.location)
    for candidate in view.location.candidates:
        yield message("cli.label-candidates"), verbatim(candidate)
    if view.position_reference:
        yield message("cli.label-reference"), message("cli.position-reference")
    if view.transfer_offer:
        yield (
            message("cli.label-offer"),
            message("cli.transfer-offer", headquarters=view.transfer_offer),
        )
    if view.on_the_line:
        line = message("cli.on-the-line")
        parties = [message("cli.with-party", party=party) for party in view.parties]
        yield message("cli.label-line"), with_commas([line, *parties])
    if view.straddles:
        yield message("cli.label-confirm"), message("cli.straddles", areas=view.straddles)
    districts = [each.name for each in (view.district, view.brigade) if each]
    if districts:
        yield word("item", "district"), with_commas(districts)
    landmark = view.landmark_text or (view.landmark and view.landmark.name)
    if landmark:
        yield word("item", "landmark"), verbatim(landmark)
    if view.note:
        yield word("item", "note"), verbatim(view.note)
    yield from _facts_of_record(view)
    yield from _facts_of_peers(view)
    if view.radio_groups:
        groups = [
            f"{say(word('case-type', channel))} {n}" for channel, n in view.radio_groups.items()
        ]
        yield message("cli.label-groups"), with_commas(groups)
    for other in view.other_places:
        yield message("cli.label-other-place"), _other_place(other)
    for id in view.units:
        unit = _unit(id, view.crews.get(id, ()))
        if id in view.released:
            left = view.released[id]
            was_diverted = left is DIVERTED
            said = message("cli.diverted") if was_diverted else word("unit-state", left)
            unit = _with_remark(unit, [said])
        yield message("cli.label-unit"), unit
    for run in (each for each in view.runs if each.times):
        times = [
            f"{say(word('activity', status))} {at.astimezone(JAPAN):%H:%M:%S}"
            for status, at in run.times.items()
        ]
        yield message("cli.label-unit"), labelled(run.unit, with_commas(times))
    for aid in view.aid:
        if aid.units or not aid.lost or aid.state is not AidState.ANSWERED:
            yield message("cli.label-aid"), _aid(aid)
        if lost := [each.name for each in aid.lost]:
            said = message("cases.lent-unit-lost", peer=aid.headquarters, units=lost)
            yield message("cli.label-aid"), said
    for turnout in (each for each in view.turnouts if not each.on_the_road):
        yield message("cli.label-station"), _turnout(turnout)


def _facts_of_record(view: CaseView) -> Iterator[tuple[Message, Message]]:
    for line in view.log:
        said = filter(None, (f"{line.at.astimezone(JAPAN):%H:%M:%S}", line.by, line.text))
        yield message("cli.label-log"), verbatim("  ".join(said))
    if view.waiting_since and view.priority:
        since = f"{view.waiting_since.astimezone(JAPAN):%H:%M:%S}"
        wanted = describe(view.short)
        yield (
            message("cli.label-waiting"),
            message("cli.waits-for", wanted=wanted, priority=view.priority, since=since),
        )
    if view.links:
        yield message("cli.label-reports"), with_commas([str(each.number) for each in view.links])
    if view.linked_to:
        yield message("cli.label-linked-to"), verbatim(str(view.linked_to.number))
    if view.outcome:
        yield message("cli.label-outcome"), verbatim(view.outcome)


def _facts_of_peers(view: CaseView) -> Iterator[tuple[Message, Message]]:
    if origin := view.transferred_from:
        reason = origin.reason or message("cli.no-reason")
        yield message("cli.label-from"), labelled(origin.headquarters, reason)
    if view.transferred_to:
        yield message("cli.label-passed-to"), verbatim(view.transferred_to)
    if view.aiding:
        yield (
            message("cli.label-aid-to"),
            message("cli.aiding", headquarters=view.aiding.headquarters, case=view.aiding.case),
        )


def _with_remark(text: str, remarks: Sequence[str]) -> Message:
    return message("cli.with-remark", text=text, remarks=remarks)


def _away(km: float) -> Message:
    return message("cli.away", km=km)


def _other_place(other: OtherPlaceView) -> Message:
    if other.agrees:
        how = [message("cli.place-more-exact")]
    else:
        how = [message("cli.place-elsewhere"), *([_away(other.km)] if other.km else [])]
    return message("cli.other-place", place=place(other.location), how=how, id=other.id)


def _unit(id: str, seats: Sequence[SeatView]) -> Message:
    crew = [
        _with_remark(seat.person, [word("qualification", seat.role)]) if seat.role else seat.person
        for seat in seats
    ]
    return message("cli.unit-with-crew", id=id, crew=crew) if crew else verbatim(id)


def _aid(aid: AidView) -> Message:
    units = [unit.name for unit in aid.units]
    if aid.state is AidState.ASKED:
        return message("cli.aid-asked", headquarters=aid.headquarters, wanted=describe(aid.wanted))
    if units:
        return message("cli.aid-sent", headquarters=aid.headquarters, units=units)
    if aid.state is AidState.SILENT:
        return message("cli.aid-silent", headquarters=aid.headquarters)
    return message("cli.aid-none", headquarters=aid.headquarters)


def _turnout(turnout: TurnoutView) -> Message:
    facts = [
        message("cli.acknowledged") if turnout.acknowledged_at else message("cli.not-acknowledged")
    ]
    if turnout.seconds is not None:
        facts.append(message("cli.turned-out", seconds=turnout.seconds))
    elif turnout.reached:
        facts.append(message("cli.in-garage", count=len(turnout.reached), needed=turnout.needed))
    return message("cli.turnout", station=turnout.station, units=all_of(turnout.units), facts=facts)


def _receipt(receipt: ReceiptView) -> str:
    device = receipt.radio or receipt.endpoint
    audience = say(word("audience", receipt.audience))
    # The terminals are all reached at once, so no device is named.
    to = [audience if receipt.audience is Audience.TERMINALS else f"{audience} {device}".strip()]
    if receipt.group:
        to.append(message("cli.radio-group", group=receipt.group))
    outcome = page_outcome(receipt)
    if receipt.second_circuit and not receipt.cause:
        outcome = message("cli.on-second-circuit", outcome=outcome)
    when = f"{(receipt.ended_at or receipt.planned_at).astimezone(JAPAN):%H:%M:%S}"
    event = word("page-event", receipt.event)
    return say(message("cli.receipt", when=when, event=event, to=to, outcome=outcome))


def page_outcome(receipt: ReceiptView) -> Message:
    """Give a page's state, and its cause if it has one."""
    state = word("page-state", receipt.state)
    return labelled(state, receipt.cause) if receipt.cause else state


def missed_call(call: MissedCall) -> Message:
    """Describe a missed call in one line."""
    line = message(
        "cli.missed-call",
        id=call.id,
        dialled=call.dialled,
        when=f"{call.started_at.astimezone(JAPAN):%m-%d %H:%M:%S}",
        caller=caller(call.caller),
        location=place(call.location),
    )
    return message("cli.missed-turned-away", line=line) if call.turned_away else line


def missed_group(group: MissedGroup) -> Message:
    """Describe the missed calls from one number or one place in one line."""
    return message(
        "cli.missed-group",
        name=group.name or message("cli.missed-unnamed"),
        count=group.count,
        turned_away=group.turned_away,
        latest=group.latest,
        when=f"{group.last_at.astimezone(JAPAN):%m-%d %H:%M:%S}",
    )


def journal_entry(entry: JournalEntryView) -> Iterator[str]:
    """Yield an entry's line, and then its reasons.

    The event and its details keep their names from the JSON, by which people search for them.
    """
    worded = entry.in_language(language_of_locale()).details
    details = {k: v for k, v in worded.items() if v not in (None, "", [], {})}
    reasons = details.pop("reasons", None)
    when = f"{entry.at.astimezone(JAPAN):%m-%d %H:%M:%S.%f}"[:-3]
    yield f"{when}  {entry.case or '-'}  {entry.event}  {_pairs(details)}".rstrip()
    if isinstance(reasons, list):
        yield from (f"    {reason}" for reason in reasons)


def station(id: str, state: StationState) -> Message:
    """Describe a station's units, its crew and where they are, in one line."""
    states = {id: word("unit-state", each) for id, each in state.units.items()}
    reported = {id: each for id, each in state.statuses.items() if each not in _AS_THEIR_STATES}
    units: str = _pairs(states | {id: word("activity", each) for id, each in reported.items()})
    units = units or message("cli.no-units")
    crew = [
        message("cli.crew-count", count=count, state=word("crew-state", each))
        for each, count in Counter(state.crew.values()).items()
    ]
    crew = crew or [message("cli.no-crew")]
    rooms = [
        message("cli.room-count", count=count, room=room)
        for room, count in Counter(state.rooms.values()).items()
    ]
    return as_clauses([message("cli.station", id=id, units=units, crew=crew), *rooms])


def status(state: Status) -> Iterator[str]:
    """Yield the service's health, its alarms, the map and our stations."""
    health = message("cli.in-trouble") if state.problems else message("cli.all-up")
    if state.map.headquarters[state.headquarters].report.closed:
        health = message("cli.closed-by-hand", health=health)
    yield f"{state.headquarters}: {say(health)}"
    yield from (f"  {part}: {say(cause)}" for part, cause in state.problems.items())
    if state.process:
        leader = state.leader or message("cli.unknown")
        yield say(message("cli.process", process=state.process, leader=leader))
    yield say(message("cli.alarms") if state.alarms else message("cli.no-alarms"))
    yield from (f"  {alarm.id}: {_alarm(alarm)}" for alarm in state.alarms)
    yield say(message("cli.map"))
    for id, seen in state.map.headquarters.items():
        text = _sighting(seen)
        if seen.age_seconds > state.map.stale_seconds:
            text = message("cli.sighting-stale", text=text)
        if id in state.map.unreachable:
            text = message("cli.sighting-cut-off", text=text)
        yield f"  {id}: {say(text)}"
    yield say(message("cli.our-stations"))
    yield from (f"  {say(station(id, each))}" for id, each in state.stations.items())


def _alarm(alarm: AlarmView) -> str:
    return alarm.text_ja if language_of_locale() is Language.JAPANESE else alarm.text


def _sighting(seen: SightingView) -> Message:
    report, verdict = seen.report, seen.standing.verdict
    ability = word("ability", verdict.ability)
    facts = [_with_remark(ability, [verdict.why]) if verdict.why else ability]
    if lines := report.lines:
        facts.append(message("cli.lines-in-use", in_use=lines.in_use, capacity=lines.capacity))
    if report.stations:
        count = sum(each.crewed_units for each in report.stations)
        facts.append(message("cli.crewed-units", count=count))
    return message("cli.sighting", facts=facts, age_seconds=seen.age_seconds)


def _pairs(values: Mapping[str, object]) -> str:
    """Write values as name=value, wording any message among them."""

    def plain(value: object) -> str:
        match value:
            case Message():
                return say(value)
            case dict():
                return f"({_pairs(value)})"
            case list():
                return ",".join(map(str, value))
        return str(value)

    return " ".join(f"{name}={plain(value)}" for name, value in values.items())
