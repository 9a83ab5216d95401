"""This module counts what came of a side's calls. Nothing in its results is of one caller.

A call that no unit reached counts as later than any other, in the percentiles and in the share
within the target. Only the mean leaves it out.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Self

from pydantic import Field

from shirei.kinds import CaseType
from shirei.messages import Message, message, verbatim
from shirei.places.geo import distance_km
from shirei.simulation.engine import CoverTrip, Response
from shirei.simulation.incidents import Incident
from shirei.site.folder import Site
from shirei.values import Value

WORST_DISTRICTS = 5
FEWEST_IN_A_DISTRICT = 20  # calls; fewer say little of the district, and too much of a caller


class ArrivalTimes(Value):
    """These figures are in seconds. A percentile that falls on an unreached call is None."""

    count: int
    mean: float | None
    median: float | None
    p90: float | None
    within_target: float | None  # a share

    @classmethod
    def of(cls, seconds: Iterable[float | None], target: float) -> Self:
        """Work out the figures of some times, in which None is a call that was not reached."""
        times = list(seconds)
        reached = sorted(each for each in times if each is not None)

        def percentile(percent: int) -> float | None:
            rank = math.ceil(percent * len(times) / 100)
            return round(reached[rank - 1], 1) if 0 < rank <= len(reached) else None

        in_time = sum(each <= target for each in reached)
        return cls(
            count=len(times),
            mean=round(statistics.fmean(reached), 1) if reached else None,
            median=percentile(50),
            p90=percentile(90),
            within_target=round(in_time / len(times), 6) if times else None,
        )


class DistrictTimes(Value):
    """These are the times of one district."""

    name: Message
    times: ArrivalTimes


class SideResult(Value):
    """This is what came of one side. Its counts are of calls, by the unit that is timed."""

    id: str
    name: Message
    times: ArrivalTimes
    by_type: dict[CaseType, ArrivalTimes]
    worst_districts: list[DistrictTimes]
    waited: int = 0
    by_a_peer: int = 0
    from_the_road: int = 0
    no_unit: int = 0
    no_road: int = 0
    off_the_map: int = 0
    lent: int = 0  # our units' trips to the peers' calls
    cover_moves: int = 0  # of our units to a post
    standing_moves: int = 0  # those of them for which a crew had to turn out
    reached: list[float] = Field([], exclude=True)  # every time, in order, for the chart


class Scoring:
    """This class scores every side by one site's target and districts."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.target = site.settings.targets.arrival_seconds
        self._districts: dict[object, Message] = {}

    def simulated(
        self,
        id: str,
        name: Message,
        responses: Sequence[Response],
        counts: Callable[[Response], bool],
        moves: Sequence[CoverTrip] = (),
    ) -> SideResult:
        """Score those of some responses that count."""
        ours = [each for each in responses if counts(each)]
        firsts = [(each, each.first) for each in ours]
        own = {each.headquarters for each in ours}
        trips = (trip for each in responses if not counts(each) for trip in each.trips)
        to_posts = [each for each in moves if each.headquarters in own and not each.is_home]
        return self.timed(id, name, [(each.incident, each.seconds) for each in ours]).but(
            cover_moves=len(to_posts),
            standing_moves=sum(each.from_standing for each in to_posts),
            waited=sum(each.waited for each in ours),
            by_a_peer=sum(bool(t and t.headquarters != each.headquarters) for each, t in firsts),
            from_the_road=sum(bool(trip and trip.from_the_road) for _, trip in firsts),
            no_unit=sum(not trip and not each.no_road for each, trip in firsts),
            no_road=sum(not trip and each.no_road for each, trip in firsts),
            off_the_map=sum(each.off_the_map for each in ours),
            lent=sum(each.headquarters in own for each in trips),
        )

    def timed(
        self, id: str, name: Message, calls: Sequence[tuple[Incident, float | None]]
    ) -> SideResult:
        """Score some calls by their times alone."""
        by_type, by_district = defaultdict(list), defaultdict(list)
        for incident, seconds in calls:
            by_type[incident.type].append(seconds)
            by_district[self._district_of(incident)].append(seconds)
        districts = [
            DistrictTimes(name=district, times=ArrivalTimes.of(times, self.target))
            for district, times in by_district.items()
            if len(times) >= FEWEST_IN_A_DISTRICT
        ]
        districts.sort(key=lambda each: -math.inf if each.times.p90 is None else -each.times.p90)
        return SideResult(
            id=id,
            name=name,
            times=ArrivalTimes.of((seconds for _, seconds in calls), self.target),
            by_type={t: ArrivalTimes.of(by_type[t], self.target) for t in CaseType if t in by_type},
            worst_districts=districts[:WORST_DISTRICTS],
            reached=sorted(seconds for _, seconds in calls if seconds is not None),
        )

    def _district_of(self, incident: Incident) -> Message:
        """Name a call's district. Outside districts.csv, its nearest station stands in."""
        site, key = self._site, (incident.location.address, incident.point)
        if key not in self._districts:
            if listed := site.playbook.districts.find(site.region.gazetteer.key(key[0] or "")):
                self._districts[key] = verbatim(listed.name.name)
            else:
                stations = site.fleet.stations.values()
                nearest = min(stations, key=lambda each: distance_km(each.point, key[1]))
                self._districts[key] = message("cli.sim-near", station=nearest.name)
        return self._districts[key]
