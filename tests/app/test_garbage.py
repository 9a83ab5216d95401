"""When the full garbage collections are made."""

import asyncio
import gc
import weakref

import pytest

from shirei.app import garbage
from shirei.site.live import LiveSite
from shirei.tasks import end


class Cycle:
    __slots__ = ("__weakref__", "itself")  # so that it is one block of memory

    def __init__(self):
        self.itself = self


class Process:
    """It runs the collector, and says whether it is quiet."""

    def __init__(self, site):
        self.site, self.is_busy, self._looked = site, True, asyncio.Event()
        self.task = asyncio.create_task(garbage.GarbageCollector(site, self._is_quiet).run())

    def _is_quiet(self):
        self._looked.set()
        return not self.is_busy

    async def goes_on(self, looks=garbage._QUIET_LOOKS):
        for _ in range(looks):
            self._looked.clear()
            await self._looked.wait()


@pytest.fixture
async def process(sample, monkeypatch):
    monkeypatch.setattr(garbage, "_LOOK_SECONDS", 0.01)
    usual, process = gc.get_threshold(), Process(LiveSite(sample))
    await process.goes_on()
    yield process
    await end(process.task)
    gc.unfreeze()
    assert gc.get_threshold() == usual


def old_garbage(count):
    """Leave cycles that only a full collection frees, and return a way to see whether one has."""
    cycles = [Cycle() for _ in range(count)]
    gc.collect(1)
    return weakref.ref(cycles[0])


async def test_garbage_waits_for_a_quiet_moment(process):
    left = old_garbage(garbage._BLOCKS_WHEN_QUIET + 50_000)
    assert [[] for _ in range(2_000_000)]  # so many grow old that Python itself would collect
    await process.goes_on()
    assert left()
    process.is_busy = False
    await process.goes_on()
    assert not left()


async def test_it_is_collected_under_load_too_before_it_fills_the_memory(process):
    left = old_garbage(garbage._BLOCKS_WHEN_BUSY + 50_000)
    await process.goes_on()
    assert not left()


async def test_what_was_frozen_with_the_old_tables_is_freed_a_while_after_an_edit(process, sample):
    left = old_garbage(1)
    gc.freeze()
    process.is_busy = False
    process.site.replace(sample)
    await process.goes_on()
    assert left()
    await process.goes_on(garbage._QUIET_LOOKS_AFTER_AN_EDIT)
    assert not left() and gc.get_freeze_count()
