"""Starting and stopping a headquarters' connections."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator

from shirei.agi.handlers import call_handlers
from shirei.agi.server import start_server
from shirei.app.application import RunningHeadquarters
from shirei.errors import UnavailableError
from shirei.site.secrets import Secrets
from shirei.site.versions.active_version import ActiveVersion
from shirei.store.acl import map_user
from shirei.store.connection import connect, connect_to
from shirei.store.embedded import FOLDER, EmbeddedRedis
from shirei.store.unit_of_work import UnitOfWork
from shirei.tasks import end

_FLUSH_SECONDS = 2


@contextlib.asynccontextmanager
async def open_headquarters(
    edition: ActiveVersion, secrets: Secrets, agi_listener: socket.socket, process: str = ""
) -> AsyncIterator[RunningHeadquarters]:
    """Calls are routed from the start, before Redis or AMI is reached."""
    site, settings = edition.site, edition.site.settings
    async with contextlib.AsyncExitStack() as exits:
        site.own_state_dir(process).mkdir(parents=True, exist_ok=True)
        embedded = None
        if settings.store.url:
            own_redis = connect_to(settings.store, site.folder, secrets, secrets.store_password)
        else:
            embedded = EmbeddedRedis(site.state_dir / FOLDER, exits)
            own_redis = connect(embedded.url)
        map_redis = own_redis
        if settings.map.url:
            login = secrets.map_password, map_user(site.own)
            map_redis = connect_to(settings.map, site.folder, secrets, *login)
        for client in (own_redis, map_redis):
            exits.push_async_callback(client.aclose)

        headquarters = RunningHeadquarters(edition, secrets, own_redis, map_redis, process)
        handlers = call_handlers(headquarters.router, secrets.dialplan_key)
        exits.callback((await start_server(agi_listener, handlers)).close)
        if embedded:
            await exits.enter_async_context(embedded.running())
        with contextlib.suppress(UnavailableError):
            headquarters.readiness.use(await headquarters.store.transact(UnitOfWork.roster))
            headquarters.quakes.restore(await headquarters.store.transact(UnitOfWork.episodes))
        writer = asyncio.create_task(headquarters.backlog.run())
        try:
            yield headquarters
        finally:
            with contextlib.suppress(TimeoutError, UnavailableError):
                await asyncio.wait_for(headquarters.backlog.flushed(), _FLUSH_SECONDS)
            await end(writer)
            await headquarters.lease.give_up()
