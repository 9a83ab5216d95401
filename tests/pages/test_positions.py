"""What stations hear of a position that comes apart from the call."""

import pytest

from shirei.sandbox.adapter import SimulatedAdapter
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
from tests.support.regions import only_case
from tests.support.sites import write

PATTERNS = """type,event,pattern
,pre-alert,{town}。
,order,{town}[、{house}]。
,update,続報、{town}。
,close,終了。
"""


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("positions"))
    write(region["kawasaki"].folder, patterns=PATTERNS)
    async with running(region):
        yield region


async def test_a_late_place_is_pre_alerted_ordered_with_its_room_and_moved_only_by_hand(region):
    home = await idle(region)
    adapter, number = SimulatedAdapter(home.folder), "09000000001"
    home.call(number, "0440000119")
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
