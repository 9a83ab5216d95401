"""Running the service, and its outpost."""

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
from shirei.cli.common import SiteFolder, listen, run_until_stopped
from shirei.cli.logs import LogFormat, start_log
from shirei.errors import ShireiError
from shirei.site.folder import load_settings
from shirei.site.secrets import Secrets, load_secrets
from shirei.site.settings.site_toml import Listener, Settings
from shirei.site.versions.active_version import ActiveVersion, starting_version
from shirei.tasks import end

if TYPE_CHECKING:
    from shirei.app.application import RunningHeadquarters
    from shirei.store.unit_of_work import UnitOfWork

log = logging.getLogger("shirei")

Log = Annotated[LogFormat, typer.Option("--log", help="json has the journal's events too.")]

# A call waits this long for a busy thread at each of its reads and writes. Python's own is 5 ms.
_SWITCH_SECONDS = 0.0002
_LOGGED_DETAILS = ("headquarters", "targets", "desk", "seconds", "endpoint", "state", "id")


def serve(
    site: SiteFolder,
    process: Annotated[str, typer.Option(help="Which of site.toml's processes to be.")] = "",
    log_format: Log = LogFormat.TEXT,
) -> None:
    """Run the service until it is stopped."""
    start_log(log_format)
    edition = starting_version(site)
    if process not in (names := list(edition.site.settings.processes) or [""]):
        choice = f"name one of {', '.join(names)}" if names[0] else "site.toml lists none"
        raise ShireiError(f"--process: {choice}")
    run_until_stopped(_serve(edition, process, log_format))
    log.info("stopped")


def outpost(site: SiteFolder, log_format: Log = LogFormat.TEXT) -> None:
    """Run beside an Asterisk on another machine: keep its sounds, and pass its questions on."""
    start_log(log_format)
    run_until_stopped(_outpost(load_settings(site), load_secrets(site, create=False)))
    log.info("stopped")


async def _serve(edition: ActiveVersion, process: str, log_format: LogFormat) -> None:
    from shirei.app.opening import open_headquarters

    secrets, settings = load_secrets(edition.site.folder), edition.site.settings
    sys.setswitchinterval(_SWITCH_SECONDS)
    section = f"[processes.{process}] in site.toml" if process else ""
    # Bound last: until then a call is refused at once, and need not wait out the guard.
    with (
        listen(settings.api_of(process), section or "[api] in site.toml") as api,
        listen(settings.agi_of(process), section or "[agi] in site.toml") as agi,
    ):
        async with open_headquarters(edition, secrets, agi, process) as headquarters:
            if log_format is LogFormat.JSON:
                headquarters.store.on_commit(_log_events)
            systemd.keep_alive()
            running = asyncio.create_task(headquarters.run())
            try:
                async with _console(headquarters, api):
                    systemd.notify("READY=1")
                    await asyncio.shield(running)
            finally:
                systemd.notify("STOPPING=1")
                if not running.done():
                    await headquarters.announcer.finish()
                await end(running)


@contextlib.asynccontextmanager
async def _console(hq: "RunningHeadquarters", listener: socket.socket) -> AsyncIterator[None]:
    # Importing it takes longer than all the rest of a start, so calls are routed meanwhile.
    await asyncio.to_thread(importlib.import_module, "shirei.app.api")
    from shirei.app.api import create_app
    from shirei.console.address import published
    from shirei.web.server import serving
    from shirei.web.tls import identity_of

    site, process = hq.site, hq.process
    api, agi = site.settings.api_of(process), site.settings.agi_of(process)
    tls = identity_of(
        api, site.folder, site.own_state_dir(process), site.own, site.devices.own.host
    )
    app = await asyncio.to_thread(create_app, hq)
    gc.freeze()  # a full collection would stall a call
    with published(site, process, tls and tls.certificate):
        async with serving(app, listener, tls):
            at = agi.reached_at, api.url
            log.info("%s is serving: FastAGI on %s, console on %s/", site.own, *at)
            yield


async def _outpost(settings: Settings, secrets: Secrets) -> None:
    from shirei.outpost.questions import pass_on_questions
    from shirei.outpost.sounds import SoundShelf
    from shirei.web.server import serving

    own, host, where = settings.outpost, settings.asterisk.host, "[outpost] in site.toml"
    if own.sounds_dir is None:
        raise ShireiError("site.toml has no outpost.sounds_dir, so Asterisk would not use this")
    shelf = SoundShelf(own.sounds_dir, secrets.outpost_token)
    with (
        listen(Listener(host=host, port=own.port), where) as sounds,
        listen(Listener(host=host, port=own.agi_port), where) as agi,
    ):
        async with await pass_on_questions(agi, settings.agis), serving(shelf.app, sounds, None):
            log.info("the outpost keeps sounds in %s", own.sounds_dir)
            systemd.keep_alive()
            systemd.notify("READY=1")
            await shelf.run()


def _log_events(transaction: "UnitOfWork") -> None:
    for entry in transaction.notes:
        fields = {name: entry.details[name] for name in _LOGGED_DETAILS if name in entry.details}
        fields |= {"event": entry.event, "case": entry.case}
        log.info("journal", extra={"fields": fields})
