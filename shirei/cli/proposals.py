"""This module words a proposal for the terminal."""

from collections.abc import Iterator

from shirei.cases.rules.run_cards import describe
from shirei.cases.units.schemas import ProposalView, ProposedUnit, SoonerUnitView
from shirei.cli.common import say
from shirei.cli.words import kind_of
from shirei.fleet.rules.arrivals import Whence
from shirei.kinds import STANDARD_NEEDS
from shirei.messages import Message, message, verbatim, word
from shirei.messages.joining import with_commas
from shirei.places.travel import Basis


def described(view: ProposalView) -> Iterator[str]:
    """Yield the units and crews that would be sent, and what would still be lacking."""
    yield say(message("cli.proposal", case=view.case, kind=kind_of(view), scale=view.scale))
    if view.location.unknown_town:
        yield "  " + say(message("cli.proposal-no-town"))
    for unit in view.units:
        yield "  " + say(_unit(unit))
        for seat in unit.crew:
            yield f"    {seat.person} {seat.name} {say(word('qualification', seat.role))}".rstrip()
    yield from ("  " + say(each) for each in _remarks(view))


def _remarks(view: ProposalView) -> Iterator[Message]:
    yield from (message("cli.proposal-borrowed", unit=_peers(each)) for each in view.borrowed)
    asked = {need: n for need, n in view.short.items() if view.peer and need in STANDARD_NEEDS}
    if asked:
        yield message("cli.proposal-short", short=describe(asked))
    if rest := {need: n for need, n in view.short.items() if need not in asked}:
        yield message("cli.proposal-lacks", short=describe(rest))
    if not (view.units or view.short or view.borrowed):
        yield message("cli.proposal-empty")
    if view.basis is Basis.NO_ROAD:
        yield message("cli.basis-no-road")
    elif view.basis is Basis.OFF_THE_MAP and view.units:
        yield message("cli.basis-off-the-map")
    elif view.basis is Basis.STRAIGHT_LINES and view.units:
        yield message("cli.basis-straight-lines")
    if view.by_straight_line:
        yield message("cli.by-straight-line", units=[each.id for each in view.by_straight_line])
    yield from (message("cli.proposal-sooner", unit=_peers(each)) for each in view.sooner)
    for going in view.divertible:
        unit = with_commas([verbatim(f"{going.id} {going.name}"), *_arrival(going.seconds)])
        yield message("cli.proposal-divertible", case=going.case, unit=unit)
    for each in view.nearby:
        state = word("case-state", each.state)
        yield message("cli.proposal-nearby", number=each.number, state=state)


def _unit(unit: ProposedUnit) -> Message:
    station = unit.post or unit.station
    facts = [message("cli.proposed-unit", id=unit.id, name=unit.name, station=station)]
    if unit.start is Whence.POSITION:
        facts.append(message("cli.start-position"))
    elif unit.start is Whence.POST:
        facts.append(message("cli.start-post"))
    elif unit.start is Whence.UNKNOWN:
        facts.append(message("cli.start-unknown"))
    if unit.km is not None:
        facts.append(message("cli.away", km=unit.km))
    return with_commas([*facts, *_arrival(unit.seconds)])


def _peers(unit: SoonerUnitView) -> Message:
    return message(
        "cli.peers-unit",
        peer=unit.headquarters,
        type=word("unit-type", unit.type),
        time=_time(unit.seconds),
        unit=unit.instead_of,
        own=_time(unit.own_seconds),
    )


def _arrival(seconds: float | None) -> list[Message]:
    return [] if seconds is None else [message("cli.arrives-in", time=_time(seconds))]


def _time(seconds: float) -> Message:
    minutes, rest = divmod(round(seconds), 60)
    return message("cli.minutes", minutes=minutes, seconds=rest)
