"""One running headquarters: its parts, wired together."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator

from redis.asyncio import Redis

from shirei.agi.handlers import call_handlers
from shirei.agi.server import start_server
from shirei.ami.call_feed import CallFeed
from shirei.ami.client import Ami
from shirei.dialplan.names import AMI_USER
from shirei.dialplan.records import CallRecord
from shirei.errors import UnavailableError
from shirei.service.alarms import Alarms, Trouble
from shirei.service.announcer import Announcer
from shirei.service.board import Board
from shirei.service.case_pages import CasePages
from shirei.service.casework import Casework
from shirei.service.configuration import Configuration
from shirei.service.drafts import Drafts
from shirei.service.editor import Editor
from shirei.service.keys import Keys
from shirei.service.live_calls import LiveCalls
from shirei.service.mutual_aid import MutualAid
from shirei.service.orders import Orders
from shirei.service.quake.sources import QuakeSources
from shirei.service.quake.watch import QuakeWatch
from shirei.service.readiness import Readiness
from shirei.service.retention import Retention
from shirei.service.router import CallRouter
from shirei.service.stations import StationWatch
from shirei.service.switchboard import Switchboard
from shirei.service.timers import Timers
from shirei.service.tracker import CallTracker
from shirei.service.trials import Trials
from shirei.service.turnouts import Turnouts
from shirei.service.watchdog import Troubles, watch
from shirei.site.editions import Edition
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.site.secrets import Secrets
from shirei.store.acl import map_user
from shirei.store.backlog import Backlog
from shirei.store.connection import connect
from shirei.store.embedded import EmbeddedRedis
from shirei.store.records import Store, Transaction

PARTS = ("asterisk", "store", "map", "voice")
_FLUSH_SECONDS = 2


class RunningHeadquarters:
    def __init__(
        self, edition: Edition, secrets: Secrets, own_redis: Redis, map_redis: Redis
    ) -> None:
        self.live = site = LiveSite(edition.site)
        self.secrets = secrets
        asterisk = site().settings.asterisk
        self.ami = ami = Ami(asterisk.host, asterisk.ami_port, AMI_USER, secrets.ami_password)
        self.store = store = Store(own_redis, site().own)
        self.backlog = backlog = Backlog(store)
        self.alarms = alarms = Alarms(site, ami, store, backlog)
        self.readiness = readiness = Readiness(site, ami, store, map_redis)
        self.stations = stations = StationWatch(site, store)
        self.announcer = announcer = Announcer(
            site, secrets, ami, store, backlog, alarms, readiness, stations
        )
        self.router = CallRouter(site, readiness, backlog)
        drafts = Drafts(store, readiness, announcer, alarms)
        orders = Orders(site, CasePages(site, secrets, announcer), readiness)
        self.casework = casework = Casework(site, drafts, orders, announcer)
        self.turnouts = turnouts = Turnouts(site, drafts, announcer, stations)
        aid = MutualAid(site, secrets.dialplan_key, ami, drafts, orders)
        self.switchboard = Switchboard(site, ami, store, backlog, alarms)
        self._keys = Keys(site, secrets.dialplan_key, ami, casework, turnouts, announcer, backlog)
        self._timers = Timers(store, drafts, (turnouts.when_due, aid.when_due))
        self._aid = aid
        self._tracker = CallTracker(site, casework, announcer, alarms, store, backlog)
        self.board = board = Board(store)
        alarms.on_change = board.changed
        self.calls = LiveCalls(site, ami, board.changed)
        self._feed = CallFeed(ami, secrets.dialplan_key, self._observe, backlog.flushed)
        self.editor = Editor(site, edition.version, store, backlog, alarms)
        self._retention = Retention(site, store, announcer.recordings, alarms)
        self.trials = Trials(site, ami, self.router, announcer, store, backlog)
        self.quakes = QuakeWatch(site, backlog, alarms, announcer, stations, board.changed)
        self.quake_sources = QuakeSources(site, self.quakes.take, alarms)
        self._configuration = Configuration(site, secrets, ami, alarms)

    @property
    def site(self) -> Site:
        return self.live()

    async def run(self) -> None:
        """Until cancelled. A part that fails ends the service, so that it is restarted whole."""
        async with asyncio.TaskGroup() as tasks:
            links = (self.ami, self._feed, self.readiness, self.stations, self.alarms)
            work = (
                self.announcer,
                self._timers,
                self._keys,
                self._aid,
                self.quakes,
                self.quake_sources,
            )
            upkeep = (self.board, self.editor, self._configuration, self._retention)
            for part in (*links, *work, *upkeep):
                tasks.create_task(part.run())
            tasks.create_task(watch(self.live, self._troubles, self.backlog, self.alarms))

    @property
    def problems(self) -> dict[str, str]:
        """By part, why it does not work. Empty when all is well."""
        parts = (self.ami.failure, self.readiness.store_failure, self.readiness.map.failure)
        causes = (*parts, "" if self.announcer.voice_ready else "loading")
        return {part: cause for part, cause in zip(PARTS, causes, strict=True) if cause}

    def _observe(self, record: CallRecord) -> None:
        self._tracker.observe(record)
        self.calls.observe(record)

    async def _troubles(self) -> Troubles:
        down = self.readiness.lines.down
        return {
            (Trouble.ASTERISK, ""): self.ami.failure,
            (Trouble.STORE, ""): self.readiness.store_failure,
            (Trouble.MAP, ""): self.readiness.map.failure,
            **{(Trouble[kind.upper()], id): "it does not reply" for kind, id in down},
            **{
                (Trouble.QUAKE_SOURCE, id): why for id, why in self.quake_sources.failures().items()
            },
            **{(Trouble.READER, room): "silent" for room in self.stations.silent_readers()},
            **{
                (Trouble.SPEAKER, speaker): f"it is registered from desk {desk}'s phone"
                for speaker, desk in (await self.announcer.speakers_on_desks()).items()
            },
        }


@contextlib.asynccontextmanager
async def open_headquarters(
    edition: Edition, secrets: Secrets, agi_listener: socket.socket
) -> AsyncIterator[RunningHeadquarters]:
    """Calls are routed from the start, before Redis or AMI is reached."""
    site, settings = edition.site, edition.site.settings
    async with contextlib.AsyncExitStack() as exits:
        site.state_dir.mkdir(parents=True, exist_ok=True)
        embedded = None
        if settings.store.url:
            own_redis = connect(settings.store.url, secrets.store_password)
        else:
            embedded = EmbeddedRedis(site.state_dir / "redis", exits)
            own_redis = connect(embedded.url)
        map_redis = own_redis
        if settings.map.url:
            map_redis = connect(settings.map.url, secrets.map_password, map_user(site.own))
        for client in (own_redis, map_redis):
            exits.push_async_callback(client.aclose)

        headquarters = RunningHeadquarters(edition, secrets, own_redis, map_redis)
        handlers = call_handlers(headquarters.router, secrets.dialplan_key)
        exits.callback((await start_server(agi_listener, handlers)).close)
        if embedded:
            await exits.enter_async_context(embedded.running())
        with contextlib.suppress(UnavailableError):
            headquarters.readiness.use(await headquarters.store.transact(Transaction.roster))
            headquarters.quakes.restore(await headquarters.store.transact(Transaction.episodes))
        writer = asyncio.create_task(headquarters.backlog.run())
        try:
            yield headquarters
        finally:
            with contextlib.suppress(TimeoutError, UnavailableError):
                await asyncio.wait_for(headquarters.backlog.flushed(), _FLUSH_SECONDS)
            writer.cancel()
