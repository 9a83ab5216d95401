"""A headquarters' own store, on Debian's redis-server."""

import asyncio
from datetime import datetime

import pytest

from shirei.calls.answering import open_case
from shirei.cases.rules.case import Caller
from shirei.errors import UnavailableError
from shirei.routing.locate import Location
from shirei.store.backlog import Backlog
from shirei.store.connection import connect
from shirei.store.entries import Call, JournalEntry
from shirei.store.store import Store
from shirei.store.unit_of_work import NewerFormatError, UnitOfWork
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
    stores = [Store(redis, "a"), Store(redis, "a")]
    cases = await asyncio.gather(
        *(
            stores[n % 2].transact(lambda tx, n=n: open_case(sample, tx, call(f"c{n}"), None, NOW))
            for n in range(30)
        )
    )
    assert sorted(case.number for case in cases) == list(range(1, 31))


async def test_headquarters_that_share_a_redis_do_not_see_each_others_cases(sample, redis):
    await Store(redis, "a").transact(lambda tx: open_case(sample, tx, call("c"), None, NOW))
    assert await Store(redis, "b").transact(UnitOfWork.open_cases) == []


async def test_data_of_a_later_release_is_refused_and_left_alone(sample, redis):
    await redis.set("shirei:site:a:format", "2")
    with pytest.raises(NewerFormatError, match="upgrade Shirei"):
        await Store(redis, "a").transact(lambda tx: open_case(sample, tx, call("c"), None, NOW))
    assert await redis.keys() == ["shirei:site:a:format"]


async def test_writes_wait_in_order_for_a_store_that_is_down(tmp_path):
    redis = connect(f"unix://{tmp_path}/r.sock")
    store = Store(redis, "a")
    backlog = Backlog(store, limit=5)
    with pytest.raises(UnavailableError, match="the store cannot be used"):
        await store.transact(UnitOfWork.roster)
    for n in range(7):
        backlog.note(JournalEntry(event=f"e{n}"))
    writing = asyncio.create_task(backlog.run())
    async with redis_server(tmp_path):
        await backlog.flushed()
        entries = await store.transact(lambda tx: tx.journal(None, 10))
    writing.cancel()
    await redis.aclose()
    assert [entry.event for entry in entries] == ["e0", "e1", "e2", "e3", "e4"]
    assert backlog.dropped == 2


async def test_a_write_whose_reply_is_lost_lands_once(redis):
    class LosesOneReply(Store):
        lost = False

        async def transact(self, work):
            result = await super().transact(work)
            if not self.lost:
                self.lost = True
                raise UnavailableError("timed out")
            return result

    store = LosesOneReply(redis, "a")
    backlog = Backlog(store)
    backlog.note(JournalEntry(event="once"))
    writing = asyncio.create_task(backlog.run())
    await backlog.flushed()
    writing.cancel()
    assert [e.event for e in await store.transact(lambda tx: tx.journal(None, 10))] == ["once"]
