"""Running the service."""

import gc
import logging
import socket

from shirei.cli.common import SiteFolder, run_until_stopped
from shirei.errors import ShireiError
from shirei.site.editions import Edition, first_edition
from shirei.site.secrets import load_secrets
from shirei.site.settings import Listener, bracketed

log = logging.getLogger("shirei")


def serve(site: SiteFolder) -> None:
    """Run the service until it is stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    run_until_stopped(_serve(first_edition(site)))
    log.info("stopped")


async def _serve(edition: Edition) -> None:
    from shirei.console.access.tls import identity_of
    from shirei.console.address import published
    from shirei.console.api import create_app
    from shirei.console.server import serving
    from shirei.service.headquarters import open_headquarters

    site = edition.site
    settings, secrets, tls = site.settings, load_secrets(site.folder), identity_of(site)
    # A full collection over a large directory would stall a call.
    gc.freeze()
    # Bound last: until then a call is refused at once, and need not wait out the guard.
    with (
        _listen(settings.api, "api") as api,
        _listen(settings.agi, "agi") as agi,
        published(site, tls and tls.certificate),
    ):
        async with (
            open_headquarters(edition, secrets, agi) as headquarters,
            serving(create_app(headquarters), api, tls),
        ):
            at = (settings.agi.reached_at, settings.api.url)
            log.info("%s is serving: FastAGI on %s, console on %s/", site.own, *at)
            await headquarters.run()


def _listen(where: Listener, section: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in where.host else socket.AF_INET
    try:
        return socket.create_server((where.host, where.port), family=family)
    except OSError as error:
        raise ShireiError(
            f"cannot listen on {bracketed(where.host)}:{where.port}: "
            f"{str(error.strerror).partition(' (')[0]}; stop what is there, "
            f"or change [{section}] in site.toml"
        ) from None
