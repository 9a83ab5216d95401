"""Running the service."""

import gc
import logging

from shirei.cli.common import SiteFolder, listen, run_until_stopped
from shirei.site.editions import Edition, first_edition
from shirei.site.secrets import load_secrets

log = logging.getLogger("shirei")


def serve(site: SiteFolder) -> None:
    """Run the service until it is stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    run_until_stopped(_serve(first_edition(site)))
    log.info("stopped")


async def _serve(edition: Edition) -> None:
    from shirei.console.address import published
    from shirei.console.api import create_app
    from shirei.service.headquarters import open_headquarters
    from shirei.web.server import serving
    from shirei.web.tls import identity_of

    site = edition.site
    settings, secrets = site.settings, load_secrets(site.folder)
    tls = identity_of(settings.api, site.folder, site.state_dir, site.own, site.devices.own.host)
    # A full collection over a large directory would stall a call.
    gc.freeze()
    # Bound last: until then a call is refused at once, and need not wait out the guard.
    with (
        listen(settings.api, "[api] in site.toml") as api,
        listen(settings.agi, "[agi] in site.toml") as agi,
        published(site, tls and tls.certificate),
    ):
        async with (
            open_headquarters(edition, secrets, agi) as headquarters,
            serving(create_app(headquarters), api, tls),
        ):
            at = (settings.agi.reached_at, settings.api.url)
            log.info("%s is serving: FastAGI on %s, console on %s/", site.own, *at)
            await headquarters.run()
