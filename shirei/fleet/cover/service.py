"""This module keeps the suggested cover moves up to date, and orders a move."""

import asyncio
import hashlib
import secrets
import time
from collections.abc import Sequence

from shirei.errors import ConflictError
from shirei.events import log_failure
from shirei.fleet.cover.schemas import CoverView, PostView, SuggestionView
from shirei.fleet.events import UnitMoved
from shirei.fleet.readiness import Readiness
from shirei.fleet.roads.service import Roads
from shirei.fleet.rosters import Rosters
from shirei.fleet.rules.arrivals import Situation
from shirei.fleet.rules.cover import CoverRule, drive_to, post_at, require_movable
from shirei.fleet.rules.demand import demand_of
from shirei.fleet.rules.fleet import Unit
from shirei.fleet.rules.movements import send_to_post
from shirei.fleet.rules.roster import Roster, UnitStatus
from shirei.messages import message
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork
from shirei.web.aside import in_thread

_LOOK_SECONDS = 0.5
_KEPT_SECONDS = 10  # while no status changes, for vehicles move and the night begins


class CoverMoves:
    """This service suggests moves, in a thread, and orders one only into a gap that is still open.

    With no type in the settings it suggests nothing, but a dispatcher can still order a move.
    """

    def __init__(
        self, site: LiveSite, store: Store, rosters: Rosters, readiness: Readiness, roads: Roads
    ) -> None:
        self._site = site
        self._store = store
        self._rosters = rosters
        self._readiness = readiness
        self._roads = roads
        self._one_at_a_time = asyncio.Lock()
        self._site_changed = asyncio.Event()
        self._rule: tuple[Site, object, CoverRule] | None = None  # with the roads that it is for
        self._worked_out: tuple[Site, object] | None = None
        self.suggestions: list[SuggestionView] = []
        self.has_failed = False
        site.on_change(self._site_changed.set)

    async def view(self) -> CoverView:
        """Return the suggestions and the posts as they are now."""
        await self._look()
        units, roster = self._site().fleet.units, self._readiness.roster
        posted = (unit for id, unit in units.items() if roster.unit(id).post)
        posts = [_post_view(unit, roster.unit(unit.id)) for unit in posted]
        return CoverView(suggestions=self.suggestions, posts=posts)

    async def order(self, id: str, to: str, by: str, seen: str | None = None) -> PostView:
        """Send a unit to a station. With `seen`, it is refused after any other move."""

        async def change(work: UnitOfWork) -> PostView:
            fleet, roster = self._site().fleet, await self._rosters.read(work)
            unit = fleet.require_unit(id)
            require_movable(fleet, roster, unit, to)
            if seen not in (None, _digest(roster)):
                raise ConflictError(message("cases.cover-changed"))
            situation = self._readiness.situation(roster)
            seconds = drive_to(situation, unit, to)
            if seconds is None and to != unit.station:
                station = fleet.stations[to].name
                raise ConflictError(message("cases.cover-no-road", unit=unit.name, station=station))
            post = post_at(situation, unit, to, seconds or 0).but(id=secrets.token_hex(6))
            roster = send_to_post(fleet, roster, unit, post, work.now, by)
            await self._rosters.write(work, roster)
            journal.note(work, "cover-moved", unit=id, to=to, by=by)
            work.emit(UnitMoved(unit, post, roster.unit(id).people))
            return _post_view(unit, roster.unit(id))

        return await self._store.transact(change)

    async def run(self) -> None:
        """Keep the suggestions up to date for the desks, until cancelled."""
        while True:
            self._site_changed.clear()
            try:
                await self._look()
            except Exception as error:
                if not self.has_failed:
                    log_failure("the suggesting of cover moves", error)
                self.suggestions, self.has_failed = [], True
            if self._site().settings.cover.types:
                await asyncio.sleep(_KEPT_SECONDS if self.has_failed else _LOOK_SECONDS)
            else:
                await self._site_changed.wait()

    async def _look(self) -> None:
        async with self._one_at_a_time:
            site, readiness, roads = self._site(), self._readiness, self._roads.changes
            facts = readiness.roster_changes, roads, time.monotonic() // _KEPT_SECONDS
            if not site.settings.cover.types:
                self.suggestions, self._rule = [], None
            elif not (known := self._worked_out) or known[0] is not site or known[1] != facts:
                situation = readiness.situation(readiness.roster)
                free = [unit for each in readiness.stations.values() for unit in each.free]
                self.suggestions = await in_thread(
                    "cover", self._suggest, site, roads, situation, free
                )
                self._worked_out = site, facts
            self.has_failed = False

    def _suggest(
        self, site: Site, roads: int, situation: Situation, free: Sequence[Unit]
    ) -> list[SuggestionView]:
        settings = site.settings
        if not free:
            return []
        if not self._rule or self._rule[0] is not site or self._rule[1] != roads:
            demand = demand_of(site.fleet, site.own_towns(), situation.travel)
            turnout, target = settings.vehicles.turnout_seconds, settings.targets.arrival_seconds
            self._rule = site, roads, CoverRule(demand, turnout, target)
        moves = self._rule[2].suggestions(
            situation,
            free,
            settings.cover.types,
            settings.cover.threshold,
            from_quarters=settings.moves_from_quarters(situation.now),
        )
        return [SuggestionView.of(each, _digest(situation.roster)) for each in moves]


def _digest(roster: Roster) -> str:
    """Return a word that stands for all the moves in force."""
    posts = sorted((id, each.post.station) for id, each in roster.units.items() if each.post)
    return hashlib.sha256(repr(posts).encode()).hexdigest()[:12]


def _post_view(unit: Unit, status: UnitStatus) -> PostView:
    post = status.post
    assert post is not None
    return PostView(
        unit=unit.id,
        to=post.station,
        home=post.station == unit.station,
        since=status.since,
        due_at=post.due_at,
    )
