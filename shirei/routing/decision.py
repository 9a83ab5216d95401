"""The order in which headquarters are rung, and why.

Reasons name areas and headquarters but never a number or a house, so they may be journalled.
"""

from datetime import datetime
from typing import NamedTuple

from shirei.places.geo import Point, distance_km, over_the_surface
from shirei.routing.availability import Ability, Judge, Verdict
from shirei.routing.locate import Accuracy, Location, LocationSource
from shirei.routing.region import NUMBER_OF_SERVICE, Headquarters, Region, Service
from shirei.values import Value

_SOURCES = {
    LocationSource.POSITION: "Located by the position sent with the call",
    LocationSource.DIRECTORY: "Located by the subscriber directory",
    LocationSource.PREFIX: "The number is not in the directory; its prefix gives the area",
    LocationSource.UNKNOWN: "The place is unknown: no position, directory entry or prefix",
    LocationSource.DISPATCHER: "Located by a dispatcher",
}
_ABILITIES = {
    Ability.AVAILABLE: "can respond",
    Ability.UNKNOWN: "state unknown",
    Ability.UNABLE: "cannot respond",
}


class Decision(Value):
    location: Location
    responsible: str
    targets: tuple[str, ...]
    reasons: tuple[str, ...]
    straddles: tuple[str, ...] = ()  # other headquarters whose areas the caller's circle enters
    summary: str  # the reason that a peer is given


class Ranking(NamedTuple):
    """All that a call waits for. Putting the reasons into words can come after."""

    responsible: str
    responsibility: str
    roles: dict[str, str]  # of those that come for a reason other than their distance
    straight_km: dict[str, float]
    verdicts: dict[str, Verdict]  # in the order of ringing
    targets: list[str]
    summary: str


def decide(
    region: Region, service: Service, location: Location, now: datetime, judge: Judge
) -> Decision:
    return explain(region, service, location, rank(region, service, location, now, judge))


def rank(
    region: Region, service: Service, location: Location, now: datetime, judge: Judge
) -> Ranking:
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
        summary = f"{lead} cannot respond: {verdict.why}"
    else:
        tiers[Ability.AVAILABLE][lead] = verdict
        summary = ""
    for other in others:
        verdict = judge(other, point)
        tiers[verdict.ability][other] = verdict
    verdicts = tiers[Ability.AVAILABLE] | tiers[Ability.UNKNOWN] | tiers[Ability.UNABLE]
    targets = [*verdicts] if region.own in verdicts else [*verdicts, region.own]
    if targets[0] == lead:
        summary = f"{lead} is {roles[lead]}"
    for id in straight_km.keys() & off_duty - roles.keys():
        roles[id] = f"off duty, {_distance(straight_km[id], point, responsible)}"
    return Ranking(responsible, responsibility, roles, straight_km, verdicts, targets, summary)


def explain(region: Region, service: Service, location: Location, ranking: Ranking) -> Decision:
    responsible, straddles = ranking.responsible, straddled(region, service, location)
    reasons = [_describe(location), ranking.responsibility]
    if straddles:
        both = f"{', '.join((responsible, *straddles[:-1]))} and {straddles[-1]}"
        reasons.append(f"The circle straddles {both}: confirm the place with the caller.")
    for place, target in enumerate(ranking.targets, 1):
        if target not in ranking.verdicts:
            reasons.append(f"{place}. {target}: our own desks, as the last resort.")
            continue
        ability, why = ranking.verdicts[target]
        state = f"{_ABILITIES[ability]} ({why})" if why else _ABILITIES[ability]
        role = ranking.roles.get(target) or _distance(
            ranking.straight_km[target], location.point, responsible
        )
        reasons.append(f"{place}. {target}: {role}; {state}.")
    return Decision(
        location=location,
        responsible=responsible,
        targets=tuple(ranking.targets),
        reasons=tuple(reasons),
        straddles=straddles,
        summary=ranking.summary,
    )


def _distance(straight_km: float, caller: Point | None, responsible: str) -> str:
    return f"{over_the_surface(straight_km):.1f} km from {'the caller' if caller else responsible}"


def _describe(location: Location) -> str:
    circle = f", to within {location.radius_m:g} m" if location.accuracy is Accuracy.CIRCLE else ""
    return f"{_SOURCES[location.source]}{circle}."


def _responsible(region: Region, service: Service, location: Location) -> tuple[str, str]:
    if location.address and (found := region.jurisdiction(service, location.address)):
        return found.headquarters, f"{found.area} belongs to {found.headquarters}."
    if location.prefix_area and (found := region.jurisdiction(service, location.prefix_area)):
        by_prefix = f"by the number's prefix, {found.area} belongs to {found.headquarters}"
        return found.headquarters, f"No area covers the address; {by_prefix}."
    serving = _serving(region, service)
    if not serving:
        number = NUMBER_OF_SERVICE[service]
        return region.own, f"No headquarters is listed for {number}, so our own desks take it."
    if point := location.point:
        nearest = min(serving, key=lambda h: distance_km(point, h.point)).id
        return nearest, f"No area covers the place; {nearest} is the nearest headquarters."
    cause = "No area covers the place" if location.address else "There is no place"
    if region.own_service is service:
        return region.own, f"{cause}, so our own headquarters is responsible."
    return serving[0].id, f"{cause}, so the first {service} headquarters is responsible."


def on_duty_at(region: Region, service: Service, location: Location, now: datetime) -> str | None:
    """Return the headquarters that would be rung first for a place, if an area covers it."""
    found = region.jurisdiction(service, location.address or "") if location.address else None
    return next(iter(_preferred(region, found.headquarters, now)[0])) if found else None


def straddled(region: Region, service: Service, location: Location) -> tuple[str, ...]:
    """The headquarters, other than the responsible one, whose areas a caller's circle enters."""
    if not location.point or not location.radius_m or not location.is_fix:
        return ()
    responsible, _ = _responsible(region, service, location)
    places = region.atlas.places_touching(location.point, location.radius_m / 1000)
    found = filter(None, (region.jurisdiction(service, place) for place in places))
    return tuple(sorted({each.headquarters for each in found} - {responsible}))


def _preferred(region: Region, responsible: str, now: datetime) -> tuple[dict[str, str], set[str]]:
    """Those that the tables put first, each with its role, and those that are off duty."""

    def in_force(headquarters: str, *, always: bool) -> list[str]:
        return [
            row.to
            for row in region.transfers.get(headquarters, ())
            if row.always == always and row.schedule.in_force(now, region.holidays)
        ]

    # A transferred call is never sent on, so a stand-in's own stand-in is found here.
    chain = [responsible]
    while relief := [to for to in in_force(chain[-1], always=True) if to not in chain]:
        chain.append(relief[0])
    on_duty = chain.pop()
    roles = {on_duty: f"on duty for {responsible}" if chain else "responsible"}
    for to in (*in_force(responsible, always=True), *in_force(responsible, always=False)):
        roles.setdefault(to, f"named in transfers.csv for {responsible}")
    for neighbour in region.neighbours.get(responsible, ()):
        roles.setdefault(neighbour, f"a neighbour of {responsible}")
    return {id: role for id, role in roles.items() if id not in chain}, set(chain)


def _serving(region: Region, service: Service) -> list[Headquarters]:
    return [h for h in region.headquarters.values() if h.service is service]
