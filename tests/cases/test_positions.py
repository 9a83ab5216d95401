"""What stations hear of a position that comes apart from the call."""

import pytest

from shirei.sandbox.devices.adapter import SimulatedAdapter
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.waiting import until
from tests.support.pages import (
    act,
    calls,
    idle,
    latest,
    paging_region,
    running,
    settled,
    share,
    sounded,
)
from tests.support.regions import desks, only_case
from tests.support.sites import write

PATTERNS = """type,event,pattern
,pre-alert,{town}。
,order,{town}[、{house}]。
,update,続報、{town}。
,close,終了。
"""


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(
        tmp_path_factory.mktemp("positions"), dispatch={"automatic": ["caution"]}
    )
    write(region["kawasaki"].folder, patterns=PATTERNS)
    async with running(region):
        yield region


async def test_a_late_place_is_pre_alerted_ordered_with_its_room_and_moved_only_by_hand(region):
    home = await idle(region)
    adapter, number = SimulatedAdapter(home.folder), "09000000001"
    home.call(number)
    case = await only_case(home)
    assert not sounded(home)
    await adapter.post(number, {"address": "川崎市多摩区登戸9", "floor": "5", "room": "501"})
    [pre_alert] = await settled(home, case, "pre-alert")
    speaker = pre_alert.endpoint
    assert (
        speaker.startswith("tama") and await share(home, calls(home, speaker)[0], "ノボリト。") == 1
    )

    await act(home, case, "dispatch", type="ambulance")
    order = next(r for r in await settled(home, case, "order") if r.event == "order" and r.text)
    assert "5階、501号室" in order.text
    assert await share(home, calls(home, speaker)[1], order.text) == 1
    assert "登戸9 5階 501号室" in await home.api.page("cases", case.id, "sheet")

    await adapter.post(number, {"lat": 35.603, "lon": 139.612, "radius_m": 10})
    [other] = (await latest(home, case, lambda case: case.other_places)).other_places
    assert len(calls(home, speaker)) == 2
    await act(home, case, "use-place", id=other.id)
    await settled(home, case, "update")
    assert await share(home, calls(home, speaker)[2], "続報、ミゾノクチ。") == 1


async def test_a_late_place_in_a_peers_area_wakes_nobody(region):
    home = await idle(region)
    adapter, number = SimulatedAdapter(home.folder), "09000000002"
    desks(home, PhoneCall.ring)
    home.call(number)
    ringing = await until("the desks to ring", lambda: home.calls_at("desk"))
    await adapter.post(number, {"lat": 35.514, "lon": 139.626, "radius_m": 10})
    ringing[0].answer()
    case = await act(home, await only_case(home), "update", type="caution")
    assert (case.state, case.transfer_offer, case.receipts) == ("open", "kohoku", ())

    await adapter.post(number, {"lat": 35.621, "lon": 139.563, "radius_m": 10})
    case = await latest(home, case, lambda case: not case.transfer_offer)
    assert case.state == "open" and not sounded(home)
    assert (await act(home, case, "update", address="多摩区登戸1")).state == "dispatched"
