"""This module decides the order in which headquarters are rung, and explains it."""

from datetime import datetime
from typing import NamedTuple

from shirei.messages import NOTHING, Message
from shirei.places.geo import distance_km
from shirei.routing import reasons
from shirei.routing.availability import Ability, Judge, Verdict
from shirei.routing.locate import Location
from shirei.routing.region import Headquarters, Region, Service
from shirei.values import Value

# In a disaster every peer is busy too, and ringing them all for each caller would bring us down.
PEERS_WHEN_SWAMPED = 3


class Decision(Value):
    """A decision lists the headquarters to ring for one call, in order, with the reasons."""

    location: Location
    responsible: str
    targets: tuple[str, ...]
    reasons: tuple[Message, ...]
    straddles: tuple[str, ...] = ()  # other headquarters whose areas the caller's circle enters
    summary: Message  # the reason that a peer is given


class Ranking(NamedTuple):
    """A ranking is the part of a decision that a caller waits for.

    `explain` adds the rest later.
    """

    responsible: str
    responsibility: Message  # why that headquarters is responsible
    roles: dict[str, Message]  # of those that come for a reason other than their distance
    straight_km: dict[str, float]
    verdicts: dict[str, Verdict]  # in the order of ringing
    targets: list[str]
    summary: Message


def decide(
    region: Region, service: Service, location: Location, now: datetime, judge: Judge
) -> Decision:
    """Rank the headquarters and explain the order in one step, as a dry run does."""
    return explain(region, service, location, rank(region, service, location, now, judge))


def rank(
    region: Region, service: Service, location: Location, now: datetime, judge: Judge
) -> Ranking:
    """Put a service's headquarters in the order in which they are to be rung.

    Those that the tables prefer come first, and then the others by distance. That list is sorted
    into three tiers: available, unknown and unable. A headquarters that seems unable may still
    answer, so nobody is left out unless our own desks are swamped.
    """
    responsible, responsibility = _responsible(region, service, location)
    roles, off_duty = _preferred(region, responsible, now)
    point = location.point
    origin = point or region.headquarters[responsible].point
    straight_km = {id: km for km, id in region.by_distance(service, origin)}
    lead, *others = roles | straight_km
    tiers: dict[Ability, dict[str, Verdict]] = {each: {} for each in Ability}
    verdict = judge(lead, point)
    if verdict.ability is Ability.UNABLE:
        tiers[Ability.UNABLE][lead] = verdict
        summary = reasons.passed_over(lead, verdict.why)
    else:
        # The one on duty keeps its place when its state is unknown: only the map may be at fault.
        tiers[Ability.AVAILABLE][lead] = verdict
        summary = NOTHING
    for other in others:
        verdict = judge(other, point)
        tiers[verdict.ability][other] = verdict
    verdicts = tiers[Ability.AVAILABLE] | tiers[Ability.UNKNOWN] | tiers[Ability.UNABLE]
    targets = [*verdicts] if region.own in verdicts else [*verdicts, region.own]
    if (verdicts.get(region.own) or judge(region.own, point)).swamped:
        rung = [each for each in targets if each != region.own][:PEERS_WHEN_SWAMPED]
        targets = [each for each in targets if each in rung or each == region.own]
    if targets[0] == lead:
        summary = reasons.first_choice(lead, responsible)
    for id in straight_km.keys() & off_duty - roles.keys():
        roles[id] = reasons.off_duty(reasons.distance(straight_km[id], point, responsible))
    return Ranking(responsible, responsibility, roles, straight_km, verdicts, targets, summary)


def explain(
    region: Region, service: Service, location: Location, ranking: Ranking, most: int | None = None
) -> Decision:
    """Word the reasons for a ranking: the place, who is responsible, and each target in turn.

    With `most`, only that many targets get a reason. Wording hundreds takes milliseconds.
    """
    responsible, straddles = ranking.responsible, straddled(region, service, location)
    said = [reasons.how_located(location), ranking.responsibility]
    if straddles:
        said.append(reasons.straddling(responsible, straddles))
    for place, target in enumerate(ranking.targets[:most], 1):
        if target not in ranking.verdicts:
            said.append(reasons.last_resort(place, target))
            continue
        role = ranking.roles.get(target) or reasons.distance(
            ranking.straight_km[target], location.point, responsible
        )
        said.append(reasons.in_order(place, target, role, ranking.verdicts[target]))
    if left_out := len(ranking.verdicts.keys() - ranking.targets):
        said.append(reasons.swamped(left_out))
    return Decision(
        location=location,
        responsible=responsible,
        targets=tuple(ranking.targets),
        reasons=tuple(said),
        straddles=straddles,
        summary=ranking.summary,
    )


def _responsible(region: Region, service: Service, location: Location) -> tuple[str, Message]:
    """Return the headquarters that is responsible for a place, and why. There is always one."""
    found = region.jurisdiction(service, location.address) if location.address else None
    if found:
        return found.headquarters, reasons.area_belongs(found.area, found.headquarters)
    found = region.jurisdiction(service, location.prefix_area) if location.prefix_area else None
    if found:
        return found.headquarters, reasons.prefix_belongs(found.area, found.headquarters)
    serving = _serving(region, service)
    if not serving:
        return region.own, reasons.none_listed(service)
    point = location.point
    if point:
        nearest = min(serving, key=lambda each: distance_km(point, each.point)).id
        return nearest, reasons.nearest(nearest)
    has_address = bool(location.address)
    if region.own_service is service:
        return region.own, reasons.ours_by_default(has_address=has_address)
    return serving[0].id, reasons.first_by_default(service, has_address=has_address)


def on_duty_at(region: Region, service: Service, location: Location, now: datetime) -> str | None:
    """Return the headquarters that would be rung first for a place, if an area covers it."""
    found = region.jurisdiction(service, location.address or "") if location.address else None
    return next(iter(_preferred(region, found.headquarters, now)[0])) if found else None


def straddled(region: Region, service: Service, location: Location) -> tuple[str, ...]:
    """Return the headquarters, besides the responsible one, whose areas a circle enters."""
    if not location.point or not location.radius_m or not location.is_fix:
        return ()
    responsible, _ = _responsible(region, service, location)
    places = region.atlas.places_touching(location.point, location.radius_m / 1000)
    areas = region.jurisdictions.get(service)
    found = filter(None, map(areas.find, places)) if areas else ()
    return tuple(sorted({each.headquarters for each in found} - {responsible}))


def _preferred(
    region: Region, responsible: str, now: datetime
) -> tuple[dict[str, Message], set[str]]:
    """Return those that the tables put first, each with its role, and those that are off duty."""

    def in_force(headquarters: str, *, always: bool) -> list[str]:
        return [
            row.to
            for row in region.transfers.get(headquarters, ())
            if row.always == always and row.schedule.in_force(now, region.holidays)
        ]

    # A transferred call is never sent on, so a stand-in's own stand-in is found here.
    chain = [responsible]
    while True:
        stand_ins = [to for to in in_force(chain[-1], always=True) if to not in chain]
        if not stand_ins:
            break
        chain.append(stand_ins[0])
    on_duty = chain.pop()
    roles = {on_duty: reasons.on_duty(on_duty, responsible)}
    for to in (*in_force(responsible, always=True), *in_force(responsible, always=False)):
        roles.setdefault(to, reasons.named_in_transfers(responsible))
    for neighbour in region.neighbours.get(responsible, ()):
        roles.setdefault(neighbour, reasons.neighbour_of(responsible))
    return {id: role for id, role in roles.items() if id not in chain}, set(chain)


def _serving(region: Region, service: Service) -> list[Headquarters]:
    return [h for h in region.headquarters.values() if h.service is service]
