"""What a dispatcher does from the desk phone: key codes, and live speech."""

import pytest

from shirei.sandbox.waiting import until
from tests.support.pages import (
    NOBORITO,
    TO_NOBORITO,
    latest,
    opened,
    paging_region,
    running,
    settled,
    share,
    sounding,
)
from tests.support.regions import NOBORITO as NOBORITO_CALLER
from tests.support.regions import converse, desk_talking, only_case

SPOKEN = "登戸駅の北口です。急いでください。"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("desk"), paging={"repeat_seconds": 7})
    async with running(region):
        yield region


@pytest.fixture
def tama(home):
    return home.phones["speaker"]["tama-office"]


async def told(home, words):
    texts = home.phones["desk"]["1"].texts
    await until(f"the desk to show {words}", lambda: any(words in text for text in texts))


async def test_a_key_code_dispatches_during_the_call_which_goes_on(home, tama):
    caller = home.call(NOBORITO_CALLER)
    desk, case = await desk_talking(home), await only_case(home)
    await desk.audio.press("*02")
    await settled(home, case, "order")
    assert (await latest(home, case)).units == ("tama-a1",)
    assert await share(home, tama.calls[-1], TO_NOBORITO, "ambulance") == 1
    await told(home, "ambulance: tama-a1")
    await converse(caller, desk)
    assert caller.audio.pressed == ""


async def test_a_callers_keys_dispatch_nothing(home):
    caller = home.call(NOBORITO_CALLER)
    desk, case = await desk_talking(home), await only_case(home)
    await caller.audio.press("*01")
    await until("the keys to reach the desk as keys", lambda: desk.audio.pressed == "*01")
    assert (await latest(home, case)).state == "open"


async def test_after_the_call_a_code_dispatches_the_desks_latest_case_once(home):
    caller = home.call(NOBORITO_CALLER)
    case = await only_case(home)
    caller.hang_up()
    home.dial_from("desk", "1", "*01")
    await told(home, "fire: tama-p1")
    home.dial_from("desk", "1", f"*02{case.number}")
    await told(home, "it is already dispatched")
    assert (await latest(home, case)).units == ("tama-p1",)


async def test_live_speech_is_heard_at_once_and_its_recording_is_repeated(home, tama):
    case, words = await opened(home, NOBORITO), home.studio.speech(SPOKEN)
    home.phones["desk"]["1"].voice = None
    desk = home.dial_from("desk", "1", f"*12{case.number}")
    live = await sounding(tama, packets=60)
    beeps = len(desk.audio.arrivals)
    await until("the beep to speak after", lambda: len(desk.audio.arrivals) >= beeps + 14)
    desk.audio.speak(words)
    enough = len(live.audio.heard) + 2 * len(words)
    await until("the words", lambda: len(live.audio.heard) > enough)
    assert await share(home, live, SPOKEN) == 1
    desk.hang_up()

    receipts = await settled(home, case, "repeat")
    assert [each.state for each in receipts if each.audience == "speaker"] == ["played"] * 2
    _, repeat = tama.calls
    assert await share(home, repeat, SPOKEN) == 1
    assert await share(home, repeat, TO_NOBORITO) < 0.5


async def test_if_the_dispatcher_says_nothing_the_voice_gives_the_order(home, tama):
    case = await opened(home, NOBORITO)
    home.phones["desk"]["1"].voice = None
    desk = home.dial_from("desk", "1", f"*12{case.number}")
    await sounding(tama)
    desk.hang_up()
    await settled(home, case)
    assert await share(home, tama.calls[-1], TO_NOBORITO, "ambulance") == 1
