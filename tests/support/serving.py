"""`shirei serve` with no Asterisk."""

import contextlib

from shirei.app.schemas import Status
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.site.secrets import load_secrets
from tests.support.command import RunningCommand
from tests.support.plugins.ports import free_port


def use_free_ports(folder, extra=""):
    agi, api, ami = free_port(), free_port(), free_port()
    lines = f"[agi]\nport={agi}\n[api]\nport={api}\n[asterisk]\nami_port={ami}\n{extra}"
    (folder / "site.toml").write_text(f'headquarters="kawasaki"\n{lines}')
    load_secrets(folder)
    for table in ("speakers", "radios", "radio_sets"):  # so that no start waits for the voice
        (folder / f"{table}.csv").unlink(missing_ok=True)
    return agi, api


@contextlib.asynccontextmanager
async def serving(folder):
    service = RunningCommand(folder / "log", "serve", folder)
    api = ApiClient(folder)

    async def has_its_store():
        with contextlib.suppress(ShireiError):
            return "store" not in (await api.get(Status, "status")).problems

    try:
        await service.ready(has_its_store)
        yield service, api
    finally:
        await service.stop()
