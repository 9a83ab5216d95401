"""Who goes first at the store, on a real Redis."""

import asyncio

import pytest

from shirei.errors import UnavailableError
from shirei.priority import Priority, PriorityLock, at_priority, give_way, under_way
from shirei.store import journal
from shirei.store.backlog import Backlog, writing
from shirei.store.events import StoreChanged
from shirei.tasks import end


def noting(event):
    return writing(lambda work: journal.note(work, event))


async def events_in(services):
    entries = await services.store.transact(lambda work: journal.latest_entries(work, None, 9999))
    return [each.event for each in entries]


async def test_a_case_goes_before_any_amount_of_bookkeeping_which_keeps_its_order(start):
    services, commits = await start(), []
    await services.stored()
    services.app.core.events.subscribe(StoreChanged, commits.append)
    backlog = services.app.core.backlog
    for n in range(500):
        backlog.defer(noting(f"b{n}"))
    backlog.add(noting("case"))
    await backlog.caught_up()
    assert backlog.size > 400
    await backlog.flushed()
    assert await events_in(services) == ["case", *(f"b{n}" for n in range(500))]
    assert len(commits) < 250


async def test_a_unit_takes_along_all_that_came_before_it_about_the_same(start):
    services = await start()
    backlog = services.app.core.backlog
    backlog.defer(noting("another caller"), ["call 0"])
    backlog.defer(noting("their earlier call"), ["call 1", "number"])
    for _ in range(30):  # more than one commit holds
        backlog.defer(noting("ringing"), ["call 2", "number"])
    backlog.add(noting("answered"), ["call 2"])
    backlog.defer(noting("ended"), ["call 2", "number"])
    await backlog.flushed()
    theirs = ["their earlier call", *["ringing"] * 30, "answered"]
    assert await events_in(services) == [*theirs, "another caller", "ended"]


async def test_a_faulty_unit_takes_no_other_of_its_commit_with_it(start):
    services = await start()
    backlog = services.app.core.backlog
    backlog.defer(noting("before"))
    backlog.defer(writing(lambda work: (journal.note(work, "half"), 1 / 0)))
    backlog.defer(noting("after"))
    await backlog.caught_up(deferred=True)
    assert (await events_in(services), backlog.dropped) == (["before", "after"], 1)


@pytest.mark.parametrize("delivered", [True, False], ids=["reply lost", "commit lost"])
async def test_a_shared_commit_that_is_in_doubt_lands_once(start, server, delivered):
    services = await start()
    await services.stored()
    broke = server.link.when(b"QUEUED" if delivered else b"EXEC", lambda: None, delivered=False)
    for n in range(60):
        services.app.core.backlog.defer(noting(f"b{n}"))
    await services.stored()
    assert broke.is_set()
    assert await events_in(services) == [f"b{n}" for n in range(60)]


async def test_full_bookkeeping_leaves_room_for_a_case_and_is_not_taken_for_stored(start):
    services = await start()
    backlog = Backlog(services.store, limit=2)
    services.run(backlog.run())
    with pytest.raises(UnavailableError, match="overflowed"):
        async with backlog.flushing():
            assert [backlog.defer(noting("b")) for _ in range(3)] == [True, True, False]
            assert backlog.add(noting("case"))
    assert await events_in(services) == ["case", "b", "b"]


async def test_the_store_serves_the_highest_priority_first(start):
    services, held, release = await start(), asyncio.Event(), asyncio.Event()

    async def hold(_):
        held.set()
        await release.wait()

    units = [asyncio.create_task(services.store.transact(hold))]
    await held.wait()
    for priority in reversed(Priority):
        with at_priority(priority):
            units.append(asyncio.create_task(services.store.transact(noting(priority.name))))
    await asyncio.sleep(0)
    release.set()
    await asyncio.gather(*units)
    assert await events_in(services) == ["ORDERS", "CASES", "SCREENS", "BOOKKEEPING"]


@pytest.mark.parametrize("cancelled", ["while it waits", "as its turn comes"])
async def test_a_cancelled_task_passes_the_lock_on(cancelled):
    lock = PriorityLock()
    await lock.acquire()
    first, second = (asyncio.create_task(lock.acquire()) for _ in range(2))
    await asyncio.sleep(0)
    steps = [first.cancel, lock.release]
    for step in steps if cancelled == "while it waits" else reversed(steps):
        step()
    await asyncio.wait_for(second, 5)
    assert first.cancelled()


async def test_lesser_work_waits_for_an_order_but_not_for_ever():
    steps = []

    async def draw():
        with at_priority(Priority.SCREENS):
            while True:
                await give_way()
                steps.append("screen")

    with under_way(Priority.ORDERS):
        drawing = asyncio.create_task(draw())
        for _ in range(20):
            await give_way()
        assert steps == []
        while not steps:  # this order waits for something else, such as a frozen Redis
            await asyncio.sleep(0.01)
    await end(drawing)
