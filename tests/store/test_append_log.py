"""The embedded Redis's log, cut and garbled at many places, on Debian's Redis 7.0 and on Valkey."""

import contextlib
import shutil

import pytest

from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from shirei.store.server import append_log, embedded
from tests.support.tools import as_program, tool

MULTI = b"*1\r\n$5\r\nMULTI\r\n"
KEYS = ("case", "unit", "page")


@pytest.fixture(params=["redis", "valkey"])
def program(request, tmp_path, monkeypatch):
    if request.param == "redis":
        debian = as_program(tmp_path / "redis-server", tool("redis-server"))
        monkeypatch.setattr(embedded, "server_binary", lambda: debian)
    else:
        monkeypatch.setattr(embedded, "server_binary", embedded.get_binary_path)


@contextlib.asynccontextmanager
async def store(folder):
    async with contextlib.AsyncExitStack() as exits:
        server = embedded.EmbeddedRedis(folder, exits)
        await exits.enter_async_context(server.running())
        yield await exits.enter_async_context(contextlib.aclosing(connect(server.url)))


async def dispatch(redis, number):
    async with redis.pipeline() as pipeline:
        for key in KEYS:
            pipeline.set(f"{key}:{number}", "小杉町")
        await pipeline.execute()


async def dispatches(redis):
    """The numbers of those that are stored. None may be there in part."""
    names = await redis.keys()
    numbers = sorted({int(name.partition(":")[2]) for name in names})
    assert sorted(names) == sorted(f"{key}:{n}" for key in KEYS for n in numbers)
    return numbers


@pytest.fixture
async def log(tmp_path, program):
    """The increment of a stopped server, with three dispatches."""
    async with store(tmp_path / "redis") as redis:
        for number in (1, 2, 3):
            await dispatch(redis, number)
    [path] = (tmp_path / "redis").rglob("*.incr.aof")
    return path


def kept(log):
    return [path.read_bytes() for path in log.parents[1].glob(f"{append_log.KEPT}/*/*")]


async def test_a_log_cut_in_a_write_revives_no_part_of_it_at_any_restart(log):
    whole = log.read_bytes()
    for cut in range(len(whole) - 1, whole.rindex(MULTI), -23):
        shutil.rmtree(log.parents[1] / append_log.KEPT, ignore_errors=True)
        log.write_bytes(whole[:cut])
        async with store(log.parents[1]) as redis:
            assert await dispatches(redis) == [1, 2]
            await dispatch(redis, 4)
        async with store(log.parents[1]) as redis:
            assert await dispatches(redis) == [1, 2, 4]
        assert kept(log) == [whole[:cut]]


async def test_at_every_offset_a_cut_or_a_bad_byte_costs_only_its_own_transaction(log):
    whole = log.read_bytes()
    first, second, third = (at for at in range(len(whole)) if whole.startswith(MULTI, at))
    for cut in range(first, len(whole)):
        log.write_bytes(whole[:cut])
        append_log.repair(log.parents[1])
        assert log.read_bytes() == whole[: max(at for at in (first, second, third) if at <= cut)]
    repaired = 0
    for at in range(second, third):
        log.write_bytes(garbled := whole[:at] + b"\0" + whole[at + 1 :])
        if append_log.repair(log.parents[1]):
            repaired += 1
            assert log.read_bytes() == whole[:second] + whole[third:]
        else:  # it is inside a key or a value, which Redis takes as it is
            assert log.read_bytes() == garbled
    texts = sum(len(f"{key}:2小杉町".encode()) for key in KEYS)
    assert repaired == third - second - texts


DAMAGE = {
    "zeros at the end": (lambda log, at: log + bytes(4096), [1, 2, 3]),
    "garbage at the start": (lambda log, at: b"\xff{\r\n" + log, [1, 2, 3]),
    "zeros in the middle": (lambda log, at: log[: at + 30] + bytes(40) + log[at + 70 :], [1, 3]),
    "an unknown command": (lambda log, at: log[:at] + log[at:].replace(b"SET", b"SEU", 1), [1, 3]),
    "a cut that Redis has mended itself": (
        lambda log, at: log[: log.index(b"*3", at + 20)] + log[log.rindex(MULTI) :],
        [1, 3],
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
async def test_the_server_starts_with_all_that_the_damage_has_not_touched(log, kind):
    whole, (damage, left) = log.read_bytes(), DAMAGE[kind]
    log.write_bytes(damaged := damage(whole, whole.index(MULTI, whole.index(MULTI) + 1)))
    async with store(log.parents[1]) as redis:
        assert await dispatches(redis) == left
    assert kept(log) == [damaged]


@pytest.mark.parametrize("kind", ["missing", "empty", "garbled", "cut after a line"])
async def test_the_manifest_is_made_again(log, kind):
    manifest = log.with_name("appendonly.aof.manifest")
    line = manifest.read_bytes().splitlines(keepends=True)[0]
    manifest.write_bytes({"garbled": b"fil\xff\n", "cut after a line": line}.get(kind, b""))
    if kind == "missing":
        manifest.unlink()
    async with store(log.parents[1]) as redis:
        assert await dispatches(redis) == [1, 2, 3]


async def test_damage_to_the_base_costs_one_key(log):
    async with store(log.parents[1]) as redis:
        await redis.bgrewriteaof()
        await until("a new base", lambda: not log.exists())
        await dispatch(redis, 4)
    [base] = log.parent.glob("*.base.aof")
    base.write_bytes(base.read_bytes().replace(b"$6\r\nunit:2", b"$7\r\nunit:2"))
    async with store(log.parents[1]) as redis:
        assert await redis.setnx("unit:2", "")
        assert await dispatches(redis) == [1, 2, 3, 4]
