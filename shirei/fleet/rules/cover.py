"""This module suggests a cover move (移動配置): a free unit stands by at a station that has none.

Each free unit is counted at the station that it stands at or is going to. A spot is as badly served
as its nearest unit is likely to be late, and a little as the next is, for the nearest may be taken
too. A move's gain is how much better all spots are served after it. A long drive is worth less,
because by its end the gap may have closed by itself.

Gains are in percent of the calls of an average station, so one threshold suits any size of fleet.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from shirei.errors import ConflictError
from shirei.fleet.rules.arrivals import Situation, Whence, start_of
from shirei.fleet.rules.crews import crew_needed
from shirei.fleet.rules.demand import Demand
from shirei.fleet.rules.fleet import Fleet, Unit
from shirei.fleet.rules.proposal import Crewing
from shirei.fleet.rules.roster import Post, Roster, UnitState
from shirei.fleet.rules.statuses import Activity
from shirei.kinds import UnitType
from shirei.messages import message, word

_NEAREST_TAKEN = 0.1  # the chance that a call finds the nearest of the free units gone too
_BLUR = 0.1  # by about this share of the target, an arrival differs from its estimate
_SPEED_COUNTS = 0.1  # beside being in time, so that sooner is always a little better
_WORST = 1.3  # the lateness of a spot that no unit would reach
_MOST_GAINS = 100_000  # that are kept, for the same stations are empty again and again
_GAP_SECONDS = 900  # for about so long, the free units stay as they are
# These are shares of the threshold: what a unit that is driving anyway has to gain, and what may be
# lost to bring one home. The first is the greater, so no unit is sent to and fro.
_WHEN_DRIVING, _TO_GO_HOME = 0.5, 0.2


class CoverMove(NamedTuple):
    """A move sends a unit to a station, which is its own if its cover is to end."""

    unit: Unit
    station: str
    seconds: float  # of the drive
    in_time: tuple[float, float]  # the share of calls within the target, without it and with it


def bound_for(fleet: Fleet, roster: Roster, unit: Unit) -> str:
    """Return the station that a free unit stands at, or is going to."""
    post = roster.unit(unit.id).post
    return post.station if post and post.station in fleet.stations else unit.station


def require_movable(fleet: Fleet, roster: Roster, unit: Unit, station: str) -> None:
    """Refuse a move unless the unit is free, and the station is its own or has none like it."""
    fleet.require_station(station)
    status, name = roster.unit(unit.id), fleet.stations[station].name
    if status.state is not UnitState.AVAILABLE:
        state = word("unit-state", status.state)
        raise ConflictError(message("cases.not-free", id=unit.name, state=state))
    if station == unit.station:
        if status.activity is not Activity.ROAMING:
            raise ConflictError(message("cases.cover-not-away", unit=unit.name))
        return
    crewing = Crewing(fleet, roster)
    if not crewing.can_crew([unit]):
        count = len(crewing.people_for(unit))
        raise ConflictError(message("cases.too-few-on-duty", needs=crew_needed(unit), count=count))
    for other in fleet.units.values():
        is_alike = other.usual_need == unit.usual_need
        is_free = roster.unit(other.id).state is UnitState.AVAILABLE
        is_there = is_alike and is_free and bound_for(fleet, roster, other) == station
        if is_there and crewing.can_crew([other]):
            raise ConflictError(message("cases.cover-taken", station=name, unit=other.name))


def drive_to(situation: Situation, unit: Unit, station: str) -> float | None:
    """Return how long a unit would drive to a station, or None if no road leads there."""
    start, place = start_of(situation, unit), situation.fleet.stations[station].point
    [seconds] = situation.travel.times_to(place, [start.point]).seconds
    if seconds is not None and start.whence is Whence.UNKNOWN:
        return seconds + start.delay_seconds - situation.turnout_seconds
    return seconds


def post_at(situation: Situation, unit: Unit, station: str, seconds: float) -> Post:
    """Return the post of a unit that is sent to a station now, with a drive of so many seconds."""
    start = start_of(situation, unit)
    is_between_posts = start.whence is Whence.UNKNOWN and situation.roster.unit(unit.id).post
    left = None if start.on_the_road or is_between_posts else start.at_post or unit.station
    wait = timedelta(seconds=seconds + (situation.turnout_seconds if left else 0))
    return Post(station=station, due_at=situation.now + wait, left=left)


class CoverRule:
    """This class weighs moves on one site's ground."""

    def __init__(self, demand: Demand, turnout_seconds: float, target_seconds: float) -> None:
        self._shares = demand.shares
        self._rows = {id: row for row, id in enumerate(demand.drives)}
        late = (np.array([*demand.drives.values()]) + turnout_seconds) / target_seconds
        self._in_time = late <= 1
        chance = (1 + np.tanh((late - 1) / _BLUR / 2)) / 2
        self._lateness = np.minimum(chance + _SPEED_COUNTS * late, _WORST)
        self._gains = functools.lru_cache(_MOST_GAINS // len(self._rows))(self._work_out_gains)

    def suggestions(
        self,
        situation: Situation,
        free: Sequence[Unit],
        types: Iterable[UnitType],
        threshold: float,
        *,
        from_quarters: bool = True,
    ) -> Iterator[CoverMove]:
        """Yield the best move among the free units of each type, if any is worth making.

        Unless `from_quarters`, a crew that is in its own station stays there.
        """
        for kind in dict.fromkeys(types):
            alike = [unit for unit in free if unit.standard_type is kind]
            if move := self._best(situation, alike, threshold, from_quarters=from_quarters):
                yield move

    def _best(
        self, situation: Situation, free: Sequence[Unit], threshold: float, *, from_quarters: bool
    ) -> CoverMove | None:
        fleet, roster = situation.fleet, situation.roster
        bound = {unit.id: bound_for(fleet, roster, unit) for unit in free}
        for unit in free:
            if bound[unit.id] != unit.station and _is_relieved(situation, unit):
                seconds = drive_to(situation, unit, unit.station) or 0
                return self._move(bound, unit, unit.station, seconds)
        options = self._options(situation, free, bound, threshold, from_quarters=from_quarters)
        best, most = None, 0.0
        # A drive only takes from a gain, so few of them have to be looked up.
        for gain, needed, unit, station in sorted(options, key=lambda each: each[1] - each[0]):
            if gain - needed <= most:
                break
            drive = drive_to(situation, unit, station)
            if drive is None or _strands_another(fleet, roster, unit):
                continue
            worth = min(gain, gain * math.exp(-drive / _GAP_SECONDS)) - needed
            if worth > most:
                best, most = (unit, station, drive), worth
        return self._move(bound, *best) if best else None

    def _options(
        self,
        situation: Situation,
        free: Sequence[Unit],
        bound: dict[str, str],
        threshold: float,
        *,
        from_quarters: bool,
    ) -> Iterator[tuple[float, float, Unit, str]]:
        """Yield each move that may be asked for, after its gain and the gain that it needs."""
        taken = set(bound.values())
        empty = [id for id in self._rows if id not in taken]
        hosts = {bound[unit.id] for unit in free if bound[unit.id] != unit.station}
        if not free or not (empty or hosts):
            return
        stations = tuple(sorted(bound.values()))
        for unit in free:
            at = bound[unit.id]
            gains = self._gains(stations, at)
            if at != unit.station:
                # Once its host has a unit again, it is not kept there just as a second.
                least = 0 if stations.count(at) > 1 else -math.inf
                yield max(gains[unit.station], least), -_TO_GO_HOME * threshold, unit, unit.station
            better = [id for id in empty if gains[id] > _WHEN_DRIVING * threshold]
            # A visitor leaves before its host's own unit does, or the two could change places.
            if better and unit.station not in hosts:
                share = _share_needed(situation, unit, from_quarters=from_quarters)
                posts = (id for id in better if share and id != unit.station)
                yield from ((gains[id], share * threshold, unit, id) for id in posts)

    def _work_out_gains(self, stations: tuple[str, ...], at: str) -> dict[str, float]:
        """With a unit at each of some stations, return the gain if one of them moves to each."""
        others = [self._rows[id] for id in stations]
        others.remove(self._rows[at])
        nobody = np.full((2, len(self._shares)), _WORST)
        first, second = np.sort(np.vstack((self._lateness[others], nobody)), axis=0)[:2]
        nearest = np.minimum(self._lateness, first)
        following = np.clip(self._lateness, first, second)
        lateness = nearest + _NEAREST_TAKEN * (following - nearest)
        badness = 100 * len(self._rows) * (lateness * self._shares).sum(axis=1)
        return dict(zip(self._rows, (badness[self._rows[at]] - badness).tolist(), strict=True))

    def _move(self, bound: dict[str, str], unit: Unit, station: str, seconds: float) -> CoverMove:
        def in_time(stations: dict[str, str]) -> float:
            reached = self._in_time[[self._rows[id] for id in stations.values()]].any(axis=0)
            return float(self._shares[reached].sum())

        return CoverMove(
            unit, station, seconds, (in_time(bound), in_time(bound | {unit.id: station}))
        )


def _share_needed(situation: Situation, unit: Unit, *, from_quarters: bool) -> float:
    """Return the share of the threshold for which a unit goes to a post, or 0 if it does not.

    One that is out on an errand is left alone, and so is one that has not finished its last move.
    """
    status = situation.roster.unit(unit.id)
    if status.activity is Activity.AT_STATION:
        return 1 if from_quarters else 0
    if status.activity is Activity.ROAMING:
        start = start_of(situation, unit)
        is_there = status.post and start.at_post == status.post.station
        return 1 if is_there and start.whence is Whence.POST else 0
    if status.post or _is_relieved(situation, unit):
        return 0
    if start_of(situation, unit).on_the_road:
        return _WHEN_DRIVING
    return 1 if from_quarters else 0  # it may well be home


def _is_relieved(situation: Situation, unit: Unit) -> bool:
    """Return whether the shift has changed since a unit that is out was last sent anywhere."""
    status, rota = situation.roster.unit(unit.id), situation.fleet.rota
    sent = status.since if status.post else status.ordered_at
    return bool(rota.days and sent and rota.day_of(sent) != rota.day_of(situation.now))


def _strands_another(fleet: Fleet, roster: Roster, unit: Unit) -> bool:
    """Return whether a unit would take away the only crew of another kind of vehicle (乗換)."""
    if roster.unit(unit.id).activity is not Activity.AT_STATION:
        return False
    crewing = Crewing(fleet, roster)
    return any(
        crewing.can_crew([other]) and not crewing.can_crew([unit, other])
        for other in fleet.units_at(unit.station)
        if other.standard_type is not unit.standard_type
        if roster.unit(other.id).activity is Activity.AT_STATION
    )
