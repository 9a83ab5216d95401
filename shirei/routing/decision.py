"""The order in which headquarters are rung, and why.

Reasons name areas and headquarters but never a number or a house, so they may be journalled.
"""

from collections.abc import Iterator
from datetime import datetime

from shirei.places.geo import Point, distance_km
from shirei.routing.availability import Ability, Judge
from shirei.routing.locate import Accuracy, Location, Source
from shirei.routing.region import NUMBER_OF_SERVICE, Headquarters, Region, Service
from shirei.values import Value

_SOURCES = {
    Source.POSITION: "Located by the position sent with the call",
    Source.DIRECTORY: "Located by the subscriber directory",
    Source.PREFIX: "The number is not in the directory; its prefix gives the area",
    Source.UNKNOWN: "The place is unknown: no position, directory entry or prefix",
    Source.DISPATCHER: "Located by a dispatcher",
}
_RANK = {Ability.AVAILABLE: 0, Ability.UNKNOWN: 1, Ability.UNABLE: 2}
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


def decide(
    region: Region, service: Service, location: Location, now: datetime, judge: Judge
) -> Decision:
    responsible, responsibility = _responsible(region, service, location)
    straddles = straddled(region, service, location)
    reasons = [_describe(location), responsibility]
    if straddles:
        both = f"{', '.join((responsible, *straddles[:-1]))} and {straddles[-1]}"
        reasons.append(f"The circle straddles {both}: confirm the place with the caller.")

    roles: dict[str, str] = {}
    for candidate, role in _candidates(region, service, responsible, location.point, now):
        roles.setdefault(candidate, role)
    verdicts = {candidate: judge(candidate, location.point) for candidate in roles}
    lead = next(iter(roles))

    def rank(candidate: str) -> int:
        ability = verdicts[candidate].ability
        return -1 if candidate == lead and ability is not Ability.UNABLE else _RANK[ability]

    targets = sorted(roles, key=rank)
    for place, target in enumerate(targets, 1):
        ability, why = verdicts[target]
        state = f"{_ABILITIES[ability]} ({why})" if why else _ABILITIES[ability]
        reasons.append(f"{place}. {target}: {roles[target]}; {state}.")
    if region.own not in roles:
        targets.append(region.own)
        reasons.append(f"{len(targets)}. {region.own}: our own desks, as the last resort.")

    if targets[0] != lead:
        summary = f"{lead} cannot respond: {verdicts[lead].why}"
    else:
        summary = f"{lead} is {roles[lead]}"
    return Decision(
        location=location,
        responsible=responsible,
        targets=tuple(targets),
        reasons=tuple(reasons),
        straddles=straddles,
        summary=summary,
    )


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
    if region.headquarters[region.own].service is service:
        return region.own, f"{cause}, so our own headquarters is responsible."
    return serving[0].id, f"{cause}, so the first {service} headquarters is responsible."


def straddled(region: Region, service: Service, location: Location) -> tuple[str, ...]:
    """The headquarters, other than the responsible one, whose areas a caller's circle enters."""
    if not location.point or not location.radius_m:
        return ()
    responsible, _ = _responsible(region, service, location)
    places = region.atlas.places_touching(location.point, location.radius_m / 1000)
    found = filter(None, (region.jurisdiction(service, place) for place in places))
    return tuple(sorted({each.headquarters for each in found} - {responsible}))


def _candidates(
    region: Region, service: Service, responsible: str, caller: Point | None, now: datetime
) -> Iterator[tuple[str, str]]:
    """Each headquarters with its role, best first. A later mention of one adds nothing."""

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
    yield on_duty, f"on duty for {responsible}" if chain else "responsible"

    for always in (True, False):
        for to in in_force(responsible, always=always):
            if to not in chain:
                yield to, f"named in transfers.csv for {responsible}"
    for neighbour in region.neighbours.get(responsible, ()):
        if neighbour not in chain:
            yield neighbour, f"a neighbour of {responsible}"
    origin = caller or region.headquarters[responsible].point
    measured_from = "the caller" if caller else responsible
    by_distance = [(distance_km(origin, h.point), h.id) for h in _serving(region, service)]
    for km, other in sorted(by_distance):
        off_duty = "off duty, " if other in chain else ""
        yield other, f"{off_duty}{km:.1f} km from {measured_from}"


def _serving(region: Region, service: Service) -> list[Headquarters]:
    return [h for h in region.headquarters.values() if h.service is service]
