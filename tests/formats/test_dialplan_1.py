"""An Asterisk that still has the first release's files loaded. They were written for the sample."""

from pathlib import Path

import pytest

from shirei.cases.schemas import CaseView
from shirei.sandbox.devices.adapter import SimulatedAdapter
from shirei.sandbox.sample import NETWORK
from tests.support.carriers import case_when, miss, missed_calls
from tests.support.command import shirei
from tests.support.pages import act
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    alarm,
    converse,
    desk_talking,
    new_region,
    only_case,
    reset,
)
from tests.support.tools import asterisk

RELEASED = Path(__file__).with_name("dialplan-1")


@pytest.fixture(scope="module")
async def running_region(tmp_path_factory):
    region = new_region(tmp_path_factory.mktemp("released"), ("kawasaki", "kohoku"), speakers=False)
    home = region["kawasaki"]
    (home.folder / "secrets.toml").write_text('secret = "made-up-secret-for-tests"\n')
    region.build(asterisk())
    for file in RELEASED.iterdir():
        text = file.read_text().replace(NETWORK, region.network).replace("/SITE", str(home.folder))
        (home.folder / "asterisk" / file.name).write_text(text)
    async with region.running():
        yield region


@pytest.fixture
async def region(running_region):
    await reset(running_region)
    return running_region


@pytest.fixture
def home(region):
    return region["kawasaki"]


async def test_a_call_is_routed_with_its_case_and_the_admin_is_told_to_reload(region, home):
    await converse(home.call(KOHOKU), await desk_talking(region["kohoku"]))
    assert (await only_case(region["kohoku"])).caller.name == "見本 次郎"
    await alarm(home, "configuration")


async def test_a_transfer_is_three_way_and_carries_the_note(region, home):
    caller = home.call(NAKAHARA)
    ours, case = await desk_talking(home), await only_case(home)
    assert not (await act(home, case, "transfer", to="kohoku", note="見本")).on_the_line
    ours.hang_up()
    await converse(caller, await desk_talking(region["kohoku"]))
    assert (await only_case(region["kohoku"])).note == "見本"


async def test_a_missed_caller_is_called_back(home):
    await miss(home, NAKAHARA)
    [missed] = await missed_calls(home, 1)
    case = await home.api.post(CaseView, "missed", missed.id, "call-back")
    await converse(home.calls_at("carrier")[0], await desk_talking(home))
    assert case.caller.number == NAKAHARA and await missed_calls(home, 0) == []


async def test_the_feed_and_a_devices_id_need_no_new_dialplan(home):
    home.call("352099001761481")
    case = await only_case(home)
    assert (case.caller.number, case.caller.device_id) == (None, "352099001761481")
    await SimulatedAdapter(home.folder).post("352099001761481", {"lat": 35.621, "lon": 139.563})
    await case_when(home, case.id, lambda case: "登戸" in (case.location.address or ""))


async def test_what_needs_the_new_dialplan_says_so(home):
    home.call(NAKAHARA)
    case = await only_case(home)
    refusal = await shirei("bring-in", home.folder, case.number, "--to", "gas", fails=True)
    assert "shirei dialplan" in refusal.err
