"""The FastAGI server, against the faults of panoramisk's."""

import asyncio
import socket

import pytest

from shirei.agi.handlers import AgiReply, call_handlers
from shirei.agi.server import AgiServer
from shirei.agi.session import AgiError, AgiSession
from shirei.events import Events, ListenerFailed

KEY = "k" * 20
RECORD = f"{KEY}~1797832577.28~1797832577.250~119~~0440000001~0~~"
COMMAND = b'SET VARIABLE SHIREI_ANSWER "kawasaki~~"\n'


def request(name=b"unknown", record=RECORD, script="route"):
    head = f"agi_network: yes\nagi_network_script: {script}\nagi_calleridname: ".encode()
    return head + name + f"\nagi_arg_1: {record}\n\n".encode()


class Router:
    def __init__(self):
        self.asked, self.delivered = [], []

    async def route(self, call):
        self.asked.append(call.number)
        return AgiReply("kawasaki~~", lambda: self.delivered.append(call.number))

    async def accept_transfer(self, call):
        raise RuntimeError("a bug")


@pytest.fixture
def router():
    return Router()


@pytest.fixture
def events():
    return Events()


@pytest.fixture
async def exchange(router, events):
    """Sends bytes, and gives all that the server sent until it closed the connection."""
    listener = socket.create_server(("127.0.0.1", 0))

    async def exchange(data, *, then_close=True):
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        writer.write(data)
        if then_close:
            writer.write_eof()
        try:
            return await reader.read()
        except ConnectionResetError:
            return b""
        finally:
            writer.close()

    server = AgiServer(listener, call_handlers(router, KEY), events, seconds=1)
    yield exchange
    server.close()


async def test_a_connection_closed_anywhere_in_its_headers_is_dropped(exchange, router):
    whole = request("見本".encode())
    for length in range(len(whole)):
        assert await exchange(whole[:length]) == b""
    assert router.asked == []
    assert await exchange(whole + b"200 result=1\n") == COMMAND
    assert router.delivered == ["0440000001"]


async def test_a_caller_name_cut_inside_a_character_is_still_routed(exchange, router):
    assert await exchange(request("見本".encode()[:-1]) + b"200 result=1\n") == COMMAND
    assert router.delivered == ["0440000001"]


@pytest.mark.parametrize("reply", [b"HANGUP\n", b"HANGUP\n200 result=1\n", b"511 dead\n", b""])
async def test_hangup_is_not_taken_for_a_reply(exchange, router, reply):
    assert await exchange(request() + reply) == COMMAND
    assert router.delivered == []


async def test_a_silent_client_is_dropped(exchange):
    assert await exchange(b"", then_close=False) == b""


@pytest.mark.parametrize(
    "data",
    [
        request(record=RECORD.replace(KEY, "another")),
        request(record="nonsense"),
        request(script="unknown"),
        request(script="transferred"),
        request(b"x" * 100_000),
        b"agi_x: y\n" * 1000,
    ],
    ids=["wrong key", "no record", "unknown script", "handler fails", "long line", "many lines"],
)
async def test_whatever_goes_wrong_the_call_is_handed_back(exchange, router, data):
    assert await exchange(data, then_close=False) == b""
    assert router.asked == []


async def test_a_fault_in_routing_is_reported_without_its_text(exchange, events, caplog):
    faults = []
    events.subscribe(ListenerFailed, faults.append)
    await exchange(request(script="transferred"))
    assert [type(each.error) for each in faults] == [RuntimeError]
    assert "RuntimeError" in caplog.text
    assert "a bug" not in caplog.text


@pytest.mark.parametrize("value", ['a"\nEXEC Hangup', "x" * 2000])
async def test_a_value_that_could_harm_asterisk_is_never_written(value):
    with pytest.raises(AgiError, match="the value of NAME"):
        await AgiSession(None).set_variable("NAME", value)
