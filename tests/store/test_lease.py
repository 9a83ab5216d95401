"""The leader's lease, on a real Redis."""

import asyncio
import contextlib

import pytest
from redis import Redis

from shirei.sandbox.waiting import until
from shirei.store.connection import connect
from shirei.store.keys import ProcessState
from shirei.store.lease import Lease
from shirei.tasks import end
from tests.support.application import PREFIX

LEAD = PREFIX + "lead"
IN_2100 = 4_102_444_800


@contextlib.asynccontextmanager
async def process(server, name):
    redis = connect(server.url)
    lease = Lease(redis, PREFIX, name, "ab", lambda: ProcessState(fit=True, tables=""))
    running = asyncio.create_task(lease.run())
    try:
        yield lease, running
    finally:
        await end(running)
        await redis.aclose()


async def test_giving_up_frees_the_lease(server):
    async with process(server, "a") as (lease, running):
        await lease.until(ours=True)
        await end(running)
        await lease.give_up()
    assert await server.redis.get(LEAD) is None


@pytest.mark.parametrize("command", ["DEL", "PEXPIRE"])
async def test_a_lease_that_has_just_passed_to_a_successor_is_left_alone(server, tmp_path, command):
    """It passes after the old leader has seen that it is its own, and before it acts on that."""

    def pass_it_on():
        with Redis.from_url(f"unix://{tmp_path}/r.sock") as redis:
            redis.set(LEAD, "b", exat=IN_2100)

    async def has_caught_up():
        return (await server.redis.info("clients"))["connected_clients"] == 1

    async with process(server, "a") as (lease, running):
        await lease.until(ours=True)
        passed = server.link.when(f"\n{command}\r".encode(), pass_it_on, delivered=True)
        if command == "DEL":
            await end(running)
            await lease.give_up()
        await passed.wait()
    await until("Redis to have read it all", has_caught_up)
    assert (await server.redis.get(LEAD), await server.redis.expiretime(LEAD)) == ("b", IN_2100)


@pytest.mark.parametrize(
    "damage", [("SET", "b"), ("SET", b"\xff"), ("RPUSH", "a"), ("SETEX", 3600, "b")], ids=str
)
async def test_a_lease_that_would_never_expire_keeps_nobody_from_the_lead(server, damage):
    await server.redis.execute_command(damage[0], LEAD, *damage[1:])
    async with process(server, "a") as (lease, _):
        await until("the lead", lambda: lease.is_ours)


@pytest.mark.parametrize(
    ("sign_of_life", "leads"), [('{"fit":true,"tables":""}', False), ("garbled", True)]
)
async def test_only_a_colleague_on_an_earlier_release_keeps_us_from_the_lead(
    server, sign_of_life, leads
):
    async def ticks():
        return (await server.redis.info("commandstats")).get("cmdstat_mget", {"calls": 0})["calls"]

    async def has_asked_often():
        return await ticks() > 3

    await server.redis.set(PREFIX + "process:b", sign_of_life)
    async with process(server, "a") as (lease, _):
        await until("a few ticks", has_asked_often)
        assert lease.is_ours == leads
        await server.redis.delete(PREFIX + "process:b")
        await lease.until(ours=True)


async def test_after_the_migration_a_colleague_on_an_earlier_release_does_not(server):
    await server.redis.set(PREFIX + "format", 2)
    await server.redis.set(PREFIX + "process:b", '{"fit":true,"tables":""}')
    async with process(server, "a") as (lease, _):
        await until("the lead", lambda: lease.is_ours)
        assert lease.members["a"].fit
