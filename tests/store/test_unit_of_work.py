"""A unit of work reads its own writes, and happens whole or not at all. The Redis is real."""

import math
import random
from dataclasses import dataclass

import pytest

from shirei.app.storage import open_store
from shirei.calls.keys import CALLS
from shirei.cases.keys import CASES_DELETED, LATEST_CASES
from shirei.errors import ConflictError
from shirei.events import Event
from shirei.store.journal import CASE_JOURNAL, JOURNAL, JournalEntry
from tests.support.application import PREFIX
from tests.support.cases import NOW

IDS = "abcdef"
LIST = CASE_JOURNAL.of("1")


@pytest.fixture
def store(server):
    return open_store(server.redis, "kawasaki")


def any_write(chance):
    id, number = chance.choice(IDS), chance.randrange(5)
    entry = JournalEntry(event=f"{id}{number}", at=NOW)
    return chance.choice(
        [
            lambda work: CASES_DELETED.put(work, number),
            lambda work: LATEST_CASES.put(work, {id: str(number)}),
            lambda work: LATEST_CASES.remove(work, id),
            lambda work: CALLS.add(work, id, number),
            lambda work: CALLS.add(work, id, number + 0.5),
            lambda work: CALLS.remove(work, id),
            lambda work: LIST.append(work, entry),
            lambda work: JOURNAL.append(work, entry),
            chance.choice([CASES_DELETED, LATEST_CASES, CALLS, LIST]).delete,
        ]
    )


async def every_read(work):
    ranges = [{}, {"first": 2}, {"last": 2}, {"since": 1, "before": 4}, {"before": 3, "last": 1}]
    return [
        await CASES_DELETED.get(work),
        await LATEST_CASES.all(work),
        await LATEST_CASES.size(work),
        [await LATEST_CASES.get(work, id) for id in IDS],
        [await CALLS.members(work, **each) for each in ranges],
        await CALLS.size(work),
        [await CALLS.has(work, id) for id in IDS],
        await LIST.latest(work, 3),
        await JOURNAL.latest(work, 3),
    ]


async def test_every_read_gives_what_it_will_give_after_the_commit(store):
    chance = random.Random(1)
    for _ in range(150):
        writes = [any_write(chance) for _ in range(chance.randrange(1, 8))]

        async def write_and_read(work, writes=writes):
            await every_read(work)
            for write in writes:
                write(work)
            return await every_read(work)

        assert await store.transact(write_and_read) == await store.transact(every_read)


@dataclass(frozen=True)
class Counted(Event):
    count: int


def count_to(work, count):
    CASES_DELETED.put(work, count)
    work.emit(Counted(count))


async def test_a_refusal_leaves_no_write_and_no_event(store):
    heard = []
    store.events.subscribe(Counted, heard.append)

    async def refuse(work):
        count_to(work, 1)
        raise ConflictError("no")

    with pytest.raises(ConflictError):
        await store.transact(refuse)
    assert (await store.transact(CASES_DELETED.get), heard) == (None, [])


async def test_a_savepoint_undoes_only_its_own_block(store):
    heard = []
    store.events.subscribe(Counted, heard.append)

    async def change(work):
        count_to(work, 1)
        with pytest.raises(KeyError), work.savepoint():
            count_to(work, 2)
            raise KeyError
        return await CASES_DELETED.get(work)

    assert await store.transact(change) == 1
    assert (await store.transact(CASES_DELETED.get), heard) == (1, [Counted(1)])


async def test_a_unit_that_another_process_overtakes_runs_again_and_is_heard_once(store, server):
    heard = []
    store.events.subscribe(Counted, heard.append)

    async def add_one(work):
        before = await CASES_DELETED.get(work) or 0
        if not before:
            await server.redis.set(PREFIX + "cases-deleted", 10)
        count_to(work, before + 1)

    await store.transact(add_one)
    assert heard == [Counted(11)]


async def test_a_participant_writes_in_the_same_commit_and_a_listener_cannot_undo_it(store):
    heard = []

    async def take_part(work, event):
        CALLS.add(work, str(await CASES_DELETED.get(work)), math.pi)

    async def change(work):
        count_to(work, 3)

    store.join(Counted, take_part)
    store.events.subscribe(Counted, lambda _: 1 / 0)
    store.events.subscribe(Counted, heard.append)
    await store.transact(change)
    assert (await store.transact(CALLS.members), heard) == (["3"], [Counted(3)])
