"""This module runs a headquarters' features, and hands the lead from one process to another."""

import contextlib
import logging

from redis.asyncio import Redis

from shirei.alarms.watchdog import watch
from shirei.app.configuration import Configuration
from shirei.app.garbage import GarbageCollector
from shirei.app.health import HealthCheck
from shirei.app.stalls import Stalls
from shirei.app.wiring import (
    CallsFeature,
    CasesFeature,
    Core,
    Feature,
    FleetFeature,
    PagingFeature,
    QuakeFeature,
)
from shirei.console.board import Board
from shirei.journal.clock_watch import ClockWatch
from shirei.journal.retention import Retention
from shirei.site.secrets import Secrets
from shirei.site.versions.active_version import ActiveVersion
from shirei.store.events import LeadTaken
from shirei.store.server.embedded import EmbeddedRedis
from shirei.tasks import together

log = logging.getLogger(__name__)


class _LeadLostError(Exception):
    pass


class Application:
    """The application makes and runs every feature of one process.

    Only this package holds it; a feature never sees it.
    """

    def __init__(
        self,
        active: ActiveVersion,
        secrets: Secrets,
        own_redis: Redis,
        map_redis: Redis,
        process: str = "",
        embedded: EmbeddedRedis | None = None,
    ) -> None:
        """Make the features. `process` is empty unless several serve the headquarters."""
        self.core = core = Core(active, secrets, own_redis, process)
        self.fleet = fleet = FleetFeature(core, map_redis)
        self.paging = paging = PagingFeature(core, fleet)
        self.cases = cases = CasesFeature(core, fleet, paging)
        self.calls = calls = CallsFeature(core, fleet, cases)
        self.quake = quake = QuakeFeature(core, fleet, paging)
        self._features: list[Feature] = [core, fleet, paging, cases, calls, quake]
        self.health = HealthCheck(core, fleet, paging, quake, embedded)
        self.stalls = Stalls()
        self._garbage = GarbageCollector(core.site, self._is_quiet)
        self.board = Board(core.store, calls.live.called_back, self._cases_in_need)
        self.clock = ClockWatch(core.site().own_state_dir(process), core.store, core.alarms)
        self.retention = Retention(
            core.site, core.store, paging.recordings, core.alarms, self.clock
        )
        self.configuration = Configuration(core.site, secrets, core.ami, core.alarms)

    async def read_store(self) -> None:
        """Read what is kept in memory, if the store is up, before the first call is judged."""
        if await self.clock.read_now() and await self.cases.standby.read_now():
            await self.fleet.readiness.follower.read_now()
            await self.quake.watch.follower.read_now()
            await self.fleet.roads.follower.read_now()

    async def run(self) -> None:
        """Run until cancelled.

        A loop that fails ends the service, so that it is restarted whole.
        """
        core = self.core
        await together(
            *(loop for feature in self._features for loop in feature.always()),
            self.board.run(),
            self.stalls.run(),
            self._garbage.run(),
            self.clock.run(),
            self._take_turns() if core.store.process else self._lead(),
            watch(
                core.site,
                self.health.failures,
                lambda: core.lease.is_ours,
                core.backlog,
                core.alarms,
            ),
        )

    async def finish(self) -> None:
        """Wait for the pages in hand, so that a stop cuts nothing short."""
        seconds = self.core.site().settings.paging.finish_seconds
        await self.paging.pager.finish(seconds, lambda: self.core.ami.connected)

    def _is_quiet(self) -> bool:
        return not (self.calls.live.by_id or self.paging.pager.pending)

    def _cases_in_need(self) -> list[str]:
        """Return the cases that wait for a unit or have one, which show however old they are."""
        worked = (each.case for each in self.fleet.readiness.roster.units.values() if each.case)
        return [*(each.id for each in self.cases.waiting.cases()), *dict.fromkeys(worked)]

    async def _lead(self) -> None:
        """Do what only one process may do."""
        await together(
            *(loop for feature in self._features for loop in feature.leading()),
            self.configuration.run(),
            self.retention.run(),
        )

    async def _take_turns(self) -> None:
        """Lead whenever the lease is ours."""
        lease, process = self.core.lease, self.core.store.process

        async def until_lost() -> None:
            await lease.until(ours=False)
            raise _LeadLostError

        while True:
            await lease.until(ours=True)
            log.info("process %s leads", process)
            self.core.events.publish(LeadTaken())
            with contextlib.suppress(_LeadLostError):
                await together(self._lead(), until_lost())
            log.warning("process %s no longer leads", process)
