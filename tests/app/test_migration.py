"""The move from format 1, at its edges. tests/formats has whole stores. The Redis is real."""

import asyncio
import json

import pytest

from shirei.app.storage import open_store
from shirei.errors import UnavailableError
from shirei.fleet.rosters import Rosters
from shirei.store.journal import note
from tests.support.application import PREFIX, call_record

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


async def test_it_waits_for_a_colleague_on_the_first_release_and_only_reads_meanwhile(redis):
    await redis.set(PREFIX + "process:b", '{"fit":true,"tables":""}')
    store = open_store(redis, "kawasaki", process="a", processes=["a", "b"])

    async def write(work):
        note(work, "anything")

    assert_whole(await store.transact(Rosters().read))
    assert "process b is still on an earlier release" in store.failure
    with pytest.raises(UnavailableError, match="process b is still on an earlier release"):
        await store.transact(write)
    assert json.loads(await redis.get(PREFIX + "roster")) == ROSTER
    assert len(await redis.keys()) == 3

    await redis.delete(PREFIX + "process:b")
    await store.transact(write)
    assert (store.failure, await redis.get(PREFIX + "format")) == ("", "2")


async def test_one_bad_entry_costs_only_itself(redis):
    bad = ROSTER | {"units": {**ROSTER["units"], "p2": "flying"}, "tuned": 7}
    await redis.set(PREFIX + "roster", json.dumps(bad))
    page = {"id": "1", "page": "1", "lane": "", "case": "", "event": "order", "endpoint": ""}
    page |= {"audience": "speaker", "state": "pendinh"}
    await redis.hset(PREFIX + "pending-pages", "1", json.dumps(page))

    roster = await roster_in(redis)
    assert_whole(roster)
    assert roster.unit("p2").state == "out-of-service"
    [kept] = await redis.keys("*:set-aside:*")
    assert "flying" in await redis.get(kept)
    assert "state" not in await redis.hget(PREFIX + "pending-pages", "1")


async def test_a_lost_reply_to_it_is_not_taken_for_that_of_the_write_behind_it(start, server):
    services = await start()
    await services.stored()
    await server.redis.flushall()
    lost = server.link.when(b"MULTI", lambda: None, delivered=True)
    services.app.calls.observer.observe(call_record("ringing", "answered"))
    await services.stored()
    assert lost.is_set()
    assert len(await services.casework.open_cases()) == 1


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


async def test_units_that_are_out_stay_out_if_the_whole_roster_is_unreadable(start, server):
    case = await (await start()).dispatched()
    await server.redis.delete(*(PREFIX + name for name in ("units", "people", "roster-version")))
    await server.redis.mset({PREFIX + "format": 1, PREFIX + "roster": "{half"})

    services = await start()
    await services.alarm("unreadable:roster")
    roster = services.app.fleet.readiness.roster
    assert roster.units_on(case.id) == ["nakahara-a1"]
    assert [each.state for each in roster.people.values()] == ["dispatched"] * 3
