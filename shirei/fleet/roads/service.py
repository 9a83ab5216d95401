"""This module gives the travel times that are in force, and closes and opens roads."""

import asyncio
import contextlib
import logging
import secrets
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from shirei.errors import ConflictError, NotFoundError, ShireiError, UnavailableError
from shirei.fleet.roads.apart import Layout, TravelApart, build
from shirei.fleet.roads.keys import CLOSURES, RoadClosure
from shirei.fleet.roads.schemas import ClosureView
from shirei.messages import NOTHING, message, message_of
from shirei.places.geo import Point
from shirei.places.index.database import Database
from shirei.places.roads.closing import ON_THE_ROAD_METRES, Blockage, Blocked
from shirei.places.roads.network import RoadTravel, Speeds
from shirei.places.travel import StraightLines, Travel
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.events import StoreEmptied
from shirei.store.follower import Follower
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together
from shirei.values import japan_now
from shirei.web.aside import in_thread

log = logging.getLogger(__name__)

T = TypeVar("T")

MOST_CLOSURES = 200
MOST_LINES = 20_000  # of all closures together, for every desk is sent them
_LOOK_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 30
_SETTLING_SECONDS = 3  # for so long, a reply waits until its change is in force


class Roads:
    """This service knows the site's roads, and which of them are closed.

    Travel times never change. After a change, the old ones serve until new ones have been built.
    """

    def __init__(self, site: LiveSite, store: Store) -> None:
        self._site = site
        self._store = store
        self._stored: Mapping[str, RoadClosure] = {}
        self._layout: Layout | None = None  # of the times in force
        self._built: RoadTravel | TravelApart | None = None
        self._blocked: dict[Blockage, Blocked] = {}
        self._outdated, self._settled = asyncio.Event(), asyncio.Event()
        self.closures: list[ClosureView] = []
        self.changes = 0  # a count of the changes to the closures and the times
        self.failure = NOTHING
        self.follower = Follower(store, [CLOSURES], self._read)
        site.on_change(self._follow)
        store.join(StoreEmptied, self._put_back)
        self._follow()

    @property
    def travel(self) -> Travel:
        """Return the travel times as they are now. Until roads are ready, those are straight."""
        return self._built or StraightLines(self._site().settings.vehicles.kmh)

    async def work(self, function: Callable[..., T], *arguments: object) -> T:
        """Call a function with the `RoadTravel` in force, away from the event loop."""
        while True:
            built = self._built
            if built is None:
                raise UnavailableError(self.failure or message("app.roads-loading"))
            try:
                if isinstance(built, TravelApart):
                    return await in_thread("roads", built.work, function, *arguments)
                return await in_thread("roads", function, built, *arguments)
            except UnavailableError:
                if built is self._built:
                    raise

    async def close(
        self, blockage: Blockage, note: str, until: datetime | None, by: str
    ) -> ClosureView:
        """Close the road at a point, or those within a radius."""
        if self._site().places.roads is None:
            raise ConflictError(message("app.no-roads"))
        if until and until <= japan_now():
            raise ShireiError(message("app.closure-ended"))
        if self._built is None:
            await self._settling()
        blocked = await self.work(RoadTravel.blocked_by, blockage)
        point, radius = blockage
        if not blocked.lines:
            raise ConflictError(message("app.no-road-here", metres=radius or ON_THE_ROAD_METRES))
        if len(blocked.lines) + sum(len(each.lines) for each in self.closures) > MOST_LINES:
            raise ConflictError(message("app.too-much-closed", limit=MOST_LINES))
        id = secrets.token_hex(4)

        async def change(work: UnitOfWork) -> RoadClosure:
            stored = await CLOSURES.all(work)
            if len(stored) >= MOST_CLOSURES:
                raise ConflictError(message("app.too-many-closures", limit=MOST_CLOSURES))
            closure = RoadClosure(
                id=id, point=point, radius_m=radius, note=note, by=by, at=work.now, until=until
            )
            CLOSURES.put(work, {id: closure})
            self._note(work, "road-closed", closure, blocked.name, by)
            work.afterwards(lambda: self._blocked.update({blockage: blocked}))
            work.afterwards(lambda: self._use(stored | {id: closure}))
            return closure

        closure = await self._store.transact(change)
        await self._settling()
        return self._view(closure)

    async def open(self, id: str, by: str) -> None:
        """End a closure."""

        async def change(work: UnitOfWork) -> None:
            if not await self._remove(work, lambda closure: closure.id == id, by):
                raise NotFoundError(message("app.no-closure", id=id))

        await self._store.transact(change)
        await self._settling()

    async def run(self) -> None:
        """Keep the times in step with the site and the closures, until cancelled."""
        try:
            await together(self.follower.run(), self._keep_building(), self._keep_time())
        finally:
            self._replace(None, None)

    async def _read(self, work: UnitOfWork) -> None:
        stored = await CLOSURES.all(work)
        work.afterwards(lambda: self._use(stored))

    def _use(self, stored: Mapping[str, RoadClosure]) -> None:
        self._stored = stored
        self._follow()

    async def _put_back(self, work: UnitOfWork, _: StoreEmptied) -> None:
        """Store again the closures that the store has lost, for the roads are still closed."""
        if self._stored:
            CLOSURES.put(work, self._stored)

    async def _remove(self, work: UnitOfWork, ends: Callable[[RoadClosure], bool], by: str) -> bool:
        stored = await CLOSURES.all(work)
        for closure in (ended := [*filter(ends, stored.values())]):
            CLOSURES.remove(work, closure.id)
            self._note(work, "road-opened", closure, self._view(closure).name, by)
        await self._read(work)
        return bool(ended)

    def _note(self, work: UnitOfWork, event: str, closure: RoadClosure, road: str, by: str) -> None:
        """Journal a change. The note is left out, since it may speak of somebody."""
        facts = closure.model_dump(mode="json", include={"id", "point", "radius_m", "until"})
        journal.note(work, event, **facts, road=road, by=by)

    def _current(self) -> list[RoadClosure]:
        now = japan_now()
        lasting = (each for each in self._stored.values() if not _has_ended(each, now))
        return sorted(lasting, key=lambda each: (each.at, each.id))

    def _wanted(self) -> Layout | None:
        roads, vehicles = self._site().places.roads, self._site().settings.vehicles
        if roads is None:
            return None
        blockages = tuple(Blockage(each.point, each.radius_m) for each in self._current())
        speeds = Speeds(vehicles.kmh, vehicles.road_speed_factor)
        return Layout(roads.database.path or roads.database, speeds, blockages)

    def _follow(self) -> None:
        """Take up a change. An index that is small enough to be in memory is built at once."""
        wanted = self._wanted()
        if wanted is None:
            self.failure, self._blocked = NOTHING, {}
            self._replace(None, None)
        elif wanted != self._layout and isinstance(wanted.source, Database):
            travel, blocked = build(wanted, ())
            self.failure, self._blocked = NOTHING, dict(zip(wanted.blockages, blocked, strict=True))
            self._replace(wanted, travel)
        self._show()
        self._outdated.set()

    def _replace(self, layout: Layout | None, built: RoadTravel | TravelApart | None) -> None:
        if isinstance(self._built, TravelApart):
            self._built.stop()
        self.changes += built is not self._built
        self._layout, self._built = layout, built

    def _show(self) -> None:
        views = [*map(self._view, self._current())]
        if views != self.closures:
            self.closures = views
            self.changes += 1
        (self._settled.set if self._wanted() == self._layout else self._settled.clear)()

    def _view(self, closure: RoadClosure) -> ClosureView:
        blockage = Blockage(closure.point, closure.radius_m)
        name, lines = self._blocked.get(blockage, Blocked())
        # A flood has thousands of lines, which need not be checked again.
        return ClosureView.model_construct(
            **{field: getattr(closure, field) for field in RoadClosure.model_fields},
            name=name,
            lines=lines,
            in_force=bool(lines and self._layout and blockage in self._layout.blockages),
        )

    async def _settling(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SETTLING_SECONDS):
                await self._settled.wait()

    async def _keep_building(self) -> None:
        """Have a child build each new layout of a large graph, and replace one that fails."""
        pause = _LOOK_SECONDS
        while True:
            self._outdated.clear()
            if isinstance(self._built, TravelApart) and (error := self._built.failure()):
                self._replace(None, None)
                self._fail(error)
            wanted = self._wanted()
            if wanted and wanted != self._layout and isinstance(wanted.source, Path):
                try:
                    await self._build_apart(wanted)
                    pause = _LOOK_SECONDS
                except (UnavailableError, OSError) as error:
                    self._fail(error)
                    await asyncio.sleep(pause := min(2 * pause, _LONGEST_PAUSE_SECONDS))
                continue
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_SECONDS if wanted else None):
                    await self._outdated.wait()

    async def _build_apart(self, layout: Layout) -> None:
        stations: list[Point] = [each.point for each in self._site().fleet.stations.values()]
        child = TravelApart(layout)
        try:
            blocked = await child.built(stations)
        except BaseException:
            child.stop()
            raise
        self._blocked |= zip(layout.blockages, blocked, strict=True)
        self.failure = NOTHING
        self._replace(layout, child)
        self._follow()
        wanted = self._wanted()
        self._blocked = {
            b: self._blocked[b] for b in self._blocked if wanted and b in wanted.blockages
        }

    def _fail(self, error: Exception) -> None:
        self.failure = message_of(error)
        log.warning("the roads cannot be loaded: %s", self.failure)
        self._show()

    async def _keep_time(self) -> None:
        """End each closure when its time comes, even while the store is down."""

        async def change(work: UnitOfWork) -> None:
            await self._remove(work, lambda closure: _has_ended(closure, work.now), "shirei")

        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            if self._stored and len(self._current()) < len(self._stored):
                with contextlib.suppress(ShireiError):
                    await self._store.transact(change)
                self._follow()


def _has_ended(closure: RoadClosure, now: datetime) -> bool:
    return closure.until is not None and closure.until <= now
