"""Work out which places and calls an edit would send elsewhere, and whose duty it would change.

It does no I/O.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from enum import StrEnum
from typing import NamedTuple

from shirei.fleet.rules.fleet import Fleet
from shirei.places.known import Town
from shirei.routing.availability import supposing
from shirei.routing.decision import decide
from shirei.routing.evidence import locate
from shirei.routing.locate import Location, LocationSource, at_address
from shirei.routing.position import Position
from shirei.routing.region import NUMBER_OF_SERVICE, SERVICE_OF_NUMBER, Region, Service, Transfer
from shirei.values import JAPAN, Value

MAX_LISTED = 200
MAX_TRIED = 50_000  # the most changed numbers that are routed, and the most towns
_DAYS_AHEAD = 370


class PastCall(NamedTuple):
    """A past call holds as much of a recent call as is needed to route it again."""

    at: datetime
    dialled: str
    number: str | None
    location: Location


class MoveKind(StrEnum):
    """The kind says what sort of thing an edit routes differently."""

    AREA = "area"
    POSITION = "position"  # a mobile in the middle of this town
    PREFIX = "prefix"
    NUMBER = "number"
    CALL = "call"


class Move(Value):
    """A move is one place, number or call whose routing an edit changes.

    `before` and `after` are the order of ringing, with every headquarters available.
    """

    kind: MoveKind
    what: str
    dialled: str
    before: tuple[str, ...]
    after: tuple[str, ...]
    at: datetime | None = None  # a call's time, or the first at which a rota makes it so

    @property
    def elsewhere(self) -> bool:
        """Return whether the first headquarters to ring changes, and not only those after it."""
        return self.before[0] != self.after[0]


class Impact(Value):
    """The impact lists the moves that an edit would cause.

    The lists are cut short, but the counts are not.
    """

    places: list[Move]  # those that go elsewhere, then areas whose later choices change
    places_moved: int
    calls: list[Move]
    calls_moved: int
    calls_tried: int
    complete: bool  # false if there were too many changed numbers or towns to try them all
    coming_on_duty: int = 0  # how many people would, at once, by their shifts and the rota
    going_off_duty: int = 0


class _Probe(NamedTuple):
    """A probe is a place to be routed, as the old tables and the new ones locate it."""

    kind: MoveKind
    what: str
    before: Location
    after: Location


def impact(
    old: Region, new: Region, towns: Sequence[Town], calls: Sequence[PastCall], now: datetime
) -> Impact:
    """Route each changed place and each past call by both regions, and list the differences."""
    services = [s for s in Service if s in _services(old) | _services(new)]

    def moves(probe: _Probe, service: Service, at: datetime) -> Iterator[Move]:
        before = decide(old, service, probe.before, at, supposing(())).targets
        after = decide(new, service, probe.after, at, supposing(())).targets
        if before[0] != after[0] or (probe.kind is MoveKind.AREA and before != after):
            yield Move(
                kind=probe.kind,
                what=probe.what,
                dialled=NUMBER_OF_SERVICE[service],
                before=before,
                after=after,
                at=None if at == now else at,
            )

    found: dict[Move, Move] = {}
    for at, probe, service in itertools.product(
        _moments(old, new, now), _areas(old, new), services
    ):
        for move in moves(probe, service, at):
            found.setdefault(move.but(at=None), move)
    complete = True
    for probes in (_prefixes(old, new), _numbers(old, new), _positions(old, new, towns)):
        for probe, service in itertools.product(itertools.islice(probes, MAX_TRIED), services):
            found |= {move: move for move in moves(probe, service, now)}
        complete &= next(probes, None) is None
    places = sorted(found.values(), key=lambda move: not move.elsewhere)
    moved = [
        move
        for call in calls
        for move in moves(_past(old, new, call), SERVICE_OF_NUMBER[call.dialled], call.at)
    ]
    return Impact(
        places=places[:MAX_LISTED],
        places_moved=sum(move.elsewhere for move in places),
        calls=moved[:MAX_LISTED],
        calls_moved=len(moved),
        calls_tried=len(calls),
        complete=complete,
    )


def with_duty(found: Impact, old: Fleet, new: Fleet, now: datetime) -> Impact:
    """Add the counts of people who are in both fleets, and are rostered now in only one."""

    def rostered(fleet: Fleet) -> set[str]:
        shifts = fleet.rota.shifts_on(fleet.rota.day_of(now))
        kept = old.people.keys() & new.people.keys()
        return {id for id in kept if fleet.people[id].is_rostered(shifts)}

    before, after = rostered(old), rostered(new)
    return found.but(coming_on_duty=len(after - before), going_off_duty=len(before - after))


def _services(region: Region) -> set[Service]:
    return {each.service for each in region.headquarters.values()}


def _areas(old: Region, new: Region) -> Iterator[_Probe]:
    """Yield a probe for each listed area, old or new.

    They stand for every address, which is routed as the longest area that it starts with.
    """
    listed = [
        j.area for r in (new, old) for areas in r.jurisdictions.values() for j in areas.values()
    ]
    for area in {new.gazetteer.key(area): area for area in listed}.values():
        before, after = (at_address(region, area, LocationSource.PREFIX) for region in (old, new))
        yield _Probe(MoveKind.AREA, area, before, after)


def _prefixes(old: Region, new: Region) -> Iterator[_Probe]:
    for prefix in sorted({*old.prefixes, *new.prefixes}):
        if old.prefixes.get(prefix) != new.prefixes.get(prefix):
            yield _Probe(MoveKind.PREFIX, prefix, locate(old, prefix), locate(new, prefix))


def _numbers(old: Region, new: Region) -> Iterator[_Probe]:
    added = (number for number in new.subscribers if number not in old.subscribers)
    for number in itertools.chain(old.subscribers, added):
        before, after = old.subscribers.get(number), new.subscribers.get(number)
        if not before or not after or before.address != after.address:
            yield _Probe(MoveKind.NUMBER, number, locate(old, number), locate(new, number))


def _positions(old: Region, new: Region, towns: Sequence[Town]) -> Iterator[_Probe]:
    """Yield a probe for the middle of each town that changed boundaries put in another area."""
    if list(old.atlas.boundaries) != list(new.atlas.boundaries):
        for town, point in ((t.address, t.point) for t in towns if t.point):
            if old.atlas.area_at(point) != new.atlas.area_at(point):
                before, after = (locate(each, None, Position(point)) for each in (old, new))
                yield _Probe(MoveKind.POSITION, town, before, after)


def _past(old: Region, new: Region, call: PastCall) -> _Probe:
    """Make a probe of a past call.

    It is named by its city or ward alone, because an admin is not on the case.
    """
    was, position = call.location, None
    if was.source is LocationSource.POSITION:
        sent_a_point = was.accuracy in ("point", "circle")
        position = (
            Position(was.point, was.radius_m) if sent_a_point else Position(civic=was.address)
        )
    before, after = (locate(region, call.number, position) for region in (old, new))
    return _Probe(MoveKind.CALL, old.gazetteer.parse(was.address or "").municipality, before, after)


def _moments(old: Region, new: Region, now: datetime) -> Iterable[datetime]:
    """Return the present, and the first time in the coming year of each state of changed rotas."""
    changed = [
        id
        for id in {*old.transfers, *new.transfers}
        if old.transfers.get(id) != new.transfers.get(id)
    ]
    rows = [row for each in (old, new) for id in changed for row in each.transfers.get(id, ())]
    clocks = {timedelta(0), *(t for row in rows for t in (row.schedule.start, row.schedule.end))}
    today = datetime.combine(now.astimezone(JAPAN).date(), time(), JAPAN)
    times = sorted(today + timedelta(days=d) + c for d in range(_DAYS_AHEAD) for c in clocks)

    def in_force(region: Region, at: datetime) -> tuple[tuple[str, Transfer], ...]:
        every = ((id, row) for id in changed for row in region.transfers.get(id, ()))
        return tuple(each for each in every if each[1].schedule.in_force(at, region.holidays))

    first: dict[object, datetime] = {}
    for at in (now, *(each for each in times if each > now)):
        first.setdefault((in_force(old, at), in_force(new, at)), at)
    return first.values()
