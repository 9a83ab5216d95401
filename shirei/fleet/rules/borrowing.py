"""This module finds who would be at a place sooner than our free units.

That is a peer's free unit, or one of ours that is on its way to another case.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from shirei.fleet.rules.arrivals import Arrival, Destination, Situation, Whence, arrivals_at
from shirei.fleet.rules.fleet import Fleet
from shirei.fleet.rules.proposal import Proposal, SoonerUnit
from shirei.fleet.rules.statuses import Activity
from shirei.kinds import STANDARD_NEEDS
from shirei.places.geo import KM_PER_DEGREE
from shirei.routing.availability import FreeUnits

FURTHEST_KM = 40  # of a peer's unit that is looked at
MOST_DIVERSIONS = 3
_QUICKEST_KMH = 120
_LEAST_KM_A_DEGREE = 0.65 * KM_PER_DEGREE  # of longitude, anywhere in Japan


class PeerArrival(NamedTuple):
    """This says when some of a peer's free units would be at a place."""

    seconds: float
    headquarters: str
    free: FreeUnits


def peer_arrivals(
    situation: Situation,
    destination: Destination,
    peers: Mapping[str, Sequence[FreeUnits]],
    needs: Collection[str],
    within_seconds: float | None = None,
) -> list[PeerArrival]:
    """Return the peers' free units that could fill some needs, the quickest first."""
    place = destination.point
    if place is None:
        return []
    km = FURTHEST_KM if within_seconds is None else within_seconds / 3600 * _QUICKEST_KMH
    degrees = min(km, FURTHEST_KM) / _LEAST_KM_A_DEGREE
    near = [
        (peer, each)
        for peer, listed in peers.items()
        for each in listed
        if abs(each.point.lat - place.lat) < degrees
        and abs(each.point.lon - place.lon) < degrees
        and any(kind in needs for kind in each.types)
    ]
    if not near:
        return []
    points = [each.point for _, each in near]
    times = situation.travel.times_to(place, points, destination.slack_metres).seconds
    found = (
        PeerArrival(seconds + each.delay_seconds, peer, each)
        for (peer, each), seconds in zip(near, times, strict=True)
        if seconds is not None
    )
    return sorted(found, key=lambda each: each.seconds)


def quickest_peer(
    situation: Situation,
    destination: Destination,
    peers: Mapping[str, Sequence[FreeUnits]],
    needs: Collection[str],
    main_type: str | None,
) -> str | None:
    """Return the peer that would be first with a case's main unit or, if we have that, with any."""
    wanted = [main_type] if main_type and main_type in needs else needs
    found = peer_arrivals(situation, destination, peers, wanted)
    return found[0].headquarters if found else None


def sooner_units(
    situation: Situation,
    destination: Destination,
    peers: Mapping[str, Sequence[FreeUnits]],
    proposal: Proposal,
    margin_seconds: float,
) -> list[SoonerUnit]:
    """Pair our slowest proposed units with the peers' quickest, for as long as that saves enough.

    The peers' very quickest are left for what the proposal is short of.
    """
    ours = {
        id: rank
        for id, need in proposal.serves.items()
        if need in STANDARD_NEEDS and (rank := proposal.arrivals[id].rank) is not None
    }
    if not ours or not peers:
        return []
    needs, slowest = {proposal.serves[id] for id in ours}, max(ours.values())
    theirs = peer_arrivals(situation, destination, peers, needs, slowest - margin_seconds)
    left = [each.free.count for each in theirs]

    def take(need: str, latest: float) -> PeerArrival | None:
        for n, each in enumerate(theirs):
            if left[n] and need in each.free.types and each.seconds <= latest:
                left[n] -= 1
                return each
        return None

    for need in Counter(proposal.short).elements():
        take(need, slowest)
    found = []
    for id in sorted(ours, key=lambda id: -ours[id]):
        need = proposal.serves[id]
        # Even with no margin, a peer's unit has to be quicker than ours.
        if peer := take(need, ours[id] - max(margin_seconds, 1)):
            point = peer.free.point
            found.append(SoonerUnit(peer.headquarters, need, point, peer.seconds, id, ours[id]))
    return found


def with_borrowed(proposal: Proposal, borrowed: Sequence[SoonerUnit]) -> Proposal:
    """Return a proposal in which some peers' units take the place of ours."""
    stay = {each.instead_of for each in borrowed}
    return dataclasses.replace(
        _without(proposal, stay),
        sooner=[each for each in proposal.sooner if each.instead_of not in stay],
        borrowed=[*proposal.borrowed, *borrowed],
    )


def only_within(proposal: Proposal, limits: Mapping[str, float]) -> Proposal:
    """Return a proposal less the units that would take longer than the limit for their need."""
    ranks = ((id, need, proposal.arrivals[id].rank) for id, need in proposal.serves.items())
    return _without(
        proposal,
        {
            id
            for id, need, rank in ranks
            if need in limits and (math.inf if rank is None else rank) > limits[need]
        },
    )


def _without(proposal: Proposal, units: Collection[str]) -> Proposal:
    return dataclasses.replace(
        proposal,
        crews={id: crew for id, crew in proposal.crews.items() if id not in units},
        serves={id: need for id, need in proposal.serves.items() if id not in units},
    )


def diversions(
    situation: Situation,
    destination: Destination,
    case: str,
    proposal: Proposal,
    need: str,
    margin_seconds: float,
) -> dict[str, Arrival]:
    """Return the units en route to other cases that would fill a need sooner by the margin."""
    roster = situation.roster
    going = [
        unit
        for unit in situation.fleet.units_for(need)
        if (status := roster.unit(unit.id)).status is Activity.EN_ROUTE
        and status.case not in (None, case)
        and not unit.type.off_road
    ]
    if not going:
        return {}
    ranks = (proposal.arrivals[id].rank for id, each in proposal.serves.items() if each == need)
    first = min((rank for rank in ranks if rank is not None), default=None)
    found = [
        (arrival.rank, id, arrival)
        for id, arrival in arrivals_at(situation, destination, going)[1].items()
        if arrival.rank is not None
        and (
            first is None
            or (
                arrival.start.whence is not Whence.UNKNOWN
                and arrival.rank + margin_seconds <= first
            )
        )
    ]
    return {id: arrival for _, id, arrival in sorted(found)[:MOST_DIVERSIONS]}


def replaced_by(fleet: Fleet, proposal: Proposal, id: str) -> str | None:
    """Return the slowest unit of ours that a diverted one makes needless, if none is lacking."""
    unit = fleet.units[id]
    if any(unit in fleet.units_for(need) for need in proposal.short):
        return None
    needs = {**proposal.serves, **{each.instead_of: each.type for each in proposal.borrowed}}
    alike = (each for each, need in needs.items() if unit in fleet.units_for(need))
    return max(alike, key=lambda each: proposal.arrivals[each].rank or 0, default=None)
