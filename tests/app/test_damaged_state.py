"""`shirei serve` routes calls whichever file in its state folder is damaged, and says which."""

import asyncio
import contextlib
import time

import pytest

from shirei.app.schemas import Status
from shirei.cases.schemas import Cases, CaseView
from shirei.console.client import ApiClient
from shirei.errors import ShireiError
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.application import KOSUGI, KOSUGI_NUMBER
from tests.support.command import RunningCommand
from tests.support.serving import serving, use_free_ports

GARBAGE = b'{"half": \xff\r\n'
QUICK = "[map]\nheartbeat_seconds = 0.2\nstale_seconds = 1"


@pytest.fixture
async def agi_port(folder):
    """The site has run once, with TLS, and has one case."""
    port, _ = use_free_ports(folder, QUICK)
    settings = folder / "site.toml"
    settings.write_text(settings.read_text().replace("[api]", "[api]\ntls = true"))
    async with serving(folder) as (_, api):
        await api.post(CaseView, "cases", body={"address": KOSUGI})
    return port


async def assert_routes(folder, port):
    record = f"{load_secrets(folder).dialplan_key}~1.1~{time.time():.3f}~119~~{KOSUGI_NUMBER}~0~~"
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"agi_network_script: route\nagi_arg_1: {record}\n\n200 result=1\n".encode())
    assert "小杉町" in (await reader.read()).decode()
    writer.close()


async def alarm(api, id, *, is_on=True):
    async def look():
        with contextlib.suppress(ShireiError):
            found = [each for each in (await api.get(Status, "status")).alarms if each.id == id]
            return found if is_on else not found

    return await until(f"the alarm {id} to change", look)


async def test_with_every_file_but_the_stores_damaged(folder, agi_port):
    state = folder / "state"
    kept = (path for path in state.rglob("*") if path.is_file() and "redis" not in path.parts)
    for path in (*kept, state / "accounts.json", state / "sessions.json", state / "serving.json"):
        if path.name != "console.crt":  # so that its key alone is what cannot be read
            path.write_bytes(GARBAGE)

    async with serving(folder) as (_, api):
        await assert_routes(folder, agi_port)
        assert len((await api.get(Cases, "cases")).cases) == 1
        assert "000001.damaged" in (await alarm(api, "unreadable:versions"))[0].text_ja
        assert "accounts.json" in (await alarm(api, "accounts"))[0].text_ja
        (state / "accounts.json").unlink()
        await alarm(api, "accounts", is_on=False)


async def test_with_a_log_of_writes_that_has_to_be_repaired(folder, agi_port):
    [log] = (folder / "state/redis").rglob("*.incr.aof")
    log.write_bytes(damaged := GARBAGE + log.read_bytes())

    async with serving(folder) as (_, api):
        [sounded] = await alarm(api, "store-repaired")
        [original] = folder.glob("state/redis/damaged/*/*")
        assert original.read_bytes() == damaged and str(original.parent) in sounded.text_ja
        assert len((await api.get(Cases, "cases")).cases) == 1


async def test_with_a_store_that_does_not_start_until_its_log_is_mended(folder, agi_port):
    """Its base claims to be a snapshot, which is beyond repair."""
    [manifest] = (folder / "state/redis").rglob("*.manifest")
    whole, snapshot = manifest.read_bytes(), manifest.with_name("appendonly.aof.1.base.rdb")
    snapshot.write_bytes(b"REDIS" + GARBAGE)
    manifest.write_bytes(whole.replace(b"base.aof", b"base.rdb"))

    service, api = RunningCommand(folder / "log", "serve", folder), ApiClient(folder)
    try:
        [sounded] = await alarm(api, "store")
        assert "state/redis/redis.log says why" in sounded.text
        await assert_routes(folder, agi_port)
        assert snapshot.read_bytes() == b"REDIS" + GARBAGE

        manifest.write_bytes(whole)
        await alarm(api, "store", is_on=False)
        assert len((await api.get(Cases, "cases")).cases) == 1
    finally:
        await service.stop()
