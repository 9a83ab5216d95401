"""This module serves an app in the service's own event loop."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Iterator

import uvicorn
from fastapi import FastAPI

from shirei.web.tls import TlsIdentity


class _ServerWithoutSignals(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service stops its parts in order, this one among them


@contextlib.asynccontextmanager
async def serving(
    app: FastAPI, listener: socket.socket, tls: TlsIdentity | None
) -> AsyncIterator[None]:
    """Serve the app on a listening socket for as long as the block runs."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=tls and tls.certificate,
        ssl_keyfile=tls and tls.key,
    )
    server = _ServerWithoutSignals(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        app.state.stopping = server.should_exit = True
        await task
