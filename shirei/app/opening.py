"""This module starts and stops a headquarters' connections."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator

from shirei.agi.handlers import call_handlers
from shirei.agi.server import AgiServer
from shirei.alarms.kinds import AlarmKind
from shirei.app.application import Application
from shirei.errors import UnavailableError
from shirei.messages import catalogue, message
from shirei.site.secrets import Secrets
from shirei.site.versions.active_version import ActiveVersion
from shirei.store.connection import connect, connect_to
from shirei.store.events import LogRepaired
from shirei.store.server.acl import map_user
from shirei.store.server.append_log import Repair
from shirei.store.server.embedded import FOLDER, EmbeddedRedis
from shirei.tasks import end

_FLUSH_SECONDS = 2
_CATALOGUES_OF_A_CALL = ("common", "routing", "words")


@contextlib.asynccontextmanager
async def open_headquarters(
    active: ActiveVersion, secrets: Secrets, agi_listener: socket.socket, process: str = ""
) -> AsyncIterator[Application]:
    """Open a headquarters for the length of the block.

    It routes calls before Redis or AMI is up.
    """
    site, settings = active.site, active.site.settings
    async with contextlib.AsyncExitStack() as exits:
        with contextlib.suppress(OSError):  # the disk has an alarm of its own
            site.own_state_dir(process).mkdir(parents=True, exist_ok=True)

        def on_repair(repair: Repair) -> None:
            cause = message("store.repaired", count=repair.dropped_bytes, path=str(repair.kept_in))
            app.core.alarms.sound(AlarmKind.STORE_REPAIRED, cause=cause)
            app.core.events.publish(LogRepaired())

        embedded = None
        if settings.store.url:
            own_redis = connect_to(settings.store, site.folder, secrets, secrets.store_password)
        else:
            embedded = EmbeddedRedis(site.state_dir / FOLDER, exits, on_repair)
            own_redis = connect(embedded.url)
        map_redis = own_redis
        if settings.map.url:
            login = secrets.map_password, map_user(site.own)
            map_redis = connect_to(settings.map, site.folder, secrets, *login)
        for client in (own_redis, map_redis):
            exits.push_async_callback(client.aclose)

        app = Application(active, secrets, own_redis, map_redis, process, embedded)
        catalogue.load(*_CATALOGUES_OF_A_CALL)
        handlers = call_handlers(app.calls.router, secrets.dialplan_key)
        exits.callback(AgiServer(agi_listener, handlers, app.core.events).close)
        if embedded:
            await exits.enter_async_context(embedded.running(optional=True))
        await app.read_store()
        writer = asyncio.create_task(app.core.backlog.run())
        try:
            yield app
        finally:
            with contextlib.suppress(TimeoutError, UnavailableError):
                await asyncio.wait_for(app.core.backlog.flushed(), _FLUSH_SECONDS)
            await end(writer)
            await app.core.lease.give_up()
