"""This module finds where no free ambulance, or no free pump, can arrive within the target time.

It works only when it is asked, and only if something has changed since the last time.
"""

import asyncio
import contextlib
import secrets
from collections import Counter
from collections.abc import Sequence

from shirei.errors import UnavailableError
from shirei.fleet.readiness import Readiness
from shirei.fleet.roads.schemas import CoverageView, Shading, TypeCoverage
from shirei.fleet.roads.service import Roads
from shirei.kinds import UnitType
from shirei.messages import message
from shirei.places.roads import reach
from shirei.places.roads.reach import Departure, Patches, Reach, Shaded
from shirei.places.travel import Basis, StraightLines
from shirei.routing.availability import FreeUnits
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.web.aside import in_thread

TYPES = (UnitType.AMBULANCE, UnitType.PUMP)


class Coverage:
    """This service works out the coverage once for all who look."""

    def __init__(self, site: LiveSite, readiness: Readiness, roads: Roads) -> None:
        self._site = site
        self._readiness = readiness
        self._roads = roads
        self._one_at_a_time = asyncio.Lock()
        self._last: tuple[object, CoverageView] | None = None
        self._ours: tuple[Site, Patches] | None = None  # for straight lines
        self._edits = 0
        site.on_change(self._count_edit)

    async def view(self) -> CoverageView:
        """Return the coverage as it is now."""
        async with self._one_at_a_time:
            site, own = self._site(), self._readiness.own_report().free
            if own is None:
                raise UnavailableError(message("routing.units-unseen"))
            peers = {
                id: report.free or () for id, report in self._readiness.lenders.reports().items()
            }
            facts = own, peers, self._roads.changes, self._edits
            if self._last is None or self._last[0] != facts:
                self._last = facts, await self._work_out(site, {site.own: own, **peers})
            return self._last[1]

    def _count_edit(self) -> None:
        self._edits += 1

    async def _work_out(self, site: Site, free: dict[str, tuple[FreeUnits, ...]]) -> CoverageView:
        target = site.settings.targets.arrival_seconds
        lent = [each for id, listed in free.items() if id != site.own for each in listed]
        groups = [(_departures(free[site.own], kind), _departures(lent, kind)) for kind in TYPES]
        basis, found = Basis.ROADS, None
        with contextlib.suppress(UnavailableError):  # the basis says so
            found = await self._roads.work(reach.by_road, groups, target)
        if found is None:
            basis = Basis.STRAIGHT_LINES
            found = await in_thread("roads", self._by_straight_lines, site, groups, target)
        return CoverageView(
            version=secrets.token_hex(8),
            basis=basis,
            target_seconds=target,
            km2=found.km2,
            types={
                kind: TypeCoverage(nobody=_shading(nobody), peers_only=_shading(peers_only))
                for kind, (nobody, peers_only) in zip(TYPES, found.beyond, strict=True)
            },
            free={id: counts_by_type(listed) for id, listed in free.items()},
        )

    def _by_straight_lines(self, site: Site, groups: reach.Groups, target: float) -> Reach:
        if self._ours is None or self._ours[0] is not site:
            region = site.region
            points = [town.point for town in site.own_towns() if town.point]
            points += [each.point for each in site.fleet.stations.values()]
            areas = [
                each.shape
                for each in region.atlas.boundaries
                if (row := region.jurisdiction(region.own_service, each.area))
                and row.headquarters == site.own
            ]
            self._ours = (
                site,
                reach.patches_around(region.headquarters[site.own].point, points, areas),
            )
        straight = StraightLines(site.settings.vehicles.kmh)
        return reach.by_straight_lines(self._ours[1], straight, groups, target)


def counts_by_type(free: Sequence[FreeUnits]) -> dict[str, int]:
    """Count some free units. One that counts as two types is counted under both."""
    counts = Counter[str]()
    for each in free:
        counts.update(dict.fromkeys(each.types, each.count))
    return dict(counts)


def _departures(free: Sequence[FreeUnits], kind: str) -> list[Departure]:
    return [Departure(e.point, e.delay_seconds) for e in free if kind in e.types and e.count > 0]


def _shading(shaded: Shaded) -> Shading:
    return Shading.model_construct(km2=shaded.km2, boxes=shaded.boxes)
