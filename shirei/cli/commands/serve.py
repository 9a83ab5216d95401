"""These commands run the service and its outpost."""

import asyncio
import contextlib
import gc
import importlib
import logging
import socket
import sys
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING, Annotated

import typer

from shirei.cli import systemd
from shirei.cli.common import SiteFolder, collector_paused, listen, run_until_stopped
from shirei.cli.help import described, help_of
from shirei.cli.logs import LogFormat, start_log
from shirei.errors import ShireiError
from shirei.messages import Message, message
from shirei.site.folder import load_settings
from shirei.site.secrets import Secrets, load_secrets
from shirei.site.settings.site_toml import Listener, Settings
from shirei.site.versions.active_version import ActiveVersion, starting_version
from shirei.tasks import end

if TYPE_CHECKING:
    from shirei.app.application import Application
    from shirei.store.journal import Journalled

log = logging.getLogger("shirei")

Log = Annotated[LogFormat, typer.Option("--log", help=help_of("help.log-format"))]

# A call waits this long for a busy thread at each of its reads and writes. Python's own is 5 ms.
_SWITCH_SECONDS = 0.0002
_LOGGED_DETAILS = ("headquarters", "targets", "desk", "seconds", "endpoint", "state", "id")


@described("help.serve")
def serve(
    site: SiteFolder,
    process: Annotated[str, typer.Option(help=help_of("help.serve-process"))] = "",
    log_format: Log = LogFormat.TEXT,
) -> None:
    """Run the service until it is stopped."""
    start_log(log_format)
    active = starting_version(site)
    names = list(active.site.settings.processes)
    if names and process not in names:
        raise ShireiError(message("cli.which-process", names=names))
    if process and not names:
        raise ShireiError(message("cli.no-processes"))
    run_until_stopped(_serve(active, process, log_format))
    log.info("stopped")


@described("help.outpost")
def outpost(site: SiteFolder, log_format: Log = LogFormat.TEXT) -> None:
    """Run beside an Asterisk on another machine: keep its sounds, and relay FastAGI requests."""
    start_log(log_format)
    run_until_stopped(_outpost(load_settings(site), load_secrets(site, create=False)))
    log.info("stopped")


async def _serve(active: ActiveVersion, process: str, log_format: LogFormat) -> None:
    with collector_paused():
        from shirei.app.opening import open_headquarters
        from shirei.store.journal import Journalled

    secrets, settings = load_secrets(active.site.folder), active.site.settings
    sys.setswitchinterval(_SWITCH_SECONDS)
    section = f"processes.{process}" if process else ""
    # The ports are bound last. Until then a call is refused at once, and does not have to wait
    # for the dialplan's guard timer.
    with (
        listen(settings.api_of(process), _in_settings(section or "api")) as api,
        listen(settings.agi_of(process), _in_settings(section or "agi")) as agi,
    ):
        async with open_headquarters(active, secrets, agi, process) as headquarters:
            if log_format is LogFormat.JSON:
                headquarters.core.events.subscribe(Journalled, _log_event)
            systemd.keep_alive()
            running = asyncio.create_task(headquarters.run())
            try:
                async with _console(headquarters, api):
                    systemd.notify("READY=1")
                    await asyncio.shield(running)
            finally:
                systemd.notify("STOPPING=1")
                if not running.done():
                    await headquarters.finish()
                await end(running)


@contextlib.asynccontextmanager
async def _console(hq: "Application", listener: socket.socket) -> AsyncIterator[None]:
    """Serve the console and the API for as long as the context lasts."""
    # Importing it takes longer than all the rest of a start, so calls are routed meanwhile.
    with collector_paused():
        await asyncio.to_thread(importlib.import_module, "shirei.app.api")
    from shirei.app.api import create_api
    from shirei.console.address import published
    from shirei.web.server import serving
    from shirei.web.tls import identity_of

    site, process = hq.core.site(), hq.core.store.process
    api, agi = site.settings.api_of(process), site.settings.agi_of(process)
    tls = identity_of(
        api, site.folder, site.own_state_dir(process), site.own, site.devices.own.host
    )
    app = await asyncio.to_thread(create_api, hq)
    gc.freeze()  # a full collection would stall a call
    with published(site, process, tls and tls.certificate):
        async with serving(app, listener, tls):
            at = agi.reached_at, api.url
            log.info("%s is serving: FastAGI on %s, console on %s/", site.own, *at)
            yield


async def _outpost(settings: Settings, secrets: Secrets) -> None:
    from shirei.outpost.questions import pass_on_questions
    from shirei.outpost.sounds import SoundServer
    from shirei.web.server import serving

    own, host, where = settings.outpost, settings.asterisk.host, _in_settings("outpost")
    if own.sounds_dir is None:
        raise ShireiError(message("cli.outpost-unused"))
    server = SoundServer(own.sounds_dir, secrets.outpost_token)
    with (
        listen(Listener(host=host, port=own.port), where) as sounds,
        listen(Listener(host=host, port=own.agi_port), where) as agi,
    ):
        async with await pass_on_questions(agi, settings.agis), serving(server.app, sounds, None):
            log.info("the outpost keeps sounds in %s", own.sounds_dir)
            systemd.keep_alive()
            systemd.notify("READY=1")
            await server.run()


def _in_settings(section: str) -> Message:
    return message("cli.settings-section", section=section)


def _log_event(journalled: "Journalled") -> None:
    """Log an entry of the journal, with only the details that identify no caller."""
    entry = journalled.entry
    fields = {name: entry.details[name] for name in _LOGGED_DETAILS if name in entry.details}
    fields |= {"event": entry.event, "case": entry.case}
    log.info("journal", extra={"fields": fields})
