"""This module begins to wait for the units of an order: at their stations, and on the road."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.rules.runs import Run
from shirei.cases.rules.turnout import Turnout, with_arrival
from shirei.fleet.rules.arrivals import Situation
from shirei.fleet.rules.crews import Crew
from shirei.fleet.rules.fleet import RoomKind
from shirei.fleet.rules.proposal import Proposal
from shirei.fleet.stations import presences
from shirei.site.folder import Site
from shirei.store.unit_of_work import UnitOfWork

_REPORTS_LATELY = timedelta(days=7)


def begin_runs(work: UnitOfWork, site: Site, situation: Situation, proposal: Proposal) -> list[Run]:
    """Return a run for each unit that goes. One that is known to report is watched."""
    vehicles, runs = site.settings.vehicles, []
    for id in proposal.crews:
        arrival, reported_at = proposal.arrivals[id], situation.roster.unit(id).reported_at
        run = Run(
            unit=id,
            ordered_at=work.now,
            serves=proposal.serves[id],
            seconds=arrival.seconds and round(arrival.seconds),
            on_the_road=arrival.start.on_the_road,
            at_post=arrival.start.at_post,
        )
        reports = reported_at is not None and work.now - reported_at < _REPORTS_LATELY
        is_out = run.on_the_road or run.at_post is not None
        is_watched = reports or is_out or id in situation.fixes or vehicles.watch == "all"
        runs.append(run.watched(vehicles.patience) if is_watched else run)
    return runs


async def begin_turnouts(
    work: UnitOfWork, site: Site, runs: Sequence[Run], crews: Mapping[str, Crew]
) -> list[Turnout]:
    """Return a turnout for each station that sends a unit, and for each unit on the road.

    A unit at a post is paged there. No card reader knows its crew, so every speaker sounds.
    """
    fleet, paging, now = site.fleet, site.settings.paging, work.now
    heard = {speaker.station for speaker in site.devices.speakers.values()}
    paged: defaultdict[tuple[str, bool], list[str]] = defaultdict(list)
    for run in (each for each in runs if not each.on_the_road):
        paged[run.at_post or fleet.units[run.unit].station, bool(run.at_post)].append(run.unit)
    present, turnouts = await presences(work, list(dict.fromkeys(id for id, _ in paged))), []
    for (station, visiting), units in paged.items():
        presence, wait = present[station], timedelta(seconds=paging.acknowledge_seconds)
        turnout = Turnout(
            station=station,
            units=tuple(units),
            crew=() if visiting else tuple(seat.person for id in units for seat in crews[id]),
            visiting=visiting,
            needed=sum(fleet.units[id].crew for id in units),
            ordered_at=now,
            repeat_at=now + timedelta(seconds=paging.repeat_seconds),
            acknowledge_by=now + wait if wait else None,
        )
        # Someone who came into the garage hours ago may have left it without a word.
        garages = fleet.rooms_of_kind(station, RoomKind.GARAGE)
        for person, seen in presence.people.items():
            just_now = seen.room in garages and now - seen.at <= paging.trust.reader
            if just_now and person in turnout.crew:
                turnout = with_arrival(turnout, person, now)
        turnouts.append(turnout)
        if station not in heard:
            work.emit(AlarmRaised(AlarmKind.NO_SPEAKER, station))
    for unit in (fleet.units[each.unit] for each in runs if each.on_the_road):
        turnouts.append(
            Turnout(
                station=unit.station,
                units=(unit.id,),
                crew=(),
                needed=unit.crew,
                ordered_at=now,
                on_the_road=True,
            )
        )
    return turnouts
