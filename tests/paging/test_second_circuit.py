"""Paging with pjsua2, when Asterisk cannot."""

import pytest

from shirei.sandbox.devices.phone import answer_when_asked
from tests.support.faults import killed
from tests.support.pages import (
    NAKAHARA_SPEAKERS,
    NOBORITO,
    TO_KOSUGI,
    TO_NOBORITO,
    dispatched,
    paging_region,
    running,
    settled,
    share,
    sounded,
)
from tests.support.regions import alarm, alarms


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    paging = {"second_circuit": True}
    async with running(paging_region(tmp_path_factory.mktemp("second"), paging=paging)) as region:
        yield region


async def test_it_pages_with_asterisk_down(home):
    async with killed(home.asterisk.process, home.asterisk.start):
        receipts = await settled(home, await dispatched(home))
        await alarm(home, "asterisk")
    speakers = [each for each in receipts if each.audience == "speaker"]
    assert {(each.state, each.second_circuit) for each in speakers} == {("played", True)}
    assert sounded(home) == dict.fromkeys(NAKAHARA_SPEAKERS, 1)
    for call in home.calls_at("speaker"):
        assert await share(home, call, TO_KOSUGI, "ambulance") == 1


@pytest.mark.parametrize("works", [True, False])
async def test_it_comes_after_a_retry_and_before_the_alarm(home, works):
    def from_asterisk(call):
        return "Asterisk" in call.invite["User-Agent"]

    tama = home.phones["speaker"]["tama-office"]
    tama.on_call = lambda call: (
        answer_when_asked(call) if works and not from_asterisk(call) else call.refuse(503)
    )
    receipt = (await settled(home, await dispatched(home, NOBORITO)))[0]
    assert [from_asterisk(call) for call in tama.calls] == [True, True, False]
    assert receipt.state == ("played" if works else "failed")
    assert ("page:tama-office" in await alarms(home)) != works
    assert await share(home, tama.calls[2], TO_NOBORITO, "ambulance") == works
