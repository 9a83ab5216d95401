"""A headquarters' own store, on Debian's redis-server."""

import asyncio
from datetime import datetime

import pytest

from shirei.app.storage import open_store
from shirei.calls.answering import open_case
from shirei.calls.call import Call
from shirei.cases.rules.case import Caller
from shirei.cases.storage import open_cases
from shirei.errors import UnavailableError
from shirei.routing.locate import Location
from shirei.store.backlog import Backlog
from shirei.store.connection import connect
from shirei.store.journal import JournalEntry, latest_entries
from shirei.store.store import NewerFormatError
from shirei.values import JAPAN
from tests.support.cases import NOW
from tests.support.redis import redis_server


@pytest.fixture
async def redis(tmp_path):
    async with redis_server(tmp_path) as url:
        client = connect(url)
        yield client
        await client.aclose()


def call(id):
    started = datetime(2027, 1, 4, tzinfo=JAPAN)
    return Call(
        id=id, case=id, dialled="119", started_at=started, caller=Caller(), location=Location()
    )


async def test_two_writers_never_give_out_the_same_case_number(sample, redis):
    stores = [open_store(redis, "a"), open_store(redis, "a")]
    cases = await asyncio.gather(
        *(
            stores[n % 2].transact(lambda tx, n=n: open_case(sample, tx, call(f"c{n}"), None, NOW))
            for n in range(30)
        )
    )
    assert sorted(case.number for case in cases) == list(range(1, 31))


async def test_headquarters_that_share_a_redis_do_not_see_each_others_cases(sample, redis):
    await open_store(redis, "a").transact(lambda tx: open_case(sample, tx, call("c"), None, NOW))
    assert await open_store(redis, "b").transact(open_cases) == []


async def test_data_of_a_later_release_is_refused_and_left_alone(sample, redis):
    await redis.set("shirei:site:a:format", "3")
    with pytest.raises(NewerFormatError, match="upgrade Shirei"):
        await open_store(redis, "a").transact(
            lambda tx: open_case(sample, tx, call("c"), None, NOW)
        )
    assert await redis.keys() == ["shirei:site:a:format"]


async def test_writes_wait_in_order_for_a_store_that_is_down(tmp_path):
    redis = connect(f"unix://{tmp_path}/r.sock")
    store = open_store(redis, "a")
    backlog = Backlog(store, limit=5)
    with pytest.raises(UnavailableError, match="the store cannot be used"):
        await store.transact(open_cases)
    for n in range(7):
        backlog.note(JournalEntry(event=f"e{n}"))
    writing = asyncio.create_task(backlog.run())
    async with redis_server(tmp_path):
        await backlog.flushed()
        entries = await store.transact(lambda tx: latest_entries(tx, None, 10))
    writing.cancel()
    await redis.aclose()
    assert [entry.event for entry in entries] == ["e0", "e1", "e2", "e3", "e4"]
    assert backlog.dropped == 2
