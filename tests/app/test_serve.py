"""`shirei serve` on its own: its embedded Redis, its sockets and its API's guard."""

import signal
import socket

import httpx
import pytest

from shirei.app.schemas import Status
from shirei.fleet.schemas import StationState
from shirei.sandbox.sample import write_sample_site
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.command import shirei
from tests.support.faults import children, is_alive
from tests.support.redis import redis_server
from tests.support.serving import serving, use_free_ports


async def take_out_of_service(api):
    body = {"units": {"tama-a1": "out-of-service"}}
    await api.post(StationState, "stations", "tama", body=body)


async def ambulance_state(api):
    return (await api.get(Status, "status")).stations["tama"].units["tama-a1"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
async def test_the_embedded_redis_ends_with_the_service_and_keeps_its_data(folder, how):
    use_free_ports(folder)
    async with serving(folder) as (service, api):
        await take_out_of_service(api)
        [redis] = children(service.pid)
        service.signal(how)
        assert await service.ended() == (-how if how is signal.SIGKILL else 0)
        await until("Redis to end", lambda: not is_alive(redis))
    async with serving(folder) as (_, api):
        assert await ambulance_state(api) == "out-of-service"
    assert "Traceback" not in service.log.read_text()


async def test_with_a_redis_of_the_sites_own_none_is_started(folder, tmp_path):
    async with redis_server(tmp_path) as url:
        use_free_ports(folder, f'[store]\nurl="{url}"')
        async with serving(folder) as (service, api):
            await take_out_of_service(api)
            assert children(service.pid) == []
        async with serving(folder) as (_, api):
            assert await ambulance_state(api) == "out-of-service"


@pytest.fixture(scope="module")
async def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write_sample_site(folder)
    ports = use_free_ports(folder)
    async with serving(folder):
        yield folder, ports


async def test_it_listens_on_loopback_alone(served):
    for port in served[1]:
        socket.create_connection(("127.0.0.1", port)).close()
        # Had it taken every address, this one would be in use.
        socket.create_server(("127.0.0.2", port)).close()


async def test_a_second_service_on_the_site_says_why_it_cannot_start(served):
    assert "Address already in use" in (await shirei("serve", served[0], fails=True)).err


@pytest.mark.parametrize(
    ("holder", "path", "body", "status"),
    [
        (None, "stations/tama", "{}", 401),
        ("nakahara", "stations/tama", "{}", 403),
        ("tama", "headquarters", '{"closed": true}', 403),
        ("tama", "stations/tama", "{}", 200),
        ("tama", "stations/tama", '{"units": {"nakahara-a1": "available"}}', 404),
        ("tama", "stations/tama", '{"units": {"tama-a1": "asleep"}}', 422),
        ("tama", "stations/tama", "{", 422),
        ("tama", "stations/tama", " " * 70_000, 413),
        ("dispatcher", "cases/7/dispatch", '{"type": "fire"}', 404),
        ("dispatcher", "cases/7/close", "", 404),
        ("dispatcher", "nothing", "", 404),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_the_api_answers_each_token_within_its_rights(served, holder, path, body, status):
    folder, (_, port) = served
    secrets = load_secrets(folder)
    token = secrets.dispatcher_token if holder == "dispatcher" else secrets.station_token(holder)
    headers = {"Content-Type": "application/json"}
    headers |= {"Authorization": f"Bearer {token}"} if holder else {}
    async with httpx.AsyncClient(trust_env=False) as client:
        reply = await client.post(
            f"http://127.0.0.1:{port}/api/{path}", content=body, headers=headers
        )
    assert reply.status_code == status
    assert ("error" in reply.json()) == (status != 200)
