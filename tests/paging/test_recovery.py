"""Shirei is killed at each step of a dispatch, or AMI is dropped. Each page plays exactly once."""

import asyncio
import contextlib

import pytest

from shirei.children import Child
from shirei.errors import UnavailableError
from shirei.prompts.phrases import PHRASES
from shirei.sandbox.asterisk import AMI_PORT
from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.relay import TcpRelay
from shirei.sandbox.waiting import until
from shirei.store.connection import responds
from tests.support.pages import (
    NAKAHARA_SPEAKERS,
    TO_KOSUGI,
    act,
    calls,
    latest,
    opened,
    paging_region,
    restart,
    running,
    settled,
    share,
    sounding,
)
from tests.support.regions import alarm, alarms
from tests.support.tools import tool

STORE_PORT, STORE_RELAY_PORT, AMI_RELAY_PORT = 16380, 16381, 15039


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recovery")
    region = paging_region(folder, radios=True, paging={"repeat_seconds": 4})
    home = region["kawasaki"]
    store = {"url": f"redis://{home.host}:{STORE_RELAY_PORT}"}
    home.configure({"store": store, "asterisk": {"ami_port": AMI_RELAY_PORT}})
    options = ("--bind", home.host, "--port", str(STORE_PORT), "--protected-mode", "no")
    redis = Child("Redis", [*tool("redis-server"), *options, "--save", ""], folder / "store.log")
    async with contextlib.AsyncExitStack() as exits:
        exits.callback(redis.kill)
        await redis.ready(lambda: responds(f"redis://{home.host}:{STORE_PORT}"))
        region.store, region.ami = (
            TcpRelay((home.host, STORE_PORT)),
            TcpRelay((home.host, AMI_PORT)),
        )
        await exits.enter_async_context(region.store.listening((home.host, STORE_RELAY_PORT)))
        await exits.enter_async_context(region.ami.listening((home.host, AMI_RELAY_PORT)))
        yield await exits.enter_async_context(running(region))


async def dispatch(home, case):
    """A dispatcher whose command dies with the service sees no reply."""
    with contextlib.suppress(UnavailableError):
        await act(home, case, "dispatch", type="ambulance", name="見本", reading="たろう")


async def spoken(home, calls):
    """A call that outlasts a slow restart has the stored phrase, and its page is still to come."""
    return [call for call in calls if await share(home, call, PHRASES["ambulance"]) < 1]


async def every_page_played_once(home, case):
    receipts = await settled(home, case, "repeat")
    assert {each.state for each in receipts if each.audience != "terminals"} == {"played"}
    full = TO_KOSUGI + "タロウさん。"
    for speaker in NAKAHARA_SPEAKERS:  # the order, and the repeat
        pages = await spoken(home, calls(home, speaker))
        assert [await share(home, call, full, "ambulance") for call in pages] == [1, 1], speaker
    join, group, everybody = await spoken(home, home.phones["radio"]["ambulance"].calls)
    assert join.audio.pressed == f"*12*{group.invite.dialled}#"
    assert await share(home, group, full, "ambulance") == 1
    assert await share(home, everybody, TO_KOSUGI, "ambulance") == 1
    assert (await latest(home, case)).units == ("nakahara-a1",)
    assert not [id for id in await alarms(home) if id.startswith("page")]


# The link, the words on it, and whether they get through before the kill.
STEPS = {
    "as the order is stored": ("store", b'"event":"dispatched"', True),
    "as the first call is placed": ("ami", b"Context: shirei-page\r\n", True),
    "as a page's end is reported": ("ami", b"UserEvent: ShireiResult", False),
    "between the group and the broadcast": ("ami", b"/sip:0@", False),
    "as the repeat is stored": ("store", b'"event":"repeated"', True),
}


@pytest.mark.parametrize("step", STEPS)
async def test_killed(region, home, step):
    link, words, delivered = STEPS[step]
    case = await opened(home)
    killed = getattr(region, link).when(words, home.shirei.kill, delivered=delivered)
    await dispatch(home, case)
    await asyncio.wait_for(killed.wait(), 30)
    await restart(region, home)
    await every_page_played_once(home, case)


async def test_killed_before_the_order_is_stored_nothing_has_happened(region, home):
    case = await opened(home)
    killed = region.store.when(b'"event":"dispatched"', home.shirei.kill, delivered=False)
    await dispatch(home, case)
    assert killed.is_set()
    await restart(region, home)
    now = await latest(home, case)
    assert (now.state, now.receipts, home.calls_at("speaker")) == ("open", (), [])
    assert (await home.status()).stations["nakahara"].units["nakahara-a1"] == "available"
    await dispatch(home, case)
    await every_page_played_once(home, case)


@pytest.mark.parametrize("packets", [0, 70], ids=["while a speaker rings", "in mid-speech"])
async def test_killed_during_a_page(region, home, packets):
    speaker = home.phones["speaker"]["nakahara-office"]
    speaker.on_call = answer_after(0.5)
    await dispatch(home, case := await opened(home))
    await sounding(speaker, packets=packets)
    await restart(region, home)
    await every_page_played_once(home, case)


async def test_ami_dropped_in_mid_page_and_away_until_the_repeat_is_due(region, home):
    await dispatch(home, case := await opened(home))
    call = await sounding(home.phones["speaker"]["nakahara-office"], packets=30)
    region.ami.cut = True
    try:
        region.ami.drop()
        await until("the page to play on to its end", lambda: call.ended)
        await latest(home, case, lambda now: now.turnouts[0].repeats)
        await alarm(home, "asterisk")
    finally:
        region.ami.cut = False
    await every_page_played_once(home, case)


async def test_ami_dropped_as_a_call_is_placed(region, home):
    dropped = region.ami.when(b"Context: shirei-page\r\n", lambda: None, delivered=True)
    await dispatch(home, case := await opened(home))
    await every_page_played_once(home, case)
    assert dropped.is_set()
