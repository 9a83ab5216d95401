"""The faults of panoramisk that the adapter closes.

A real Asterisk cannot be made to stall or split its replies on cue, so a stand-in does.
"""

import asyncio
import contextlib

import pytest

from shirei.ami.client import Ami, RefusedError, Timing
from shirei.ami.originate import UNCONFIRMED, originate
from shirei.ami.protocol import NotSentError, OutcomeUnknownError
from shirei.sandbox.waiting import until


class StandIn:
    def __init__(self):
        self.actions = []
        self.connections = 0
        self.ignores = set()
        self.refuses = set()

    async def converse(self, reader, writer):
        self.connections += 1
        self.writer = writer
        writer.write(b"Asterisk Call Manager/11.0.0\r\n")
        with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
                action = dict(line.split(": ", 1) for line in lines)
                self.actions.append(action)
                if action["Action"] not in self.ignores:
                    outcome = "Error" if action["Action"] in self.refuses else "Success"
                    said = "Originate successfully queued" if "Async" in action else "Well"
                    self.send(Response=outcome, ActionID=action["ActionID"], Message=said)
        writer.close()

    def send(self, **fields):
        lines = [f"{name}: {value}\r\n" for name, value in fields.items()]
        self.writer.write("".join([*lines, "\r\n"]).encode())

    def saw(self, name):
        return [action for action in self.actions if action["Action"] == name]

    async def logged_in_again(self, ami):
        logins = len(self.saw("Login"))
        await until("a new login", lambda: len(self.saw("Login")) > logins and ami.connected)
        await ami.action({"Action": "Marker"})  # whatever was held back would have come before it


@pytest.fixture
def asterisk():
    return StandIn()


@pytest.fixture
async def ami(asterisk):
    async with await asyncio.start_server(asterisk.converse, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        client = Ami("127.0.0.1", port, "user", "secret", Timing(1, 0.1, 0.05))
        running = asyncio.create_task(client.run())
        await until("the login", lambda: client.connected)
        yield client
        running.cancel()
        await asyncio.gather(running, return_exceptions=True)


def page(ami, seconds=0.3):
    return originate(ami, "PJSIP/x", "s@page", {}, answer_seconds=seconds, result_seconds=0)


async def test_an_unanswered_originate_is_not_sent_again_after_a_reconnect(asterisk, ami):
    asterisk.ignores.add("Originate")
    paging = asyncio.create_task(page(ami))
    await until("the Originate", lambda: asterisk.saw("Originate"))
    asterisk.writer.close()
    await asterisk.logged_in_again(ami)
    assert await paging == UNCONFIRMED
    assert len(asterisk.saw("Originate")) == 1


async def test_a_disconnect_fails_the_actions_that_wait(asterisk, ami):
    asterisk.ignores.add("Status")
    waiting = asyncio.create_task(ami.list_action({"Action": "Status"}))
    await until("the action", lambda: asterisk.saw("Status"))
    asterisk.writer.close()
    with pytest.raises(OutcomeUnknownError, match="the connection to Asterisk broke"):
        await waiting


async def test_an_action_made_while_disconnected_is_never_sent_late(asterisk, ami):
    asterisk.refuses.add("Login")
    asterisk.writer.close()
    await until("a refused login", lambda: "refused Login" in ami.failure)
    with pytest.raises(NotSentError):
        await page(ami)
    asterisk.refuses.clear()
    await asterisk.logged_in_again(ami)
    assert asterisk.saw("Originate") == []


async def test_a_missed_ping_drops_the_connection(asterisk, ami):
    asterisk.ignores.add("Ping")
    await until("a new connection", lambda: asterisk.connections == 2)


async def test_a_busy_asterisk_that_still_sends_events_keeps_its_connection(asterisk, ami):
    asterisk.ignores.update(("Ping", "Status"))
    asking = asyncio.create_task(ami.action({"Action": "Status"}))
    for _ in range(25):  # over twice the time that a reply may take
        asterisk.send(Event="UserEvent")
        await asyncio.sleep(0.1)
    asterisk.send(Response="Success", ActionID=asterisk.saw("Status")[0]["ActionID"])
    assert (await asking)["response"] == "Success"
    assert asterisk.connections == 1


@pytest.mark.parametrize("gap", ["\r\n\r\n", "\n", "\r", "\0"])
@pytest.mark.parametrize("wrap", [str, lambda value: ["a=1", value]], ids=["alone", "in a list"])
async def test_a_line_break_in_a_value_cannot_start_a_second_action(asterisk, ami, gap, wrap):
    with pytest.raises(ValueError, match="the AMI header 'Variable' has a line break"):
        await ami.action({"Action": "Getvar", "Variable": wrap(f"x{gap}Action: Hangup")})
    await ami.action({"Action": "Marker"})
    assert {action["Action"] for action in asterisk.actions} <= {"Login", "Ping", "Marker"}


async def test_a_line_longer_than_asterisk_reads_is_refused(ami):
    with pytest.raises(ValueError, match="over 1020 bytes"):
        await ami.action({"Action": "Getvar", "Variable": "川" * 340})


async def test_a_character_split_across_reads_arrives_whole(ami):
    event = "Event: UserEvent\r\nName: 見本\r\n\r\n".encode()
    names = []
    ami.listen(lambda fields: names.append(fields["name"]))
    for cut in range(1, len(event)):
        # Fed directly, because TCP would join the two halves again.
        ami._connection.data_received(event[:cut])
        ami._connection.data_received(event[cut:])
    assert names == ["見本"] * (len(event) - 1)


async def test_listeners_get_the_originate_response(asterisk, ami):
    events = []
    ami.listen(events.append)
    paging = asyncio.create_task(page(ami, 10))
    [action] = await until("the Originate", lambda: asterisk.saw("Originate"))
    id = action["ActionID"]
    asterisk.send(Event="OriginateResponse", ActionID=id, Response="Failure", Reason=5)
    assert await paging == "busy"
    assert [event["event"] for event in events] == ["OriginateResponse"]


async def test_an_error_reply_is_raised_with_asterisks_words(asterisk, ami):
    asterisk.refuses.add("Getvar")
    with pytest.raises(RefusedError, match="Asterisk refused Getvar: Well"):
        await ami.evaluate("X")


async def test_a_failing_listener_does_not_keep_events_from_the_others(asterisk, ami):
    events = []
    ami.listen(lambda event: 1 / 0)
    ami.listen(events.append)
    asterisk.send(Event="Something")
    assert await until("the event", lambda: events) == [{"event": "Something", "content": ""}]
