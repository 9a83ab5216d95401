"""No request does anything after it has been refused. The Redis is real."""

import asyncio
import os
import signal

import pytest

from shirei.cases.rules.details import CaseDetails
from shirei.errors import UnavailableError
from shirei.sandbox.waiting import until
from shirei.store.deadline import within
from shirei.store.journal import JournalEntry, latest_entries
from shirei.store.session import RedisSession
from tests.support.application import PREFIX
from tests.support.faults import frozen

FIRE = CaseDetails(type="fire")


async def assert_nothing_was_sent(services, server):
    assert {case.state for case in await services.casework.open_cases()} == {"open"}
    assert services.units_out() == []
    assert not await server.redis.exists(PREFIX + "pending-pages")


async def test_requests_that_wait_behind_a_frozen_redis_are_refused_with_the_first(start, server):
    services = await start()
    cases = [await services.opened() for _ in range(4)]
    with frozen(server.pid):
        requests = [
            asyncio.create_task(services.casework.dispatch(case.id, FIRE, "test")) for case in cases
        ]
        await asyncio.wait(requests, return_when=asyncio.FIRST_COMPLETED)
    refusals = await asyncio.gather(*requests, return_exceptions=True)

    assert [str(each).split(":")[0] for each in refusals] == ["the store cannot be used"] * 4
    await assert_nothing_was_sent(services, server)
    assert (await services.casework.dispatch(cases[0].id, FIRE, "test")).units


async def test_a_commit_that_redis_gets_to_after_the_refusal_does_not_land(
    start, server, monkeypatch
):
    services, execute = await start(), RedisSession.execute
    case = await services.opened()
    await services.stored()
    commits = (await server.redis.info("commandstats"))["cmdstat_exec"]["calls"]

    async def freeze_first(session, commands):
        monkeypatch.undo()
        os.kill(server.pid, signal.SIGSTOP)
        return await execute(session, commands)

    async def has_got_to_it():
        return (await server.redis.info("commandstats"))["cmdstat_exec"]["calls"] > commits

    monkeypatch.setattr(RedisSession, "execute", freeze_first)
    try:
        with pytest.raises(UnavailableError, match="see whether this was saved"):
            await services.casework.dispatch(case.id, FIRE, "test")
    finally:
        os.kill(server.pid, signal.SIGCONT)
    await until("Redis to read the commit", has_got_to_it)
    await assert_nothing_was_sent(services, server)


async def test_a_request_whose_time_runs_out_while_it_waits_its_turn_is_refused(start, server):
    services, began, may_end = await start(), asyncio.Event(), asyncio.Event()
    case = await services.opened()

    async def slow(_):
        began.set()
        await may_end.wait()

    ahead = asyncio.create_task(services.store.transact(slow))
    await began.wait()
    with within(0.05), pytest.raises(UnavailableError, match="too busy"):
        await services.casework.dispatch(case.id, FIRE, "test")
    may_end.set()
    await ahead
    await assert_nothing_was_sent(services, server)


async def test_a_dispatch_whose_reply_is_lost_says_so_and_still_takes_effect_once(start, server):
    services = await start()
    case = await services.opened()
    server.link.when(b'"event":"dispatched"', lambda: None, delivered=True)
    with pytest.raises(UnavailableError, match="see whether this was saved"):
        await services.casework.dispatch(case.id, FIRE, "test")
    await until("the commit", lambda: server.redis.exists(PREFIX + "pending-pages"))

    assert (await services.casework.case(case.id)).state == "dispatched"
    assert services.units_out() == ["nakahara-p1"]


@pytest.mark.parametrize("delivered", [False, True], ids=["request lost", "reply lost"])
async def test_a_write_whose_reply_is_lost_lands_once(start, server, delivered):
    services = await start()
    lost = server.link.when(b'"event":"once"', lambda: None, delivered=delivered)
    services.app.core.backlog.note(JournalEntry(event="once"))
    await lost.wait()
    await services.opened()  # another write comes between the two tries
    await services.stored()
    entries = await services.store.transact(lambda work: latest_entries(work, None, 10))
    assert sorted(each.event for each in entries) == ["once", "opened"]


@pytest.mark.parametrize("setting", [("maxmemory", 1), ("min-replicas-to-write", 1)], ids=str)
async def test_a_redis_that_refuses_writes_can_still_be_read(start, server, setting):
    services = await start()
    case = await services.opened()
    await server.redis.config_set(*setting)
    services.app.core.backlog.note(JournalEntry(event="waited"))
    await until("the refusal", lambda: services.store.failure)

    with pytest.raises(UnavailableError) as refused:
        await services.casework.dispatch(case.id, FIRE, "test")
    assert "see whether this was saved" not in refused.value.message
    assert await services.casework.open_cases() == [case]
    assert "store" in services.app.health.problems()

    await server.redis.config_set(setting[0], 0)
    await services.stored()
    assert "store" not in services.app.health.problems()
    entries = await services.store.transact(lambda work: latest_entries(work, None, 10))
    assert [each.event for each in entries] == ["opened", "waited"]


async def test_one_refused_write_is_forgotten_with_no_other(start, server):
    services = await start()
    await services.stored()
    await server.redis.config_set("maxmemory", 1)
    with pytest.raises(UnavailableError):
        await services.opened()
    await server.redis.config_set("maxmemory", 0)

    async def is_well():
        await services.casework.open_cases()
        return not services.store.failure

    await until("the failure to clear", is_well)
