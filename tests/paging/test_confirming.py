"""A page counts as played only if the device answers, within the call, at its end."""

import pytest

from shirei.sandbox.waiting import until
from tests.support.faults import killed
from tests.support.pages import (
    NOBORITO,
    TO_NOBORITO,
    dispatched,
    paging_region,
    running,
    settled,
    share,
    sounding,
)
from tests.support.regions import alarm
from tests.support.sites import write

SPEAKERS = """id,station,room,sip
tama-office,tama,,sip:{0}.101:15060
nakahara-office,nakahara,office,sip:{0}.102:15060
nakahara-garage,nakahara,garage,sip:{0}.103:15060
"""


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    paging = {"second_circuit": True, "answer_seconds": 2, "confirm_seconds": 4}
    region = paging_region(tmp_path_factory.mktemp("confirming"), paging=paging)
    net = region.network
    write(
        region["kawasaki"].folder,
        speakers=SPEAKERS.format(net),
        radios=f"id,channel,sip\nfire,fire,sip:{net}.15:15060\n",
    )
    async with running(region):
        yield region


@pytest.fixture
def tama(home):
    return home.phones["speaker"]["tama-office"]


async def receipt_of(home, case, endpoint="tama-office"):
    return next(each for each in await settled(home, case) if each.endpoint == endpoint)


async def test_a_speaker_that_restarts_during_an_order_is_played_it_again(home, tama):
    case = await dispatched(home, NOBORITO)
    await sounding(tama, packets=50)
    tama.restart()
    assert (await receipt_of(home, case)).state == "played"
    _, again = tama.calls
    assert await share(home, again, TO_NOBORITO, "ambulance") == 1


@pytest.mark.parametrize("status", [405, 488])
async def test_a_speaker_that_refuses_the_question_has_answered_it(home, tama, status):
    tama.refuses = {"INVITE": status}
    receipt = await receipt_of(home, await dispatched(home, NOBORITO))
    assert (receipt.state, len(tama.calls), len(tama.calls[0].probes)) == ("played", 1, 1)
    await until("the BYE", lambda: tama.calls[0].ended)


async def test_a_radio_gateway_unplugged_during_an_order_fails_with_an_alarm(home):
    gateway = home.phones["radio"]["fire"]
    case = await dispatched(home, NOBORITO, "fire")
    await sounding(gateway, packets=50)
    gateway.unplugged = True
    assert (await receipt_of(home, case, "fire")).state == "failed"
    await alarm(home, "page:fire")


async def test_the_next_page_does_not_wait_for_a_speaker_that_is_gone(home):
    office, garage = (home.phones["speaker"][f"nakahara-{room}"] for room in ("office", "garage"))
    await dispatched(home, units=["nakahara-a1"])
    await dispatched(home, units=["nakahara-p1"])
    await sounding(garage, packets=50)
    garage.unplugged = True
    await sounding(office, 2)
    channels = await home.asterisk.command("core show channels concise")
    assert "nakahara-garage" in channels and "!WaitForCondition!" in channels


@pytest.mark.parametrize("how", ["restarts", "falls silent"])
async def test_the_second_circuit_asks_too(home, tama, how):
    async with killed(home.asterisk.process, home.asterisk.start):
        await alarm(home, "asterisk")
        case = await dispatched(home, NOBORITO)
        await sounding(tama, packets=50)
        if how == "restarts":
            tama.restart()
        else:
            tama.ignores = {"OPTIONS"}
        await sounding(tama, 2)
        tama.ignores = set()
    receipt = await receipt_of(home, case)
    assert (receipt.state, receipt.second_circuit) == ("played", True)
    assert await share(home, tama.calls[1], TO_NOBORITO, "ambulance") == 1


# This comes last, because the INVITEs of its retries are sent again for a while.
async def test_a_speaker_unplugged_during_an_order_fails_with_an_alarm(home, tama):
    case = await dispatched(home, NOBORITO)
    await sounding(tama, packets=50)
    tama.unplugged = True
    receipt = await receipt_of(home, case)
    assert (receipt.state, receipt.answered) == ("failed", True)
    assert await share(home, tama.calls[0], TO_NOBORITO, "ambulance") < 1
    await alarm(home, "page:tama-office")
