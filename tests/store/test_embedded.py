"""Which server the embedded store runs, and that its data outlives a change of server."""

import contextlib
import os

import pytest

from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from shirei.store.server.embedded import EmbeddedRedis
from tests.support.tools import as_program, tool


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on PATH."""
    tool("redis-server")
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", os.fspath(folder))
    return folder


@contextlib.asynccontextmanager
async def store(folder):
    async with contextlib.AsyncExitStack() as exits:
        server = EmbeddedRedis(folder / "redis", exits)
        await exits.enter_async_context(server.running())
        yield await exits.enter_async_context(contextlib.aclosing(connect(server.url)))


async def name_of(redis):
    return (await redis.info("server")).get("server_name", "redis")


async def test_the_installed_server_goes_first_and_each_opens_the_others_data(tmp_path, programs):
    turns = ["valkey", "redis", "valkey"]
    for turn, expected in enumerate(turns, 1):
        (programs / "redis-server").unlink(missing_ok=True)
        if expected == "redis":
            as_program(programs / "redis-server", tool("redis-server"))
        async with store(tmp_path) as redis:
            await redis.xadd("journal", {"by": await name_of(redis)})
            assert [each["by"] for _, each in await redis.xrange("journal")] == turns[:turn]
            await redis.bgrewriteaof()

            async def rewritten():
                return not (await redis.info("persistence"))["aof_rewrite_in_progress"]

            await until("the log to be written anew", rewritten)


@pytest.mark.parametrize("command", [["echo", "Redis server v=6.2.7"], ["false"]])
async def test_an_old_or_broken_server_is_passed_over(tmp_path, programs, command):
    as_program(programs / "redis-server", [f"/bin/{command[0]}", *command[1:]])
    async with store(tmp_path) as redis:
        assert await name_of(redis) == "valkey"
