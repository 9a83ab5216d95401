"""What waited while Shirei itself was frozen. The Redis is real, and there is no Asterisk."""

import asyncio
import json
import socket
import time
from types import SimpleNamespace

import httpx

from shirei.app import stalls
from shirei.app.api import create_api
from shirei.sandbox.waiting import until
from shirei.web.server import serving


async def test_after_a_stall_only_an_action_whose_sender_hung_up_is_dropped(start, monkeypatch):
    monkeypatch.setattr(stalls, "LONGEST_SECONDS", 0.5)
    services, listener = await start(), socket.create_server(("127.0.0.1", 0))
    abandoned, awaited = [await services.opened(type="ambulance") for _ in range(2)]
    address, token = listener.getsockname(), services.app.core.secrets.command_token

    def post(path, **body):
        text, sender = json.dumps(body), socket.create_connection(address)
        head = f"Host: x\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json"
        request = f"POST /api/{path} HTTP/1.1\r\n{head}\r\nContent-Length: {len(text)}\r\n\r\n"
        sender.sendall(f"{request}{text}".encode())
        return sender

    async with (
        serving(create_api(services.app), listener, None),
        httpx.AsyncClient(trust_env=False) as client,
    ):
        services.run(services.app.stalls.run())
        await client.get("http://{}:{}/healthz".format(*address))

        # From here to the next await, the whole process stands still.
        post(f"cases/{abandoned.id}/dispatch").close()
        post("stations/tama", units={"tama-p1": "out-of-service"}).close()
        with post(f"cases/{awaited.id}/dispatch") as sender:
            time.sleep(1)
            assert b" 200 " in await asyncio.to_thread(sender.recv, 100)

        units = services.app.fleet.readiness
        await until("the report", lambda: units.units["tama-p1"] == "out-of-service")
    assert (await services.casework.case(abandoned.id)).state == "open"


async def test_a_hang_up_is_seen_though_the_loop_is_slow_to_read_it():
    hung_up, given = asyncio.Event(), []
    body = [{"type": "http.request"}]

    async def receive():
        if body:
            # The loop is busy for longer than the wait, and reads the hang-up in its next turn.
            loop = asyncio.get_running_loop()
            loop.call_soon(time.sleep, 0.2)
            loop.call_later(0.01, hung_up.set)
            return body.pop()
        await hung_up.wait()
        return {"type": "http.disconnect"}

    async def app(scope, receive, send):
        given.append((await receive())["type"])

    scope = {"method": "POST", "path": "/api/cases/1/dispatch"}
    await stalls.DropAbandoned(app, SimpleNamespace(seconds=60))(scope, receive, None)
    assert given == ["http.disconnect"]
