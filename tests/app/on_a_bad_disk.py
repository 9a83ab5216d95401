"""The state folder is on a real disk that fills or turns read-only. See `test_bad_disk.py`."""

import contextlib
import errno
import itertools
import os
import signal
import subprocess
from pathlib import Path

import pytest

from shirei.errors import UnavailableError
from shirei.kinds import PageEvent
from shirei.prompts.audio import RATE, WIDE_RATE, resampled
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from tests.support.faults import embedded_redis
from tests.support.pages import (
    TO_KOSUGI,
    calls,
    dispatched,
    idle,
    opened,
    paging_region,
    running,
    share,
    sounding,
)
from tests.support.people import client
from tests.support.quakes import KANAGAWA, warning
from tests.support.regions import NAKAHARA, alarm, desk_talking, pending_pages

OFFICE = "nakahara-office"
EVENTS = itertools.count(1)


def mount(*arguments):
    assert Path("/proc/self/uid_map").read_text().split()[2] == "1", "only in a user namespace"
    subprocess.run(["mount", *arguments], check=True)


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("disk"), quake={"alarm_seconds": 1})
    (state := region["kawasaki"].folder / "state").mkdir()
    mount("-t", "tmpfs", "-o", "size=48m", "none", state)
    async with running(region):
        yield region


@pytest.fixture
async def home(region):
    return await idle(region)


@contextlib.contextmanager
def full(home):
    filler = home.site.state_dir / "filler"
    with filler.open("wb", buffering=0) as file, pytest.raises(OSError) as refusal:
        while True:
            file.write(bytes(4096))
    assert refusal.value.errno == errno.ENOSPC
    try:
        yield
    finally:
        filler.unlink()


@contextlib.contextmanager
def read_only(home):
    state = home.site.state_dir
    mount("--bind", state, state)
    mount("-o", "remount,bind,ro", state)
    try:
        yield
    finally:
        mount("-o", "remount,bind,rw", state)


async def desk_is_told(home, *words):
    texts = home.phones["desk"]["1"].texts
    await until("the desk to be told", lambda: any(all(w in t for w in words) for t in texts))
    texts.clear()


async def pages_end(home):
    async def none_is_left():
        return not await pending_pages(home)

    await until("the pages to end", none_is_left)


async def assert_at_work(home):
    """A call is located and pre-alerted, and a warning sounds, each in its own words."""
    office, before = home.phones["speaker"][OFFICE], len(calls(home, OFFICE))
    caller = home.call(NAKAHARA)
    assert "小杉町" in (await desk_talking(home)).invite["From"]
    pre_alert = await sounding(office, before + 1)
    await pages_end(home)
    caller.hang_up()
    assert await share(home, pre_alert, "予告。") == 1

    async with client(home.folder, load_secrets(home.folder).quake_token) as feed:
        await feed.post("/api/quake/telegrams", content=warning(next(EVENTS), KANAGAWA))
    heard = await sounding(office, before + 2)
    await pages_end(home)
    words = home.studio.warning(PageEvent.EARTHQUAKE, ("earthquake", KANAGAWA, "earthquake-advice"))
    assert share_heard(heard.audio.heard, resampled(words, WIDE_RATE, RATE)) == 1


async def assert_dispatches(home):
    await alarm(home, "store", sounding=False)
    await pages_end(home)
    before = len(calls(home, OFFICE))
    await dispatched(home)
    order = await sounding(home.phones["speaker"][OFFICE], before + 1)
    await pages_end(home)
    assert await share(home, order, TO_KOSUGI) == 1


async def start_again(home):
    home.start_shirei()

    async def has_asterisk():
        status = await home.status()
        return status and not {"asterisk", "voice"} & status.problems.keys()

    await home.shirei.ready(has_asterisk)


async def test_a_full_disk(home):
    case = await opened(home)
    with full(home):
        await desk_is_told(home, "cannot be saved", "No space left")
        with pytest.raises(UnavailableError):
            await opened(home)
        await assert_at_work(home)
        await home.shirei.stop()
    with full(home):  # again, for a stop frees a little
        await start_again(home)
        await desk_is_told(home, "cannot be saved", "No space left")
        await assert_at_work(home)
        assert (await home.cases())[0].id == case.id
    await assert_dispatches(home)
    assert not list(home.site.state_dir.rglob("*.draft"))


async def test_a_read_only_spell(home):
    with read_only(home):
        os.kill(embedded_redis(home), signal.SIGKILL)  # as its next write would end it
        await desk_is_told(home, "cannot be saved", "Read-only")
        await assert_at_work(home)
    await assert_dispatches(home)


async def test_a_start_on_a_read_only_disk(home):
    await home.shirei.stop()
    with read_only(home):
        await start_again(home)
        await desk_is_told(home, "cannot be saved", "Read-only")
        await assert_at_work(home)
    await assert_dispatches(home)


async def test_a_damaged_log_that_there_is_no_room_to_repair_at_first(home):
    case = await opened(home)
    await home.shirei.stop()
    [log] = home.site.state_dir.rglob("appendonlydir/*.incr.aof")
    log.write_bytes(damaged := log.read_bytes().replace(b"MULTI", b"MUL\xff", 1))
    with full(home):
        await start_again(home)
        await desk_is_told(home, "cannot be saved", "No space left")
        await assert_at_work(home)
        assert log.read_bytes() == damaged
    await desk_is_told(home, "has been repaired", "state/redis/damaged/")
    await assert_dispatches(home)
    assert (await home.cases())[0].id == case.id
    assert [each.read_bytes() for each in home.site.state_dir.glob("redis/damaged/*/*")] == [
        damaged
    ]
