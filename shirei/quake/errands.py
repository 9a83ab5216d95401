"""This module takes reports and orders about warnings at any process, for the leader to act on."""

import asyncio
import contextlib
from collections.abc import Callable, Collection

from shirei.errors import ShireiError, UnavailableError
from shirei.messages import message
from shirei.quake.keys import ERRANDS, Drill, Errand
from shirei.quake.rules.reports import Hazard, QuakeReport, ReportKind
from shirei.quake.watch import QuakeWatch, new_id
from shirei.store.backlog import Backlog
from shirei.store.broadcasts import queued
from shirei.store.lease import Lease
from shirei.store.store import Store
from shirei.store.unit_of_work import UnitOfWork

ERRAND_SECONDS = 15  # longer than a takeover, and too short for a stale alarm
_PASS_ON_SECONDS = 5
_DRILL_SECONDS = _PASS_ON_SECONDS - 0.5  # after this, its request is about to be refused
_LOOK_SECONDS = 0.02


class QuakeErrands:
    """This service gets each report or order about a warning to the leader.

    In the leader it acts at once. In any other process it passes an errand on through the store.
    """

    def __init__(self, watch: QuakeWatch, lease: Lease, store: Store, backlog: Backlog) -> None:
        self._watch = watch
        self._lease = lease
        self._store = store
        self._backlog = backlog

    def take(self, source: str, report: QuakeReport) -> str:
        """Take a source's report, and return what became of it."""
        if self._lease.is_sure or report.kind is ReportKind.NONE:
            return self._watch.take(source, report)
        # A warning waits out an outage in the backlog. Its own time says whether it is stale.
        errand = Errand(by=source, report=report)
        self._backlog.write(lambda work: ERRANDS.append(work, errand))
        return "passed-on"

    async def drill(
        self, hazard: Hazard, stations: Collection[str], contacts: bool, by: str
    ) -> str:
        """Start a drill at some stations, or at all if none is named, and return its id."""
        drill = Drill(id=new_id(), hazard=hazard, stations=tuple(stations), contacts=contacts)
        self._watch.check_drill(drill)
        await self._have_done(Errand(by=by, drill=drill))
        await self.passed_on(lambda: drill.id in self._watch.episodes)
        return drill.id

    async def end(self, id: str | None, by: str) -> None:
        """End one warning's sound and banner, or every one's."""
        self._watch.check_known(id)
        await self._have_done(Errand(by=by, end=id))

    async def passed_on(self, done: Callable[[], bool] = lambda: True) -> None:
        """Wait until our errands are in the store, and `done` holds."""
        try:
            async with asyncio.timeout(_PASS_ON_SECONDS):
                if not self._lease.is_sure:
                    await self._backlog.caught_up()
                while not done():
                    await asyncio.sleep(_LOOK_SECONDS)
        except TimeoutError:
            raise UnavailableError(message("quake.not-passed-on")) from None

    async def lead(self) -> None:
        """Do the errands that colleagues pass on, if there are any colleagues, until cancelled."""
        if not self._store.process:
            return
        async for text, age in queued(self._store, ERRANDS):
            with contextlib.suppress(ShireiError, ValueError):  # it has been overtaken
                errand = Errand.model_validate_json(text)
                if age < (_DRILL_SECONDS if errand.drill else ERRAND_SECONDS):
                    self._do(errand)

    async def _have_done(self, order: Errand) -> None:
        """Carry out an order, or store it for the leader. One that is refused is not kept."""

        async def store(work: UnitOfWork) -> None:
            ERRANDS.append(work, order)

        if self._lease.is_sure:
            self._do(order)
        else:
            await self._store.transact(store)

    def _do(self, errand: Errand) -> None:
        if errand.report:
            self._watch.take(errand.by, errand.report)
        elif errand.drill:
            self._watch.drill(errand.drill, errand.by)
        else:
            self._watch.end(errand.end, errand.by)
