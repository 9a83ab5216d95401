"""This module keeps clients' connections from using up the process's open files.

Calls, AMI, Redis and sounds need those too. So a server takes only so many connections, and makes
room for one more by closing the one that has gone longest without a request. A connection is safe
from that only while it is `held`, for a request whose sender is known. Those can fill no more than
a part of the room, which is the larger the more the request matters. So a dispatcher can always
connect, and a screen that is open stays open.
"""

import asyncio
import contextlib
import math
import socket
import time
from collections import OrderedDict, deque
from collections.abc import Callable
from typing import Any, cast

from starlette.types import Scope

from shirei.errors import UnavailableError
from shirei.messages import NOTHING, Message, message
from shirei.priority import Priority

IDLE_SECONDS = 15  # for a handshake, for a request's headers, and for the start of its body
STUCK_SECONDS = 30  # for which a client may leave a reply unread
CALM_SECONDS = 30  # without anyone turned away, after which the crowding is over
_SLOWEST_BYTES_A_SECOND = 10_000  # of a body
_BEGUN_AT_ONCE = 4  # requests, in one turn of the event loop
_PART_OF_THE_ROOM = {
    Priority.ORDERS: 0.75,
    Priority.CASES: 0.625,
    Priority.SCREENS: 0.5,
    Priority.BOOKKEEPING: 0.5,
}


class ClientConnections:
    """This class holds a server's connections, of which it takes up to `most`."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.loose: OrderedDict[ClientConnection, None] = OrderedDict()  # the longest unused first
        self.held: set[ClientConnection] = set()
        self._crowded_at = -math.inf
        self._begun = 0
        self._to_begin: deque[Callable[[], None]] = deque()

    @property
    def crowding(self) -> Message:
        """Say why clients are being turned away, if they have been of late."""
        if time.monotonic() - self._crowded_at > CALM_SECONDS:
            return NOTHING
        return message("web.crowded", most=self.most)

    def add(self, connection: "ClientConnection") -> None:
        """Take a connection, and close another if there is no room."""
        if len(self.loose) + len(self.held) >= self.most:
            self._crowded_at = time.monotonic()
            next(iter(self.loose)).abort()
        self.loose[connection] = None

    def hold(self, connection: "ClientConnection", priority: Priority) -> None:
        """Keep a connection open until its request has ended, or refuse the request."""
        if connection not in self.held:
            if len(self.held) >= self.most * _PART_OF_THE_ROOM[priority]:
                self._crowded_at = time.monotonic()
                raise UnavailableError(message("web.too-busy"))
            # One that has been lost counts too, because its request is still being worked on.
            self.loose.pop(connection, None)
            self.held.add(connection)

    def release(self, connection: "ClientConnection") -> None:
        """Count a connection as the one that was used last, and no longer hold it."""
        self.held.discard(connection)
        self.loose.pop(connection, None)
        if connection.is_open:
            self.loose[connection] = None

    def begin(self, request: Callable[[], None]) -> bool:
        """Have a request read now, or else in a later turn of the loop, and return whether now.

        Reading hundreds that came at the same moment would be one long stall.
        """
        if self._begun >= _BEGUN_AT_ONCE:
            self._to_begin.append(request)
            return False
        if not self._begun:
            asyncio.get_running_loop().call_soon(self._next_turn)
        self._begun += 1
        request()
        return True

    def _next_turn(self) -> None:
        self._begun = 0
        while self._to_begin and self._begun < _BEGUN_AT_ONCE:
            self.begin(self._to_begin.popleft())

    def close_overdue(self) -> None:
        """Close each connection whose client is too slow to send, or does not read."""
        now = time.monotonic()
        for connection in [*self.loose, *self.held]:
            if now > min(connection.send_by, connection.read_by):
                connection.abort()


class ClientConnection(asyncio.Protocol):
    """A connection passes all that happens to it on to the protocol that speaks HTTP.

    It knows by when its client must next have sent something, and have read something.
    """

    def __init__(
        self,
        connections: ClientConnections,
        accepted: socket.socket,
        make_http: Callable[[dict[str, Any]], asyncio.Protocol],
    ) -> None:
        self.connections = connections
        self.is_open = True
        self.send_by, self.read_by = time.monotonic() + IDLE_SECONDS, math.inf
        self._socket = accepted
        self._transport: asyncio.Transport | None = None
        self._requests = 0
        self._http = make_http({"connection": self})

    def begin_request(self) -> None:
        """Note that a request's headers have come."""
        self._requests += 1
        self.send_by = math.inf
        self.connections.release(self)

    def await_body(self, waited_seconds: float, received_bytes: int) -> None:
        """Note that more of a request's body is needed. The more has come, the longer it has."""
        allowed = IDLE_SECONDS + received_bytes / _SLOWEST_BYTES_A_SECOND
        self.send_by = time.monotonic() + allowed - waited_seconds

    def end_request(self) -> None:
        """Note that a reply has been written. The client's next request may have begun already."""
        self._requests -= 1
        if not self._requests:
            self.send_by = time.monotonic() + IDLE_SECONDS
            self.connections.release(self)

    def abort(self) -> None:
        """Close it at once, whatever is unsent."""
        self.forget()
        if self._transport:
            self._transport.abort()
        else:
            with contextlib.suppress(OSError):  # this ends the handshake, which closes the socket
                self._socket.shutdown(socket.SHUT_RDWR)

    def forget(self) -> None:
        """Give up its place."""
        self.is_open = False
        self.connections.loose.pop(self, None)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._http.connection_made(transport)

    def connection_lost(self, error: Exception | None) -> None:
        self.forget()
        self._http.connection_lost(error)

    def data_received(self, data: bytes) -> None:
        def read() -> None:
            if self._transport and not self._transport.is_closing():
                self._transport.resume_reading()
                self._http.data_received(data)

        if self._requests:
            self._http.data_received(data)
        elif not self.connections.begin(read) and self._transport:
            self._transport.pause_reading()

    def eof_received(self) -> bool | None:
        return self._http.eof_received()

    def pause_writing(self) -> None:
        self.read_by = time.monotonic() + STUCK_SECONDS
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self.read_by = math.inf
        self._http.resume_writing()


def connection_of(scope: Scope) -> ClientConnection | None:
    """Return the connection that a request came by, if it came by one."""
    connection: ClientConnection | None = scope.get("state", {}).get("connection")
    return connection


def hold(scope: Scope, priority: Priority) -> None:
    """Keep a request's connection open for as long as the request takes, or refuse it."""
    if connection := connection_of(scope):
        connection.connections.hold(connection, priority)
