"""Debian's redis-server, on a socket of its own."""

import contextlib

from shirei.children import Child
from tests.support.tools import tool


@contextlib.asynccontextmanager
async def redis_server(folder, *options):
    path = folder / "r.sock"
    command = [*tool("redis-server"), "--port", "0", "--unixsocket", path, "--save", "", *options]
    server = Child("Redis", command, folder / "redis.log")

    async def listening():
        return "ready to accept" in server.log.read_text().lower()

    try:
        await server.ready(listening)
        yield f"unix://{path}"
    finally:
        server.kill()
