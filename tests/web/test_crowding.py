"""More connections than there are open files, and clients that are slow. All are on loopback."""

import asyncio
import contextlib
import resource
import socket
import ssl
import sys
from pathlib import Path

import httpx
import pytest
from fastapi import FastAPI, Request, Response
from starlette.requests import ClientDisconnect

from shirei.children import Child
from shirei.priority import Priority
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from shirei.site.settings.site_toml import ApiSettings
from shirei.tasks import end
from shirei.web import connections, server
from shirei.web.tls import identity_of
from tests.support.application import KOSUGI, KOSUGI_NUMBER
from tests.support.screens import Watching, console_of
from tests.support.serving import use_free_ports


@contextlib.asynccontextmanager
async def idle_connections(address, count):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    with contextlib.ExitStack() as opened:
        for _ in range(count):
            opened.enter_context(socket.create_connection(address))
            await asyncio.sleep(0)
        yield


async def closed(reader):
    """Wait for the server to close a connection, and return what came before that."""
    received = bytearray()
    async with asyncio.timeout(30):
        with contextlib.suppress(ConnectionError):
            while data := await reader.read(2**20):
                received += data
    return received


@contextlib.asynccontextmanager
async def limited_to(soft, hard, folder):
    """`shirei serve` under a limit on open files."""
    agi, port = use_free_ports(folder)
    limit = f'ulimit -Sn {soft} && ulimit -Hn {hard} && exec "$@"'
    command = ["sh", "-c", limit, "sh", sys.executable, "-m", "shirei", "serve", folder]
    service = Child("Shirei", command, folder.parent / "log")
    headers = {"Authorization": f"Bearer {load_secrets(folder).command_token}"}

    def client():
        return httpx.AsyncClient(
            base_url=f"http://127.0.0.1:{port}/api", headers=headers, timeout=60
        )

    async def has_its_store():
        with contextlib.suppress(httpx.ConnectError):
            async with client() as api:
                return "store" not in (await api.get("status")).json()["problems"]

    try:
        await service.ready(has_its_store)
        yield service, agi, port, client
    finally:
        await service.stop()


async def routed(folder, port):
    """Ask where a call goes, as the dialplan does."""
    record = f"{load_secrets(folder).dialplan_key}~1.1~1797832577.250~119~~{KOSUGI_NUMBER}~0~~"
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"agi_network_script: route\nagi_arg_1: {record}\n\n".encode())
    answer = await asyncio.wait_for(reader.readline(), 30)
    writer.close()
    return answer


async def test_idle_connections_past_the_open_files_keep_out_no_call_desk_or_screen(folder):
    async with limited_to(256, 1024, folder) as (service, agi, port, client), client() as api:
        assert resource.prlimit(service.pid, resource.RLIMIT_NOFILE) == (1024, 1024)
        desk = Watching(api, "desk")
        await desk.goes_on()
        assert "clients" not in [each["id"] for each in desk.parts["alarms"]]
        async with idle_connections(("127.0.0.1", port), 1100), client() as newcomer:
            opened = (await newcomer.post("cases", json={"address": KOSUGI})).json()
            sent = await newcomer.post("cases/1/dispatch", json={"type": "ambulance"})
            assert sent.json()["units"] == ["nakahara-a1"]
            assert b"SET VARIABLE SHIREI_ANSWER" in await routed(folder, agi)
            assert len(list(Path(f"/proc/{service.pid}/fd").iterdir())) < 1024 / 2
            await desk.shows("the case", lambda parts: f"case:{opened['id']}" in parts)
            await desk.shows("the alarm", lambda p: "clients" in [e["id"] for e in p["alarms"]])
        assert not desk.task.done()
        await end(desk.task)


async def test_screens_cannot_take_a_desks_room_and_the_alarm_clears_afterwards(start, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 16)
    services = await start()
    async with console_of(services) as console:
        walls = [console.watch("stations/tama") for _ in range(8)]
        for wall in walls:
            await wall.shows("its wall", bool)
        refusal = await console.api.get("screens/stations/tama")
        assert (refusal.status_code, refusal.json()["code"]) == (503, "web.too-busy")
        await services.alarm("clients")

        desks = [console.watch("desk") for _ in range(2)]
        for desk in desks:
            await desk.shows("the desk", bool)
        case = await services.opened()
        async with idle_connections(console.address, 100):
            reply = await console.api.post(f"cases/{case.id}/dispatch", json={"type": "ambulance"})
        assert reply.status_code == 200
        for screen in (*walls, *desks):
            await screen.shows("the order", lambda parts: "dispatched" in str(parts))
        monkeypatch.setattr(connections, "CALM_SECONDS", 0)
        await until("the alarm to clear", lambda: not services.app.core.alarms.active)


@pytest.fixture(params=["plain", "tls"])
async def connect(request, tmp_path, monkeypatch):
    """Opens a connection to an app that holds each request, on a server with little patience."""
    for name in ("IDLE_SECONDS", "STUCK_SECONDS"):
        monkeypatch.setattr(connections, name, 1)
    monkeypatch.setattr(server, "_LOOK_SECONDS", 0.3)
    app, begun, ended = FastAPI(), [], asyncio.Event()

    @app.post("/")
    async def echo(request: Request, size: int = 0, seconds: float = 0):
        connections.hold(request.scope, Priority.ORDERS)
        with contextlib.suppress(ClientDisconnect):
            body = await request.body()
            await asyncio.sleep(seconds)
            return Response(body + b"." * size + b"end")

    async def noting_the_end(scope, receive, send):
        begun.append(scope)
        await app(scope, receive, send)
        ended.set()

    noting_the_end.state = app.state
    settings = ApiSettings(tls=request.param == "tls")
    tls = identity_of(settings, tmp_path, tmp_path, "test", "127.0.0.1")
    trust = ssl.create_default_context(cafile=tls.certificate) if tls else None
    listener = socket.create_server(("127.0.0.1", 0))
    writers = []

    async def connect(first=b"", handshake=True):
        address = listener.getsockname()
        reader, writer = await asyncio.open_connection(*address, ssl=trust if handshake else None)
        writers.append(writer)
        writer.write(first)
        return reader, writer

    connect.begun, connect.ended = begun, ended
    async with server.serving(noting_the_end, listener, tls):
        yield connect
        for writer in writers:
            writer.transport.abort()


def post(query="", length=0):
    return f"POST /?{query} HTTP/1.1\r\nHost: x\r\nContent-Length: {length}\r\n\r\n".encode()


async def test_a_client_that_is_silent_or_sends_by_drips_is_closed_but_not_one_that_waits(connect):
    async def drips(first):
        reader, writer = await connect(first)
        closing = asyncio.create_task(closed(reader))
        while not closing.done():
            writer.write(b"x")
            await asyncio.wait([closing], timeout=0.2)
        return closing.result()

    patient, _ = await connect(post("seconds=3"))
    silent, _ = await connect(handshake=False)
    unfinished = [drips(b"POST / HTTP/1.1\r\nHost: "), drips(post(length=10_000))]
    assert await asyncio.gather(closed(silent), *unfinished) == [b""] * 3
    assert b"200 OK" in await patient.readuntil(b"end")


async def test_a_client_that_does_not_read_its_reply_is_closed(connect):
    size = 40_000_000
    reader, _ = await connect(post(f"size={size}"))
    await asyncio.wait_for(connect.ended.wait(), 30)
    assert len(await closed(reader)) < size


async def test_requests_that_come_at_one_moment_are_all_answered_a_few_at_a_time(
    connect, monkeypatch
):
    monkeypatch.setattr(connections, "IDLE_SECONDS", 30)  # the handshakes may take a while
    opened = [await connect() for _ in range(40)]
    for _, writer in opened:
        writer.write(post(length=4) + b"body")
    most, answers = 0, asyncio.gather(*(reader.readuntil(b"bodyend") for reader, _ in opened))
    while not answers.done():
        before = len(connect.begun)
        await asyncio.sleep(0)
        most = max(most, len(connect.begun) - before)
    assert len(answers.result()) == 40 and 0 < most <= 8


async def test_a_connection_is_kept_after_its_reply_until_our_own_limit(connect, monkeypatch):
    """uvicorn's own limit of 5 s would drop a request that had come and was waiting its turn."""
    monkeypatch.setattr(connections, "IDLE_SECONDS", 30)
    reader, writer = await connect(post())
    await reader.readuntil(b"end")
    slow, _ = await connect(post("seconds=5.5"))
    await slow.readuntil(b"end")
    monkeypatch.setattr(connections, "IDLE_SECONDS", 0)
    writer.write(post(length=5) + b"again")
    assert b"againend" in await closed(reader)


async def test_a_request_whose_connection_closes_while_it_waits_its_turn_is_not_read():
    read, room = [], connections.ClientConnections(10)

    class Http(asyncio.Protocol):
        def data_received(self, data):
            read.append(data)

    ours, theirs = socket.socketpair()
    with theirs:
        transport, connection = await asyncio.get_running_loop().connect_accepted_socket(
            lambda: connections.ClientConnection(room, ours, lambda _: Http()), ours
        )
        for _ in range(connections._BEGUN_AT_ONCE):
            connection.data_received(b"in time")
        connection.data_received(b"waiting")
        transport.close()
        await until("the connection to close", lambda: not connection.is_open)
    assert set(read) == {b"in time"}
