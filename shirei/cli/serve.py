"""Running the service."""

import asyncio
import gc
import importlib
import logging
import socket
import sys
from typing import TYPE_CHECKING

from shirei.cli.common import SiteFolder, listen, run_until_stopped
from shirei.site.editions import Edition, first_edition
from shirei.site.secrets import load_secrets

if TYPE_CHECKING:
    from shirei.service.headquarters import RunningHeadquarters

log = logging.getLogger("shirei")

# A call waits this long for a busy thread at each of its reads and writes. Python's own is 5 ms.
_SWITCH_SECONDS = 0.0002


def serve(site: SiteFolder) -> None:
    """Run the service until it is stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    run_until_stopped(_serve(first_edition(site)))
    log.info("stopped")


async def _serve(edition: Edition) -> None:
    from shirei.service.headquarters import open_headquarters

    secrets = load_secrets(edition.site.folder)
    settings = edition.site.settings
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Bound last: until then a call is refused at once, and need not wait out the guard.
    with (
        listen(settings.api, "[api] in site.toml") as api,
        listen(settings.agi, "[agi] in site.toml") as agi,
    ):
        async with open_headquarters(edition, secrets, agi) as headquarters:
            await _with_console(headquarters, api)


async def _with_console(headquarters: "RunningHeadquarters", api: socket.socket) -> None:
    # Importing it takes longer than all the rest of a start, so calls are routed meanwhile.
    await asyncio.to_thread(importlib.import_module, "shirei.console.api")
    from shirei.console.address import published
    from shirei.console.api import create_app
    from shirei.web.server import serving
    from shirei.web.tls import identity_of

    site, settings = headquarters.site, headquarters.site.settings
    tls = identity_of(settings.api, site.folder, site.state_dir, site.own, site.devices.own.host)
    app = await asyncio.to_thread(create_app, headquarters)
    gc.freeze()  # a full collection would stall a call
    with published(site, tls and tls.certificate):
        async with serving(app, api, tls):
            at = (settings.agi.reached_at, settings.api.url)
            log.info("%s is serving: FastAGI on %s, console on %s/", site.own, *at)
            await headquarters.run()
