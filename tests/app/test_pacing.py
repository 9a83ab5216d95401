"""A share of the processor. Times here are the thread's own, so a busy machine does not matter."""

import asyncio
import time

import pytest

from shirei.pacing import Share, step
from shirei.tasks import end


def burn(seconds):
    until = time.thread_time() + seconds
    while time.thread_time() < until:
        pass


async def work(pieces, log=None):
    for _ in range(pieces):
        await step()
        burn(0.0003)
        if log is not None:
            log.append("piece")


async def test_all_the_work_on_a_share_together_gets_no_more_than_that():
    share, began = Share(0.2, burst_seconds=0.01), time.monotonic()
    await asyncio.gather(*(share.spend(work(10)) for _ in range(30)))
    assert time.monotonic() - began > (0.09 - 0.01 - 0.002) / 0.2


async def test_a_debt_is_slept_off_once_however_many_wait():
    share = Share(1, burst_seconds=0)
    share.charge(0.2)
    await asyncio.wait_for(asyncio.gather(*(share.step() for _ in range(500))), 30)


async def test_a_crowd_on_one_share_lets_the_loop_run_after_each_millisecond():
    share, log = Share(1, burst_seconds=10), []

    async def tick():
        while True:
            log.append(" ")
            await asyncio.sleep(0)

    ticking = asyncio.create_task(tick())
    await asyncio.gather(*(share.spend(work(3, log)) for _ in range(50)))
    await end(ticking)
    assert max(run.count("piece") for run in "".join(log).split()) <= 10


async def test_waiting_and_others_work_are_not_counted():
    share, other = Share(0.0001, burst_seconds=0.02), Share(1, burst_seconds=1)

    async def waits_for_others():
        await other.spend(work(100))
        await asyncio.create_task(work(100))
        await step()

    await asyncio.wait_for(share.spend(waits_for_others()), 10)


async def test_results_errors_and_cancellation_pass_through():
    share = Share(1, burst_seconds=1)
    assert await share.spend(asyncio.sleep(0.001, "result")) == "result"
    with pytest.raises(TimeoutError):
        await share.spend(asyncio.wait_for(asyncio.Event().wait(), 0.001))
    waiting = asyncio.create_task(share.spend(asyncio.Event().wait()))
    await asyncio.sleep(0)
    await end(waiting)
    assert waiting.cancelled()
