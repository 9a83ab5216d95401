"""This module words the sentences that explain a routing decision.

They name areas and headquarters but never a number or a house, so they may be journalled. Those
that a caller waits for are cached, because they depend only on the site's tables.
"""

import functools
from collections.abc import Sequence

from shirei.messages import Message, message, word
from shirei.places.geo import Point, over_the_surface
from shirei.routing.availability import Ability, Verdict
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.routing.region import NUMBER_OF_SERVICE, Service

_cached = functools.lru_cache(maxsize=2048)


def how_located(location: Location) -> Message:
    """Say which source gave the caller's place, and how wide its circle is."""
    how = _source(location.source)
    if location.accuracy is Accuracy.CIRCLE and location.radius_m is not None:
        return message("routing.located-within", how=how, metres=location.radius_m)
    return message("routing.located", how=how)


@_cached
def _source(source: LocationSource) -> Message:
    match source:
        case LocationSource.POSITION:
            return message("routing.by-position")
        case LocationSource.DIRECTORY:
            return message("routing.by-directory")
        case LocationSource.PREFIX:
            return message("routing.by-prefix")
        case LocationSource.UNKNOWN:
            return message("routing.place-unknown")
        case LocationSource.DISPATCHER:
            return message("routing.by-dispatcher")


def straddling(responsible: str, others: Sequence[str]) -> Message:
    """Warn that the caller's circle reaches into other headquarters' areas."""
    listed = message("common.and", first=[responsible, *others[:-1]], second=others[-1])
    return message("routing.straddles", ids=listed)


# Why a headquarters is responsible


@_cached
def area_belongs(area: str, id: str) -> Message:
    """Say that areas.csv gives the caller's area to a headquarters."""
    return message("routing.area-belongs", area=area, id=id)


@_cached
def prefix_belongs(area: str, id: str) -> Message:
    """Say that the number's prefix decided, because no area covers the address."""
    return message("routing.prefix-belongs", area=area, id=id)


@_cached
def none_listed(service: Service) -> Message:
    """Say that our desks take the call, because no headquarters serves its number."""
    return message("routing.none-listed", number=NUMBER_OF_SERVICE[service])


@_cached
def nearest(id: str) -> Message:
    """Say that the nearest headquarters is responsible, because no area covers the point."""
    return message("routing.nearest", id=id)


@_cached
def ours_by_default(*, has_address: bool) -> Message:
    """Say that we are responsible, because nothing points to anyone else."""
    return message("routing.ours-by-default", cause=_unplaced(has_address))


@_cached
def first_by_default(service: Service, *, has_address: bool) -> Message:
    """Say that the service's first headquarters is responsible, because nothing points to one."""
    return message(
        "routing.first-by-default", cause=_unplaced(has_address), service=word("service", service)
    )


def _unplaced(has_address: bool) -> Message:
    if has_address:
        return message("routing.no-area")
    return message("routing.no-place")


# A headquarters' role, which is why it has its place in the order


@_cached
def on_duty(id: str, responsible: str) -> Message:
    """Name the role of the one that is rung first: it is responsible, or stands in."""
    if id == responsible:
        return message("routing.role-responsible")
    return message("routing.role-on-duty", responsible=responsible)


@_cached
def named_in_transfers(responsible: str) -> Message:
    """Name the role of one that the responsible headquarters passes its calls to."""
    return message("routing.role-transfer", responsible=responsible)


@_cached
def neighbour_of(responsible: str) -> Message:
    """Name the role of one that neighbours.csv lists for the responsible headquarters."""
    return message("routing.role-neighbour", responsible=responsible)


def distance(straight_km: float, caller: Point | None, responsible: str) -> Message:
    """Name the role of one that is in the order only for how near it is."""
    return _distance(round(over_the_surface(straight_km), 1), None if caller else responsible)


@functools.lru_cache(maxsize=8192)
def _distance(km: float, id: str | None) -> Message:
    if id is None:
        return message("routing.km-from-caller", km=km)
    return message("routing.km-from", km=km, id=id)


def off_duty(distance: Message) -> Message:
    """Name the role of one that has handed its calls to a stand-in."""
    return message("routing.role-off-duty", distance=distance)


# One line for each place in the order


def in_order(place: int, id: str, role: Message, verdict: Verdict) -> Message:
    """Say why a headquarters has its place in the order, and whether it can respond."""
    return message("routing.in-order", place=place, id=id, role=role, state=_state(verdict))


def last_resort(place: int, id: str) -> Message:
    """Say that our own desks end the order for a number that is another service's."""
    return message("routing.last-resort", place=place, id=id)


def swamped(left_out: int) -> Message:
    """Say that the rest of the headquarters are not rung, because our queue is long."""
    return message("routing.swamped", left_out=left_out)


@_cached
def _state(verdict: Verdict) -> Message:
    match verdict.ability:
        case Ability.AVAILABLE:
            state = message("routing.can-respond")
        case Ability.UNKNOWN:
            state = message("routing.state-unknown")
        case Ability.UNABLE:
            state = message("routing.cannot-respond")
    if not verdict.why:
        return state
    return message("routing.state-because", state=state, why=verdict.why)


# What a peer is told. These codes travel in a SIP header, so they are short.


@_cached
def first_choice(id: str, responsible: str) -> Message:
    """Tell a peer that the call is going first to the headquarters on duty."""
    if id == responsible:
        return message("routing.responsible", id=id)
    return message("routing.on-duty", id=id, responsible=responsible)


@_cached
def passed_over(id: str, why: Message) -> Message:
    """Tell a peer why the headquarters on duty is not rung first."""
    return message("routing.unable", id=id, why=why)
