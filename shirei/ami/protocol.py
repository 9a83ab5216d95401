"""This module runs one AMI connection on panoramisk's protocol, and works round its faults.

panoramisk's Manager is left out. It queues actions across connections, which pages twice or late.
"""

import asyncio
import secrets
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from panoramisk.actions import Action
from panoramisk.ami_protocol import AMIProtocol

from shirei.errors import UnavailableError
from shirei.messages import message

Fields = dict[str, str]  # by lower-case name; of a repeated header, the first
Headers = Mapping[str, str | Sequence[str]]

# Asterisk reads a line into 1,024 bytes and drops a longer one.
MAX_LINE_BYTES = 1020
MAX_MESSAGE_BYTES = 2**20
_END_OF_MESSAGE = b"\r\n\r\n"
_USER_EVENT, _CALL_EVENT = b"Event: UserEvent\r\n", b"\r\nUserEvent: ShireiCall\r\n"
_ACTIONS_A_WRITE = 10
_PATIENCE = 10  # how many times its usual wait an action gets, while other messages are arriving


class NotSentError(UnavailableError):
    """Asterisk never saw the action, so it is safe to try again."""


class OutcomeUnknownError(UnavailableError):
    """The action went out, and no reply came. It may have run."""


class Connection(AMIProtocol):  # type: ignore[misc]
    """A connection is one TCP link to AMI. Once it is lost it is never used again."""

    encoding = "utf-8"

    def __init__(self, on_event: Callable[[Fields], None]) -> None:
        self._on_event = on_event
        self._unfinished = b""
        self._outgoing: list[str] = []
        self._reads = 0
        self.lost = asyncio.Event()

    async def request(self, headers: Headers, seconds: float, *, is_list: bool) -> list[Fields]:
        """Send an action. Return its response, and for a list the events that follow it.

        It fails once Asterisk has sent nothing at all for `seconds`. A busy Asterisk is given
        longer, because a new connection would only add to its work.
        """
        _check(headers)
        if self.lost.is_set():
            raise NotSentError(message("asterisk.link-down"))
        action = Action({"ActionID": headers.get("ActionID") or secrets.token_hex(12), **headers})
        try:
            # Unless told that it is no list, panoramisk keeps OriginateResponse to itself.
            replied = self.send(action, None if is_list else False)
            for _ in range(_PATIENCE):
                reads = self._reads
                await asyncio.wait([replied], timeout=seconds)
                if replied.done() or self._reads == reads:
                    break
            if not replied.done():
                raise OutcomeUnknownError(message("asterisk.timed-out", seconds=seconds))
            reply = replied.result()
        finally:
            self.responses.pop(action.id, None)
            action.future.cancel()
        return [_fields(each) for each in (reply if isinstance(reply, list) else [reply])]

    def send(self, action: Any, as_list: bool | None = False) -> Any:
        """Send the actions of one moment a few to a write, because each write wakes Asterisk."""
        action.as_list, self.responses[action.id] = as_list, action
        self._outgoing.append(str(action))
        if len(self._outgoing) >= _ACTIONS_A_WRITE:
            self._flush()
        elif len(self._outgoing) == 1:
            asyncio.get_running_loop().call_soon(self._flush)
        return action.future

    def _flush(self) -> None:
        text, self._outgoing = "".join(self._outgoing), []
        if text and not self.lost.is_set():
            self.transport.write(text.encode())

    def data_received(self, data: bytes) -> None:
        self._reads += 1
        # panoramisk decodes each read alone, losing a character that two reads share.
        whole, end, self._unfinished = (self._unfinished + data).rpartition(_END_OF_MESSAGE)
        for text in whole.split(_END_OF_MESSAGE) if end else ():
            if text.startswith(_USER_EVENT) and _CALL_EVENT in text:
                self._on_event(_call_event(text))
            else:
                super().data_received(text + end)
        if len(self._unfinished) > MAX_MESSAGE_BYTES:
            self.close()

    def handle_message(self, packet: Any) -> None:
        # A caller's number can hold line breaks, and so repeat any header of an event.
        for name in ("event", "response", "actionid", "message"):
            if isinstance(packet.get(name), list):
                packet[name] = packet[name][0]
        if packet.action_id in self.responses and packet.event != "OriginateResponse":
            self._add_reply(packet)
        elif "event" in packet:
            self._on_event(_fields(packet))

    def connection_lost(self, exc: Exception | None) -> None:
        self.close()

    def close(self) -> None:
        """Drop the connection, and fail every action that still waits for its reply."""
        self.lost.set()
        self.transport.abort()
        for action in self.responses.values():
            if not action.future.done():
                action.future.set_exception(OutcomeUnknownError(message("asterisk.link-broke")))

    def _add_reply(self, packet: Any) -> None:
        if self.responses[packet.action_id].add_message(packet):
            del self.responses[packet.action_id]


def _check(headers: Headers) -> None:
    """Refuse a header that would add lines to the action, or that Asterisk would drop."""
    for name, values in headers.items():
        for value in [values] if isinstance(values, str) else values:
            line = f"{name}: {value}"
            if "\r" in line or "\n" in line or "\0" in line:
                raise ValueError(f"the AMI header {name!r} has a line break")
            if len(line.encode()) > MAX_LINE_BYTES:
                raise ValueError(f"the AMI header {name!r} is over {MAX_LINE_BYTES} bytes")


def _call_event(text: bytes) -> Fields:
    """Read the event that comes several times for each call, in a fraction of panoramisk's time."""
    lines = reversed(text.decode(errors="ignore").split("\r\n"))
    return {name.lower(): value for name, _, value in (each.partition(": ") for each in lines)}


def _fields(packet: Any) -> Fields:
    return {name.lower(): v[0] if isinstance(v, list) else v for name, v in packet.items()}
