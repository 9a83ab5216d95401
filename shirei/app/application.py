"""One running headquarters: its parts, wired together."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from redis.asyncio import Redis

from shirei.alarms.service import Alarms
from shirei.alarms.watchdog import watch
from shirei.ami.call_feed import CallFeed
from shirei.ami.client import Ami
from shirei.app.configuration import Configuration
from shirei.app.drafts import Drafts
from shirei.app.health import troubles_of
from shirei.calls.call_backs import CallBacks
from shirei.calls.live_calls import LiveCalls
from shirei.calls.missed import MissedList
from shirei.calls.positions.asking import PositionAsker
from shirei.calls.positions.feed import PositionFeed
from shirei.calls.positions.late import LatePositions
from shirei.calls.refusals import Refusals
from shirei.calls.router import CallRouter
from shirei.calls.supplements import Supplements
from shirei.calls.switchboard import Switchboard
from shirei.calls.three_way import ThreeWay
from shirei.calls.tracker import CallTracker
from shirei.cases.announcing import CasePages
from shirei.cases.casework import Casework
from shirei.cases.dtmf_commands import DtmfCommands
from shirei.cases.mutual_aid import MutualAid
from shirei.cases.orders import Orders
from shirei.cases.pre_alerts import PreAlerts
from shirei.cases.timers import Timers
from shirei.cases.turnouts import Turnouts
from shirei.console.board import Board
from shirei.dialplan.names import AMI_USER
from shirei.dialplan.records import CallRecord, Refusal
from shirei.editing.editor import Editor
from shirei.errors import ShireiError
from shirei.fleet.readiness import Readiness
from shirei.fleet.stations import StationWatch
from shirei.journal.retention import Retention
from shirei.paging.pager import Announcer
from shirei.quake.errands import ERRAND_SECONDS, QuakeDesk
from shirei.quake.sources.listener import QuakeSources
from shirei.quake.watch import QuakeWatch
from shirei.self_test.service import SelfTests
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.site.versions.active_version import ActiveVersion
from shirei.site.versions.history import digest_of_all
from shirei.store import changes
from shirei.store.backlog import Backlog
from shirei.store.broadcasts import Broadcasts
from shirei.store.lease import Lease, Member
from shirei.store.store import Store, prefix_of
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import together

log = logging.getLogger(__name__)

T = TypeVar("T")

PARTS = ("asterisk", "store", "map", "voice")
_RETRY_SECONDS = 0.25


class _LeadLost(Exception):
    pass


class RunningHeadquarters:
    def __init__(
        self,
        edition: ActiveVersion,
        secrets: Secrets,
        own_redis: Redis,
        map_redis: Redis,
        process: str = "",
    ) -> None:
        """`process` is empty unless several serve the headquarters."""
        self.process = process
        self._redis = own_redis
        self.live = site = LiveSite(edition.site)
        self.secrets = secrets
        asterisk, replicas = site().settings.asterisk, site().settings.store.replicas_awaited
        self.ami = ami = Ami(asterisk.host, asterisk.ami_port, AMI_USER, secrets.ami_password)
        self.store = store = Store(own_redis, site().own, process, replicas)
        names = list(site().settings.processes)
        self.lease = lease = Lease(own_redis, prefix_of(site().own), process, names, self._member)
        self.backlog = backlog = Backlog(store)
        self.alarms = alarms = Alarms(site, ami, store, backlog)
        self.readiness = readiness = Readiness(site, ami, store, map_redis)
        readiness.map.publishes = lambda: lease.is_ours or lease.holder is None
        self.stations = stations = StationWatch(site, store)
        self.announcer = announcer = Announcer(
            site, secrets, ami, store, backlog, alarms, readiness, lease
        )
        pre_alerts = PreAlerts(site, announcer, readiness, stations)
        colleagues = Broadcasts(
            own_redis, f"{prefix_of(site().own)}positions", secrets.key("positions")
        )
        self.positions = positions = PositionFeed(site, ami, colleagues, process)
        self.router = CallRouter(site, readiness, positions, backlog)
        self._drafts = drafts = Drafts(store, readiness, announcer, alarms)
        orders = Orders(site, CasePages(site, secrets, announcer), readiness)
        self._supplements = Supplements(site, secrets.dialplan_key, ami, positions, store, backlog)
        self.casework = casework = Casework(site, drafts, orders, pre_alerts, self._supplements)
        self.turnouts = turnouts = Turnouts(site, drafts, announcer, stations)
        aid = MutualAid(site, secrets.dialplan_key, ami, drafts, orders)
        self._keys = DtmfCommands(
            site, secrets.dialplan_key, ami, casework, turnouts, announcer, backlog
        )
        self._timers = Timers(store, drafts, (turnouts.when_due, aid.when_due))
        self._aid = aid
        self.missed = missed = MissedList(site, store, alarms)
        self._tracker = CallTracker(
            site, casework, positions, missed, pre_alerts, alarms, store, backlog
        )
        self.board = board = Board(store, self._called_back)
        alarms.on_change = board.changed
        self.calls = calls = LiveCalls(site, ami, positions, board.changed)
        late = LatePositions(site, positions, drafts, casework, pre_alerts, backlog)
        self.asker = PositionAsker(site, secrets.adapter_token, positions, late, store, backlog)
        switchboard = Switchboard(ami, backlog)
        self.call_backs = CallBacks(site, switchboard, calls, missed, store, backlog)
        self.three_way = ThreeWay(site, ami, switchboard, calls, self._supplements, store, backlog)
        self._refusals = Refusals(alarms, store, backlog)
        self._feed = CallFeed(
            ami, secrets.dialplan_key, self._observe, self._refused, backlog.flushed
        )
        self.editor = Editor(site, edition.version, store, backlog, alarms)
        self._retention = Retention(site, store, announcer.recordings, alarms)
        self.trials = SelfTests(site, ami, self.router, announcer, store, backlog)
        self.quakes = QuakeWatch(site, backlog, alarms, announcer, stations, board.changed)
        self.quake_desk = QuakeDesk(self.quakes, lease, backlog)
        self.quake_sources = QuakeSources(site, self.quake_desk.take, alarms)
        self._configuration = Configuration(site, secrets, ami, alarms)

    @property
    def site(self) -> Site:
        return self.live()

    async def run(self) -> None:
        """Until cancelled. A part that fails ends the service, so that it is restarted whole."""
        links = (self.ami, self._feed, self.readiness, self.stations, self.alarms, self.lease)
        parts = (part.run() for part in (*links, self.announcer, self.board, self.editor))
        calls = (self.calls.run(), self.positions.forget_old())
        turns = [self._take_turns() if self.process else self._lead()]
        if self.process:
            turns += [self._follow_colleagues(), self.positions.follow_colleagues()]
        watching = watch(
            self.live,
            lambda: troubles_of(self),
            lambda: self.lease.is_ours,
            self.backlog,
            self.alarms,
        )
        await together(*parts, *calls, *turns, watching)

    async def _take_turns(self) -> None:
        """Taking over is like starting after a crash."""

        async def until_lost() -> None:
            await self.lease.until(ours=False)
            raise _LeadLost

        while True:
            await self.lease.until(ours=True)
            log.info("process %s leads", self.process)
            self._tracker.start_anew()
            self._feed.catch_up()
            self.readiness.map.own_report_changed()
            self.quakes.restore(list(self.quakes.episodes.values()))
            errands = changes.errands(self._redis, prefix_of(self.site.own), ERRAND_SECONDS)
            with contextlib.suppress(_LeadLost):
                await together(self._lead(), self.quake_desk.run_errands(errands), until_lost())
            log.warning("process %s no longer leads", self.process)

    async def _lead(self) -> None:
        """What one process alone may do."""
        work = (self._timers, self._keys, self._aid, self.quakes, self.quake_sources)
        await together(
            self.announcer.lead(),
            self._feed.keep_collecting(),
            *(
                part.run()
                for part in (*work, self._supplements, self._configuration, self._retention)
            ),
        )

    async def _follow_colleagues(self) -> None:
        """Whatever is kept in memory is read again when another process changes it."""
        async for keys in changes.changes(self._redis, prefix_of(self.site.own), self.process):
            kinds = None if keys is None else {key.partition(":")[0] for key in keys}
            self.board.outdate(keys)
            self._drafts.stored.set()
            if kinds is None or "alarms" in kinds:
                self.alarms.read_again()
            if kinds is None or "roster" in kinds:
                self.readiness.use(await self._read(UnitOfWork.roster))
            if kinds is None or "pending-pages" in kinds:
                self.announcer.look_now()
            if kinds is None or "presence" in kinds:
                await self.stations.run()
            if (kinds is None or "quakes" in kinds) and not self.lease.is_ours:
                self.quakes.restore(await self._read(UnitOfWork.episodes))

    async def _read(self, work: Callable[[UnitOfWork], Awaitable[T]]) -> T:
        while True:
            with contextlib.suppress(ShireiError):
                return await self.store.transact(work)
            await asyncio.sleep(_RETRY_SECONDS)

    @property
    def problems(self) -> dict[str, str]:
        """By part, why it does not work. Empty when all is well."""
        parts = (self.ami.failure, self.readiness.store_failure, self.readiness.map.failure)
        causes = (*parts, "" if self.announcer.voice_ready else "loading")
        return {part: cause for part, cause in zip(PARTS, causes, strict=True) if cause}

    def _observe(self, record: CallRecord) -> None:
        self.positions.observe(record)
        if self.lease.is_ours:
            self._tracker.observe(record, quietly=not self.lease.is_sure)
            self._supplements.observe(record)
        self.calls.observe(record)

    def _refused(self, refusal: Refusal) -> None:
        if self.lease.is_ours:
            self._refusals.observe(refusal)

    def _called_back(self) -> set[str]:
        return {live.call.case for live in self.calls.by_id.values() if live.call.call_back}

    def _member(self) -> Member:
        return Member(fit=self.ami.connected, tables=digest_of_all(self.editor.version.files))
