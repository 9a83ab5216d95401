"""Shirei and its Redis under libfaketime, judged by what speakers and desks got."""

import json
import sys
import time

import pytest

from shirei.app.schemas import Status
from shirei.children import Child
from shirei.journal import clock_watch
from shirei.journal.ages import PROBATION
from shirei.sandbox.waiting import until
from shirei.site.secrets import load_secrets
from shirei.store.connection import connect
from shirei.store.server.embedded import url_if_running
from tests.support.pages import (
    KOSUGI,
    NOBORITO,
    TO_KOSUGI,
    TO_NOBORITO,
    act,
    calls,
    dispatched,
    idle,
    latest,
    paging_region,
    running,
    settled,
    share,
    sounding,
)
from tests.support.people import client
from tests.support.quakes import KANAGAWA, warning
from tests.support.tools import debian

HOUR, DAY = 3600, 86400
OFFICE = "nakahara-office"
REPEAT_SECONDS = 12


class FakedClock:
    """The clock of one headquarters' Shirei. The steady clocks stay as they are."""

    def __init__(self, home):
        self.home, self.file, self.offset = home, home.folder.parent / "faketime", 0
        self.step(0)
        home.start_shirei = self.start_shirei

    def step(self, seconds):
        self.offset += seconds
        (draft := self.file.with_suffix(".new")).write_text(f"{self.offset:+}")
        draft.replace(self.file)

    def start_shirei(self):
        library = debian("faketime")
        env = {
            "LD_PRELOAD": str(library.find("usr/lib/*/faketime/libfaketimeMT.so.1")),
            "FAKETIME_TIMESTAMP_FILE": str(self.file),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # with it, each thread that waits spins
            "NO_FAKE_STAT": "1",
        }
        command = [sys.executable, "-m", "shirei", "serve", self.home.folder]
        self.home.shirei = Child("Shirei", command, self.home.folder / "shirei.log", env=env)


@pytest.fixture(scope="module")
async def faked(tmp_path_factory):
    region = paging_region(
        tmp_path_factory.mktemp("clock"),
        paging={"repeat_seconds": REPEAT_SECONDS},
        quake={"alarm_seconds": 1},
    )
    clock = FakedClock(region["kawasaki"])
    async with running(region):
        yield region, clock


@pytest.fixture
async def home(faked):
    return await idle(faked[0])


async def desk_is_told(home, words):
    texts = home.phones["desk"]["1"].texts
    await until("the desk to be told", lambda: any(words in text for text in texts))
    await home.api.post(Status, "alarms", "clock-jump", "acknowledge")


async def swept(home):
    """Wait for a whole sweep, which a change to the site starts and an old record proves."""
    redis, prefix = connect(await url_if_running(home.site.state_dir / "redis")), "shirei:site:"
    await redis.zadd(f"{prefix}kawasaki:journals", {"ancient": 1})
    home.configure({"privacy": {"record_days": 4000 + time.monotonic() % 1}})

    async def has_gone():
        return await redis.zscore(f"{prefix}kawasaki:journals", "ancient") is None

    await until("a sweep", has_gone)
    await redis.aclose()


async def restart(faked, between):
    region, _ = faked
    await region["kawasaki"].shirei.stop()
    between()
    region["kawasaki"].start_shirei()
    await region.ready(region["kawasaki"])


@pytest.mark.parametrize(("step", "words"), [(HOUR, "forward by 60"), (-HOUR, "back by 60")])
async def test_a_step_costs_neither_a_waiting_page_nor_a_repeat(faked, home, step, words):
    await dispatched(home)
    await dispatched(home, type="fire")  # its page waits behind the first
    order = await sounding(home.phones["speaker"][OFFICE])
    faked[1].step(step)

    await desk_is_told(home, words)
    repeat = await sounding(home.phones["speaker"][OFFICE], 3)
    await until("the repeat to end", lambda: repeat.ended)
    assert await share(home, calls(home, OFFICE)[1], "コスギマチで火災。") == 1
    assert await share(home, repeat, TO_KOSUGI) == 1
    assert repeat.started_at - order.started_at > REPEAT_SECONDS - 2


async def test_a_repeat_outlasts_a_step_while_the_service_is_down(faked, home):
    case = await dispatched(home, NOBORITO)
    await settled(home, case, "order")
    await restart(faked, lambda: faked[1].step(HOUR))
    await desk_is_told(home, "forward by 60")
    repeat = await sounding(home.phones["speaker"]["tama-office"], 2)
    await until("the repeat to end", lambda: repeat.ended)
    assert await share(home, repeat, TO_NOBORITO) == 1


async def test_nothing_is_erased_for_a_jump_but_months_of_being_off_count_in_the_end(faked, home):
    clock, state = faked[1], home.site.state_dir
    case = await dispatched(home)
    await settled(home, case, "order")
    await act(home, case, "close")
    await settled(home, case, "close")
    recordings = set(state.glob("recordings/*"))
    (original := state / "redis/damaged/earlier").mkdir(parents=True)

    async def assert_kept():
        await swept(home)
        assert (await latest(home, case)).location.address == KOSUGI
        assert recordings and recordings <= set(state.glob("recordings/*"))
        assert original.exists()

    clock.step(100 * DAY)
    await desk_is_told(home, "forward by 100 days")
    paged = len(calls(home, OFFICE))
    async with client(home.folder, load_secrets(home.folder).quake_token) as feed:
        await feed.post("/api/quake/telegrams", content=warning(1, KANAGAWA))
    await sounding(home.phones["speaker"][OFFICE], paged + 1)  # though it seems 100 days old
    await assert_kept()

    def edit_past(change):
        change(past := json.loads((state / clock_watch.FILE).read_text()))
        (state / clock_watch.FILE).write_text(json.dumps(past))

    def switch_off_for_months():
        edit_past(lambda past: past["boot"].update(id="an earlier boot"))
        clock.step(200 * DAY)

    await restart(faked, switch_off_for_months)
    await desk_is_told(home, "unless the machine was off")
    await assert_kept()

    def run_for_a_week():
        week = PROBATION.total_seconds()
        edit_past(lambda past: past["spans"][-1].update(end=past["spans"][-1]["end"] + week))
        clock.step(round(week))

    await restart(faked, run_for_a_week)
    await latest(home, case, lambda now: now.erased)
    assert not recordings & set(state.glob("recordings/*")) and not original.exists()
