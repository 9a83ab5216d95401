"""This module serves an app in the service's own event loop.

It accepts connections itself and hands each to uvicorn, which would take any number at any rate.
"""

import asyncio
import contextlib
import logging
import math
import resource
import socket
import ssl
import time
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

import uvicorn
from fastapi import FastAPI
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiMessage

from shirei.events import log_failure
from shirei.messages import Message
from shirei.pacing import Share, step
from shirei.priority import Priority, at_priority
from shirei.tasks import end, together
from shirei.web.connections import IDLE_SECONDS, ClientConnection, ClientConnections, connection_of
from shirei.web.tls import TlsIdentity

log = logging.getLogger(__name__)

MOST_CONNECTIONS = 1000
_OPEN_FILES_WANTED = 16_384
_BACKLOG = 2048
_LOOK_SECONDS = 1.0
_RETRY_SECONDS = 0.1
_PIECE_BYTES = 2**16
# The event loop does these by itself, where they cannot be timed. They are in processor seconds.
_CONNECTION_COST, _HANDSHAKE_COST = 0.0002, 0.001


class _ServerWithoutSignals(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service stops its parts in order, this one among them


@contextlib.asynccontextmanager
async def serving(
    app: FastAPI, listener: socket.socket, tls: TlsIdentity | None
) -> AsyncIterator[None]:
    """Serve the app on a listening socket for as long as the block runs.

    If the app has `state.on_crowding`, that is told each second why clients are being turned away.
    If it has `state.more_connections`, that is asked as often how many more than usual to take.
    """
    config = uvicorn.Config(
        _Supervised(app),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",  # it would warn of each malformed request
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        # `_watch` closes idle connections. uvicorn cannot see a request that is waiting its turn.
        timeout_keep_alive=3600,
        ssl_certfile=tls and tls.certificate,
        ssl_keyfile=tls and tls.key,
    )
    config.load()
    server = _ServerWithoutSignals(config)
    protocol: Any = config.http_protocol_class

    def make_http(state: dict[str, Any]) -> asyncio.Protocol:
        made: asyncio.Protocol = protocol(config, server.server_state, state)
        return made

    # A connection may have a file open too. That leaves a third of the limit for all else.
    ceiling, more = _raise_open_files() // 3, getattr(app.state, "more_connections", lambda: 0)

    def room() -> int:
        return min(MOST_CONNECTIONS + int(more()), ceiling)

    connections = ClientConnections(room())
    listener.listen(_BACKLOG)
    listener.setblocking(False)
    task = asyncio.create_task(server.serve([]))
    door = asyncio.create_task(
        together(
            _accept(listener, config.ssl, connections, make_http),
            _watch(connections, room, getattr(app.state, "on_crowding", lambda _: None)),
        )
    )
    door.add_done_callback(_log_if_failed)
    try:
        yield
    finally:
        app.state.stopping = server.should_exit = True
        await end(door)
        listener.close()
        await task


def _log_if_failed(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and isinstance(error := task.exception(), Exception):
        log_failure("the accepting of connections", error)


def _raise_open_files() -> int:
    """Raise this process's limit on open files as far as is allowed and of use, and return it."""
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (_OPEN_FILES_WANTED if n == resource.RLIM_INFINITY else n for n in limits)
    if soft < (wanted := min(hard, _OPEN_FILES_WANTED)):
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, limits[1]))
            return wanted
    return soft


async def _accept(
    listener: socket.socket,
    tls: ssl.SSLContext | None,
    connections: ClientConnections,
    make_http: Callable[[dict[str, Any]], asyncio.Protocol],
) -> None:
    """Take connections a few at a time. The next may be a dispatcher's, so this never gives way."""
    loop, share = asyncio.get_running_loop(), Share(0.3, burst_seconds=0.3)
    opening: set[asyncio.Task[None]] = set()

    async def open_connection(connection: ClientConnection, accepted: socket.socket) -> None:
        seconds = IDLE_SECONDS if tls else None
        try:
            await loop.connect_accepted_socket(
                lambda: connection, accepted, ssl=tls, ssl_handshake_timeout=seconds
            )
        except OSError:
            connection.forget()
            accepted.close()
        else:
            share.charge(_HANDSHAKE_COST if tls else 0)

    async def take_each() -> None:
        while True:
            await step()
            try:
                accepted, _ = await loop.sock_accept(listener)
            except ConnectionError:
                continue
            except OSError:  # something else has used up the open files
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            share.charge(_CONNECTION_COST)
            connection = ClientConnection(connections, accepted, make_http)
            connections.add(connection)
            with at_priority(Priority.CASES):  # its requests inherit this, which is the usual one
                task = asyncio.create_task(open_connection(connection, accepted))
            opening.add(task)
            task.add_done_callback(opening.discard)

    try:
        with at_priority(Priority.ORDERS):
            await share.spend(take_each())
    finally:
        await end(*opening)


async def _watch(
    connections: ClientConnections, room: Callable[[], int], on_crowding: Callable[[Message], None]
) -> None:
    """Close the connections that are overdue, and say whether clients are being turned away."""
    was_crowded = False
    while True:
        began = time.monotonic()
        await asyncio.sleep(_LOOK_SECONDS)
        connections.most = max(connections.most, room())
        # If we were frozen, what the clients sent meanwhile has not been read yet.
        if time.monotonic() - began < 2 * _LOOK_SECONDS:
            connections.close_overdue()
        cause = connections.crowding
        if cause and not was_crowded:
            log.warning("%s", cause)
        was_crowded = bool(cause)
        on_crowding(cause)


class _Supervised:
    """This ASGI middleware tells a connection how its request is going.

    It writes a long reply in pieces, so that only a client that has stopped reading seems stuck.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = connection_of(scope)
        assert connection
        waited_seconds, received_bytes, is_whole = 0.0, 0, False

        async def receive_in_time() -> AsgiMessage:
            nonlocal waited_seconds, received_bytes, is_whole
            if is_whole:
                return await receive()
            began = time.monotonic()
            connection.await_body(waited_seconds, received_bytes)
            received = await receive()
            connection.send_by = math.inf
            waited_seconds += time.monotonic() - began
            received_bytes += len(received.get("body", b""))
            is_whole = not received.get("more_body")
            return received

        async def send_in_pieces(message: AsgiMessage) -> None:
            body, sent = message.get("body", b""), 0
            while len(body) - sent > _PIECE_BYTES:
                await send({**message, "body": body[sent : sent + _PIECE_BYTES], "more_body": True})
                sent += _PIECE_BYTES
                await asyncio.sleep(0)
            await send({**message, "body": body[sent:]} if sent else message)

        connection.begin_request()
        try:
            await self._app(scope, receive_in_time, send_in_pieces)
        finally:
            connection.end_request()
