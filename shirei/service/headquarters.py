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
from shirei.errors import UnavailableError
from shirei.service.alarms import Alarms
from shirei.service.announcer import Announcer
from shirei.service.casework import Casework
from shirei.service.readiness import Readiness
from shirei.service.router import CallRouter
from shirei.service.switchboard import Switchboard
from shirei.service.tracker import CallTracker
from shirei.service.watchdog import watch
from shirei.site.folder import Site
from shirei.site.secrets import Secrets
from shirei.store.acl import map_user
from shirei.store.backlog import Backlog
from shirei.store.connection import connect
from shirei.store.embedded import EmbeddedRedis
from shirei.store.records import Store, Transaction

_FLUSH_SECONDS = 2


class RunningHeadquarters:
    def __init__(self, site: Site, secrets: Secrets, own_redis: Redis, map_redis: Redis) -> None:
        self.site = site
        self.secrets = secrets
        asterisk = site.settings.asterisk
        self.ami = ami = Ami(asterisk.host, asterisk.ami_port, AMI_USER, secrets.ami_password)
        self.store = store = Store(own_redis, site.own)
        self.backlog = backlog = Backlog(store)
        self.alarms = alarms = Alarms(site, ami, store, backlog)
        self.readiness = readiness = Readiness(site, ami, store, map_redis)
        self.announcer = announcer = Announcer(site, ami, store, backlog, alarms)
        self.router = CallRouter(site, readiness, backlog)
        self.casework = Casework(site, readiness, announcer, store)
        self.switchboard = Switchboard(site, ami, store, backlog, alarms)
        tracker = CallTracker(site, readiness, announcer, alarms, store, backlog)
        self._feed = CallFeed(ami, secrets.dialplan_key, tracker.observe, backlog.flushed)

    async def run(self) -> None:
        """Until cancelled. A part that fails ends the service, so that it is restarted whole."""
        async with asyncio.TaskGroup() as tasks:
            for part in (self.ami, self.alarms, self.readiness, self.announcer, self._feed):
                tasks.create_task(part.run())
            tasks.create_task(watch(self.site, self.ami, self.readiness, self.backlog, self.alarms))


@contextlib.asynccontextmanager
async def open_headquarters(
    site: Site, secrets: Secrets, agi_listener: socket.socket
) -> AsyncIterator[RunningHeadquarters]:
    """Calls are routed from the start, before Redis or AMI is reached."""
    settings = site.settings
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

        headquarters = RunningHeadquarters(site, secrets, own_redis, map_redis)
        handlers = call_handlers(headquarters.router, secrets.dialplan_key)
        exits.callback((await start_server(agi_listener, handlers)).close)
        if embedded:
            await exits.enter_async_context(embedded.running())
        with contextlib.suppress(UnavailableError):
            headquarters.readiness.use(await headquarters.store.transact(Transaction.roster))
        writer = asyncio.create_task(headquarters.backlog.run())
        try:
            yield headquarters
        finally:
            with contextlib.suppress(TimeoutError, UnavailableError):
                await asyncio.wait_for(headquarters.backlog.flushed(), _FLUSH_SECONDS)
            writer.cancel()
