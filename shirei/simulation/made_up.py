"""This module makes up the calls of some days, for us and for the peers that could lend units."""

import random
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from shirei.errors import ShireiError
from shirei.kinds import CaseType, UnitType
from shirei.messages import message
from shirei.routing.region import Service
from shirei.simulation.assumptions import BY_HOUR, BY_MONTH, CALLS_A_UNIT, Assumptions
from shirei.simulation.homes import SPOTS, Home, around_stations, homes_of, spots_at
from shirei.simulation.incidents import OURS, DaySpan, Incident, Stays
from shirei.site.folder import Site

MOST_CALLS = 1_000_000  # in one run, with the peers'
USUAL_YEAR = DaySpan(date(2025, 4, 1), 365)


class MadeUp(NamedTuple):
    """These are made-up calls in the order of time, with what they were made from."""

    incidents: list[Incident]
    calls_a_year: int  # ours
    source: str  # of our places
    homes: int


def usual_calls(site: Site) -> int:
    """Guess a headquarters' calls in a year, from how many of its busiest vehicles it has."""
    is_police = site.region.own_service is Service.POLICE
    busiest = site.fleet.units_for(UnitType.PATROL if is_police else UnitType.AMBULANCE)
    return CALLS_A_UNIT * max(1, len(busiest))


def make_up(
    sites: Sequence[Site],
    span: DaySpan,
    assumptions: Assumptions,
    stays: Stays,
    seed: int,
    calls_a_year: int | None = None,
) -> MadeUp:
    """Make up the calls of the first site and of its peers, whose vehicles are as busy as ours."""
    ours = sites[0]
    calls = usual_calls(ours) if calls_a_year is None else calls_a_year
    rates = [calls * usual_calls(each) / usual_calls(ours) for each in sites]
    counts = [round(rate * sum(_days(span)) / sum(_days(USUAL_YEAR))) for rate in rates]
    if sum(counts) > MOST_CALLS:
        raise ShireiError(message("cli.sim-too-many-calls", count=sum(counts), most=MOST_CALLS))
    ids = [each.own for each in sites]
    known = homes_of(ours, ids, assumptions, random.Random(f"{seed} homes"))
    if known.source == "stations" and assumptions.places != "any":
        raise ShireiError(message("cli.sim-no-such-places", places=assumptions.places))
    incidents: list[Incident] = []
    for site, count in zip(sites, counts, strict=True):
        owner = OURS if site is ours else site.own
        chance, homes = random.Random(f"{seed} {owner}"), known.by_headquarters.get(site.own)
        if site.folder != ours.folder:  # a peer's own folder knows its area best
            homes = homes_of(site, ids, assumptions, chance).by_headquarters.get(site.own, homes)
        homes = homes or around_stations(site.fleet)
        incidents += _calls(site, owner, homes, count, span, assumptions, stays, chance)
    incidents.sort(key=lambda each: each.at)
    own_homes = known.by_headquarters.get(ours.own) or ours.fleet.stations
    return MadeUp(incidents, calls, known.source, len(own_homes))


def _days(span: DaySpan) -> list[int]:
    return [BY_MONTH[(span.first + timedelta(days=n)).month - 1] for n in range(span.days)]


def _calls(
    site: Site,
    owner: str,
    homes: list[Home],
    count: int,
    span: DaySpan,
    assumptions: Assumptions,
    stays: Stays,
    chance: random.Random,
) -> Iterator[Incident]:
    is_police = site.region.own_service is Service.POLICE
    shares = {
        kind: work.share
        for kind, work in assumptions.work.items()
        if (kind is CaseType.POLICE) == is_police
    }
    spots = spots_at(site, homes, min(count, max(SPOTS, len(homes))), chance)
    days = chance.choices(range(span.days), _days(span), k=count)
    hours = chance.choices(range(24), BY_HOUR, k=count)
    kinds = chance.choices(list(shares), list(shares.values()), k=count)
    subtypes = {kind: [id for of, id in site.playbook.subtypes if of is kind] for kind in shares}
    for number, (day, hour, kind) in enumerate(zip(days, hours, kinds, strict=True)):
        spot, subtype = spots[number % len(spots)], chance.choice(subtypes[kind] or [""])
        assert spot.point is not None
        yield Incident(
            at=3600 * (24 * day + hour + chance.random()),
            type=kind,
            location=spot,
            stay=stays.draw(chance, kind, spot.point),
            luck=chance.getrandbits(48),
            subtype=subtype if chance.random() < assumptions.subtype_share else "",
            owner=owner,
        )
