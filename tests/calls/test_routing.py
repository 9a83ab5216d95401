"""Who is rung, with SIPp as the carrier."""

import pytest

from shirei.fleet.rules.roster import CrewState
from shirei.fleet.schemas import StationState
from shirei.sandbox.demo.story import report_crews
from shirei.sandbox.devices.sip import display_name, user_of
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    NOBORITO,
    desk_talking,
    hears,
    journal,
    legs,
    only_case,
    rung,
    sees,
    voice,
)
from tests.support.sip.sipp import Sipp

pytestmark = pytest.mark.shared_region("routing")


async def test_a_call_at_home_rings_our_desks_and_opens_a_case_with_the_address(region, home):
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    assert rung(region) == ["kawasaki"]
    invite = home.calls_at("desk")[0].invite
    assert user_of(invite["From"]) == NAKAHARA
    assert display_name(invite["From"]) == "119 中原区小杉町3-245-1"
    case = await only_case(home)
    assert case.location.address == "神奈川県川崎市中原区小杉町3-245-1"
    assert (case.caller.number, case.caller.name) == (NAKAHARA, "見本 太郎")


@pytest.mark.parametrize(("number", "answerer"), [(NAKAHARA, "kawasaki"), (KOHOKU, "kohoku")])
async def test_sound_goes_both_ways(region, home, number, answerer):
    speaking = Sipp(home, [number], talk=2, voice=voice(119))
    await hears(await desk_talking(region[answerer]), voice(119))
    assert await speaking.completed() == 1
    await until(
        "the desk to be free", lambda: all(c.ended for c in region[answerer].calls_at("desk"))
    )

    echoing = Sipp(home, [number], talk=2)
    desk = await desk_talking(region[answerer])
    await hears(desk, desk.phone.voice)
    assert await echoing.completed() == 1


async def test_with_the_home_crews_out_the_neighbours_case_opens_filled_in(region, home):
    await report_crews(home, CrewState.DISPATCHED)
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    assert rung(region) == ["kohoku"]
    case = await only_case(region["kohoku"])
    assert case.id.startswith("kawasaki-")
    assert case.caller.number == NAKAHARA
    assert case.location.address == "神奈川県川崎市中原区小杉町3-245-1"
    assert case.transferred_from.headquarters == "kawasaki"
    assert "no unit has both a vehicle and a crew" in case.transferred_from.reason
    assert await home.cases() == []

    entries = await journal(home, case.id, "ended")
    [decision] = [entry.details for entry in entries if entry.event == "decision"]
    assert decision["targets"] == ["kohoku", "tsurumi", "kawasaki"]
    assert "3. kawasaki: responsible; cannot respond" in decision["reasons"][-1]
    assert legs(entries) == [("ringing", "kohoku"), ("answered", "kohoku")]


async def test_a_peer_that_reports_its_vehicles_out_is_passed_over(region, home):
    kohoku = region["kohoku"]
    for station in ("hiyoshi", "mamedo"):
        out = f"{station}-p1=out-of-service,{station}-a1=dispatched"
        await shirei("report", kohoku.folder, station, "--unit", out)
    await sees(home, "kohoku", lambda s: not any(x.crewed_units for x in s.report.stations))
    live = await shirei("route", home.folder, "--from", KOHOKU, "--live", "--json")
    assert live.json["targets"] == ["kawasaki", "tsurumi", "kohoku"]
    assert await Sipp(home, [KOHOKU]).completed() == 1
    assert rung(region) == ["kawasaki"]


async def test_a_vehicle_with_too_few_people_does_not_count(region, home):
    for station in home.site.fleet.stations:
        crew = {f"{station}-{n}": "absent" if n % 2 else "off" for n in range(3, 8)}
        await home.api.post(StationState, "stations", station, body={"crew": crew})
    assert await Sipp(home, [NOBORITO]).completed() == 1
    assert rung(region) == ["kohoku"]


async def test_a_headquarters_closed_by_hand_is_passed_over_until_it_opens(region, home):
    await shirei("headquarters", home.folder, "close")
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    assert rung(region) == ["kohoku"]
    await shirei("headquarters", home.folder, "open")
    assert await Sipp(home, [NAKAHARA]).completed() == 1
    assert rung(region) == ["kohoku", "kawasaki"]


async def test_110_goes_to_the_police(region, home):
    assert await Sipp(home, [NAKAHARA], "110").completed() == 1
    assert rung(region) == ["police"]
    assert (await only_case(region["police"])).dialled == "110"


@pytest.mark.parametrize("dialled", ["0440009999", "1190"])
async def test_other_numbers_pass_by_untouched(home, dialled):
    call = home.phones["carrier"]["trunk"].dial(dialled, home.address, f'"Shop" <sip:{NAKAHARA}@x>')
    desk = await desk_talking(home)
    assert display_name(desk.invite["From"]) == "Shop"
    assert home.calls_at("desk") == home.phones["desk"]["2"].calls == [desk]
    call.hang_up()
    assert await home.cases() == []


async def test_the_call_command_places_a_call_and_shows_its_way(region, home):
    said = await shirei("call", home.folder, "--at", "35.514,139.626", "--seconds", "0.2")
    assert rung(region) == ["kohoku"]
    assert "横浜市港北区 belongs to kohoku" in said.out
