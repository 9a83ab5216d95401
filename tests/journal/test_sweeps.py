"""The sweeps that run by themselves do no more than they must, and let a dispatch go first."""

import asyncio
from datetime import timedelta

import pytest

from shirei.cases.storage import save
from shirei.cases.turnouts import RepeatedSpeech
from shirei.priority import Priority, current_priority
from shirei.sandbox.waiting import until
from shirei.store.events import StoreChanged
from shirei.store.key_types import TypedKey
from tests.support.application import PREFIX

OPEN = 300


@pytest.fixture
def cases_read(monkeypatch):
    """The name of each case that is read, with the priority of the work that read it."""
    read, decoded = [], TypedKey.decoded

    def noting(key, stored):
        if key.head == "case:":
            read.append((key.name, current_priority()))
        return decoded(key, stored)

    monkeypatch.setattr(TypedKey, "decoded", noting)
    return read


async def copied(services, case, **changes):
    async def store(work):
        for number in range(2, OPEN + 2):
            save(work, case.but(id=f"copy-{number}", number=number, **changes))

    await services.store.transact(store)


async def test_of_300_open_cases_only_the_one_that_is_due_is_read(start, cases_read):
    services = await start("[paging]\nrepeat_seconds = 1")
    case, speech = await services.dispatched(), RepeatedSpeech(services.store)
    [turnout] = case.turnouts
    later = turnout.but(repeat_at=turnout.repeat_at + timedelta(hours=1), text="別件。")
    await copied(services, case, turnouts=(later,))
    assert (await services.store.transact(speech.read)).count("別件。") == OPEN
    cases_read.clear()

    services.run(*services.app.cases.leading())
    await services.alarm("turnout:nakahara")
    assert await services.store.transact(speech.read) == ["別件。"] * OPEN
    assert {name for name, _ in cases_read} == {f"case:{case.id}"}

    await copied(services, case, turnouts=(later.but(text="訂正。"),))
    assert await services.store.transact(speech.read) == ["訂正。"] * OPEN


async def test_a_dispatch_is_made_in_the_middle_of_an_erasure(start, server, cases_read):
    services, erasing = await start(), asyncio.Event()
    case = await services.casework.end((await services.opened()).id, "close", "test")
    await copied(services, case, opened_at=case.opened_at - timedelta(days=100))
    services.store.events.subscribe(StoreChanged, lambda _: erasing.set())

    async def unerased():
        return await server.redis.zcard(PREFIX + "personal-cases")

    async def all_are_erased():
        return await unerased() == 2

    services.run(services.app.retention.run())
    await erasing.wait()
    await services.dispatched()
    assert await unerased() > OPEN - 20
    await until("the erasure", all_are_erased)
    assert {its for name, its in cases_read if "copy" in name} == {Priority.BOOKKEEPING}


async def test_what_was_set_aside_is_deleted_by_age_and_never_by_redis(start, server):
    services, redis = await start("[privacy]\nkeep_days = 0.00001"), server.redis
    await redis.append(f"{PREFIX}case:{(await services.opened()).id}", "!")
    assert await services.casework.open_cases() == []
    [kept] = await redis.keys(PREFIX + "set-aside:*")
    assert await redis.ttl(kept) == -1

    async def has_gone():
        return not await redis.keys(PREFIX + "set-aside*")

    services.run(services.app.retention.run())
    await until("its erasure", has_gone)
