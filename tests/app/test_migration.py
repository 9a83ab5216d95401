"""The move from format 1, at its edges. tests/formats has whole stores. The Redis is real."""

import asyncio
import json

import pytest

from shirei.app.storage import open_store
from shirei.errors import UnavailableError
from shirei.fleet.rosters import Rosters
from tests.support.application import PREFIX

ROSTER = {
    "closed": True,
    "units": {"p1": "dispatched", "a1": "out-of-service"},
    "people": {"7": "dispatched"},
    "assignments": {"p1": {"case": "c", "people": ["7"]}},
}


@pytest.fixture
async def redis(server):
    await server.redis.mset({PREFIX + "format": 1, PREFIX + "roster": json.dumps(ROSTER)})
    return server.redis


async def roster_in(redis):
    return await open_store(redis, "kawasaki", process="a", processes=["a", "b"]).transact(
        Rosters().read
    )


def assert_whole(roster):
    assert roster.headquarters.closed
    assert (roster.units_on("c"), roster.unit("p1").people) == (["p1"], ("7",))
    assert (roster.unit("a1").state, roster.person("7").state) == ("out-of-service", "dispatched")


async def test_it_waits_for_a_colleague_that_is_still_on_the_first_release(redis):
    await redis.set(PREFIX + "process:b", '{"fit":true,"tables":""}')
    with pytest.raises(UnavailableError, match="process b is still on an earlier release"):
        await roster_in(redis)
    assert json.loads(await redis.get(PREFIX + "roster")) == ROSTER
    await redis.delete(PREFIX + "process:b")
    assert_whole(await roster_in(redis))


async def test_several_processes_may_begin_it_at_once(redis):
    for roster in await asyncio.gather(*(roster_in(redis) for _ in range(4))):
        assert_whole(roster)
    assert await redis.get(PREFIX + "format") == "2"


@pytest.mark.parametrize("migrated_first", [False, True])
async def test_a_store_that_has_lost_its_version_loses_nothing_else(redis, migrated_first):
    if migrated_first:
        await roster_in(redis)
    await redis.delete(PREFIX + "format")
    assert_whole(await roster_in(redis))
