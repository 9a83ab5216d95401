"""Positions that come apart from the call."""

import asyncio
import itertools
import socket

import httpx
import pytest

from shirei.calls.schemas import PositionAsked, PositionTaken
from shirei.cases.schemas import CaseView
from shirei.cases.units.schemas import ProposalView
from shirei.errors import ConflictError, ShireiError, UnavailableError
from shirei.places.geo import Point
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.waiting import until
from tests.support.carriers import case_when, invite, miss, missed_calls
from tests.support.command import shirei
from tests.support.faults import embedded_redis, frozen
from tests.support.pages import act
from tests.support.regions import (
    NAKAHARA,
    alarm,
    alarms,
    desk_talking,
    desks,
    journal,
    only_case,
    rung,
)
from tests.support.shared_regions import KEEP_SECONDS
from tests.support.wording import details_in

pytestmark = pytest.mark.shared_region("carriers")

HIYOSHI = {"lat": 35.554, "lon": 139.646, "radius_m": 20}
NOBORITO = {"lat": 35.6212, "lon": 139.5655, "radius_m": 15}
CELL = {"lat": 35.60, "lon": 139.60, "radius_m": 5000}
_NUMBERS = itertools.count(100)


def point(position):
    return Point(position["lat"], position["lon"])


@pytest.fixture
def mobile():
    """A number that no earlier test has left a position for."""
    return f"09000000{next(_NUMBERS)}"


async def ask(home, case):
    return await home.api.post(PositionAsked, "cases", case.id, "ask-position", body={"by": "1"})


async def test_one_that_came_first_routes_the_call_and_names_the_caller(region, home, mobile):
    token = (await shirei("token", "add", home.folder, "carrier", "--scope", "locate")).out.strip()
    body = {
        "number": f"+81{mobile[1:]}",
        **HIYOSHI,
        "name": "見本 五郎",
        "reading": "みほん ごろう",
    }
    async with httpx.AsyncClient(trust_env=False, verify=False) as client:
        reply = await client.post(
            f"{home.api.url}/locations", json=body, headers={"Authorization": f"Bearer {token}"}
        )
    assert reply.json() == {"matched": False}
    home.call(mobile, "0440009119", withheld=False)
    desk = await desk_talking(region["kohoku"])
    assert display_name(desk.invite["From"]) == "119 港北区日吉"
    case = await only_case(region["kohoku"])
    assert (case.location.point, case.location.radius_m) == (point(HIYOSHI), 20)
    assert (case.caller.name, case.caller.reading) == ("見本 五郎", "ミホン ゴロウ")
    assert rung(region) == ["kohoku"]


async def test_a_landlines_address_routes_a_withheld_call(region, home, mobile):
    await shirei("locate", home.folder, "--from", mobile, "--address", "横浜市港北区綱島西1-2-3")
    home.call(mobile, withheld=True)
    case = await only_case(region["kohoku"])
    assert (case.location.address, case.caller.number) == ("横浜市港北区綱島西1-2-3", None)


async def test_a_call_with_no_place_waits_for_its_position(region, home, adapter, mobile):
    for _ in range(5):  # a busy machine may let the wait run out first
        call = home.call(mobile)
        await until("Asterisk to take the call", lambda: call.reached)  # noqa: B023
        await asyncio.sleep(0.05)
        matched = await adapter.post(mobile, HIYOSHI)
        await until("an answer", lambda: call.talking)  # noqa: B023
        if matched and "kohoku" in rung(region):
            return
        call.hang_up()
        await until("the desks to be free", lambda: all(c.ended for c in home.calls_at("desk")))
    pytest.fail("no call waited for its position")


async def test_a_wait_in_vain_is_still_routed_by_shirei(home, mobile):
    home.call(mobile)
    events = [e.event for e in await journal(home, (await only_case(home)).id, "answered")]
    assert "decision" in events and "unrouted" not in events


async def test_one_that_finds_no_call_is_forgotten(region, home, adapter, mobile):
    await adapter.post(mobile, HIYOSHI)
    await asyncio.sleep(KEEP_SECONDS)
    home.call(mobile)
    assert (await only_case(home)).location.point is None


async def test_late_ones_place_the_case_and_a_wider_one_does_not_blur_it(home, adapter, mobile):
    home.call(mobile)
    case = await only_case(home)
    assert await adapter.post(mobile, CELL)
    await case_when(home, case.id, lambda case: case.location.radius_m == 5000)
    await adapter.post(mobile, NOBORITO)
    await adapter.post(mobile, CELL | {"radius_m": 6000})
    case = await case_when(home, case.id, lambda case: len(case.reports) == 3)
    assert (case.location.address, case.location.radius_m) == ("神奈川県川崎市多摩区登戸", 15)
    assert (case.other_places, case.transfer_offer, case.straddles) == ((), None, ())
    entries = await journal(home, case.id, "position")
    assert [e.details["moved"] for e in entries if e.event == "position"] == [True, True, False]
    kept = "".join(e.model_dump_json() for e in entries) + home.shirei.log.read_text()
    assert not details_in(kept, (mobile, "35.62"))


@pytest.mark.parametrize("early", [True, False])
async def test_a_repeat_does_not_undo_a_newer_position(home, adapter, mobile, early):
    if not early:
        home.call(mobile)
        await only_case(home)
    old = {"lat": 35.577, "lon": 139.657, "radius_m": 300}
    for position in (old, NOBORITO, old):
        await adapter.post(mobile, position)
    if early:
        home.call(mobile)
    case = await only_case(home)
    # This one is stored after all of those, and agrees with both.
    await adapter.post(mobile, CELL | {"radius_m": 9000})
    case = await case_when(home, case.id, lambda case: case.evidence[-1].radius_m == 9000)
    assert (case.location.point, len(case.reports)) == (point(NOBORITO), 3)


async def test_a_missed_call_with_no_number_becomes_a_case_and_is_located(home, trunk, adapter):
    desks(home, PhoneCall.ring)
    call = invite(trunk, home.address, caller="<sip:352099001761481@x>")
    await until("the desks to ring", lambda: home.calls_at("desk"))
    call.hang_up()
    [missed] = await missed_calls(home, 1)
    await shirei("open", home.folder, "--missed", missed.id, "--type", "ambulance")
    case = await only_case(home)
    assert (case.id, case.type, case.on_the_line) == (missed.case, "ambulance", False)
    assert await missed_calls(home, 0) == []
    await alarm(home, "missed", sounding=False)
    adapter.position = NOBORITO | {"case": case.id}
    assert (await ask(home, case)).case.location.point == point(NOBORITO)
    assert adapter.questions[0]["device_id"] == "352099001761481"
    assert (await act(home, case, "dispatch")).units == ("tama-a1",)


async def test_one_that_comes_while_it_rings_offers_the_transfer(region, home, adapter, mobile):
    desks(home, PhoneCall.ring)
    home.call(mobile)
    ringing = await until("the desks to ring", lambda: home.calls_at("desk"))
    await adapter.post(mobile, HIYOSHI)
    ringing[0].answer()
    case = await only_case(home)
    assert (case.location.point, case.transfer_offer) == (point(HIYOSHI), "kohoku")
    assert (await act(home, case, "transfer", to="kohoku")).transfer_offer is None
    theirs = await only_case(region["kohoku"])
    assert theirs.location == case.location

    await adapter.post(mobile, HIYOSHI | {"radius_m": 5})
    await case_when(region["kohoku"], case.id, lambda case: case.location.radius_m == 5)


async def test_one_for_a_call_that_went_to_a_peer_follows_it(region, home, adapter, mobile):
    await adapter.post(mobile, {"lat": 35.53, "lon": 139.625, "radius_m": 3000})
    home.call(mobile)
    case = await only_case(region["kohoku"])
    await adapter.post(mobile, HIYOSHI)
    await case_when(region["kohoku"], case.id, lambda case: case.location.point == point(HIYOSHI))


async def test_one_just_after_a_missed_call_places_it(home, adapter, mobile):
    await miss(home, mobile)
    await missed_calls(home, 1)
    await adapter.post(mobile, NOBORITO)

    async def placed():
        return (await missed_calls(home, 1))[0].location.address

    assert (await until("the missed call's place", placed)).endswith("登戸")


@pytest.mark.parametrize("action", ["update", "dispatch"])
async def test_it_never_moves_a_place_that_was_given_or_sent_to(home, adapter, mobile, action):
    await adapter.post(mobile, NOBORITO)
    home.call(mobile)
    given = {"address": "川崎市中原区木月1-1"} if action == "update" else {"type": "ambulance"}
    before = await act(home, await only_case(home), action, **given)
    await adapter.post(mobile, HIYOSHI)
    case = await case_when(home, before.id, lambda case: len(case.reports) == 2)
    assert (case.location, case.transfer_offer) == (before.location, "kohoku")
    await alarm(home, f"position:{case.number}")

    other = case.other_places[0]
    assert (other.location.point, other.agrees) == (point(HIYOSHI), False)
    assert other.id in (await shirei("cases", home.folder)).out
    await shirei("use-place", home.folder, case.number, other.id)
    assert (await only_case(home)).location.point == point(HIYOSHI)


async def test_typing_the_right_address_keeps_the_fix_and_the_unit(home, adapter, mobile):
    fix = {"lat": 35.6085, "lon": 139.5975, "radius_m": 10}  # 1.4 km from its town's middle
    await adapter.post(mobile, fix)
    home.call(mobile)
    case = await only_case(home)
    before = await home.api.get(ProposalView, "cases", case.id, "proposal", type="ambulance")
    case = await act(home, case, "update", address="高津区溝口6-1-1")
    assert (case.location.point, case.location.source) == (point(fix), "dispatcher")
    assert (case.other_places, case.location.address[-7:]) == ((), "溝口6-1-1")
    after = await home.api.get(ProposalView, "cases", case.id, "proposal", type="ambulance")
    assert after.units == before.units
    assert not any(id.startswith("position") for id in await alarms(home))


async def test_with_the_store_frozen_it_routes_and_a_late_one_lands_afterwards(
    region, home, adapter, mobile
):
    home.call(NAKAHARA)
    case = await only_case(home)
    with frozen(embedded_redis(home)):
        assert await adapter.post(NAKAHARA, NOBORITO)
        await adapter.post(mobile, HIYOSHI)
        home.call(mobile)
        await desk_talking(region["kohoku"])
    await region.ready(home)
    case = await case_when(home, case.id, lambda case: case.location.point == point(NOBORITO))
    assert [each.location.source for each in case.other_places] == ["directory"]


async def test_a_dispatcher_asks_the_carrier_and_that_is_journalled(home, adapter, mobile):
    home.call(mobile, withheld=True)
    case = await only_case(home)
    adapter.position = NOBORITO
    said = await shirei("ask-position", home.folder, case.number, "--by", "desk 1")
    assert "登戸" in said.out and mobile not in said.out
    [question] = adapter.questions
    assert (question["number"], question["withheld"], question["case"]) == (mobile, True, case.id)
    entries = await journal(home, case.id, "position")
    assert [(e.event, e.details.get("by")) for e in entries[-2:]] == [
        ("position-asked", "desk 1"),
        ("position", None),
    ]


async def test_an_answer_that_comes_later_finds_a_case_whose_call_is_long_over(
    home, adapter, mobile
):
    case = await home.api.post(CaseView, "cases", body={"number": mobile})
    adapter.position, adapter.later_seconds = NOBORITO, 0.1
    assert (await ask(home, case)).result == "pending"
    await case_when(home, case.id, lambda case: case.location.point == point(NOBORITO))


@pytest.mark.parametrize("later", [None, 0.1])
async def test_the_carrier_may_give_the_number_that_a_call_came_without(
    home, trunk, adapter, mobile, later
):
    call = invite(trunk, home.address, caller="<sip:anonymous@anonymous.invalid>")
    case = await only_case(home)
    adapter.position, adapter.later_seconds = NOBORITO | {"number": mobile}, later
    await ask(home, case)
    assert (await case_when(home, case.id, lambda case: case.location.point)).caller.number is None
    call.hang_up()
    await case_when(home, case.id, lambda case: not case.on_the_line)
    await act(home, case, "call-back")
    assert trunk.calls[0].invite.dialled == mobile


@pytest.mark.parametrize(
    ("position", "error", "cause"),
    [
        (None, ConflictError, "has no position"),
        ({"lat": 35.5}, UnavailableError, "half of a position"),
        ({"lat": 139.6, "lon": 35.5}, UnavailableError, "not in Japan"),
        (NOBORITO | {"height": 3}, UnavailableError, "unknown field"),
        (NOBORITO | {"radius_m": -1}, UnavailableError, "radius_m"),
        (NOBORITO | {"case": "other"}, UnavailableError, "another case"),
        (NOBORITO | {"number": NAKAHARA}, UnavailableError, "another number"),
    ],
)
async def test_an_answer_that_is_of_no_use_is_said_and_journalled(
    home, adapter, mobile, position, error, cause
):
    case = await home.api.post(CaseView, "cases", body={"number": mobile})
    adapter.position = position
    with pytest.raises(error, match=cause):
        await ask(home, case)
    assert cause in (await journal(home, case.id, "position-failed"))[-1].details["cause"]
    assert (await only_case(home)).location.point is None


async def test_an_adapter_that_is_down_or_silent_is_named(home, mobile):
    case = await home.api.post(CaseView, "cases", body={"number": mobile})
    with pytest.raises(UnavailableError, match="cannot be reached"):
        await ask(home, case)
    with socket.create_server((home.host, 18120)), pytest.raises(ShireiError, match="in 4 s"):
        await ask(home, case)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"lat": 35.5, "lon": 139.6}, "number"),
        ({"number": "taro", **HIYOSHI}, "not a phone number"),
        ({"number": NAKAHARA}, "a point or an address"),
        ({"number": NAKAHARA, "address": " "}, "a point or an address"),
        ({"number": NAKAHARA, "lat": 35.5}, "half of a position"),
        ({"number": NAKAHARA, "lat": 139.6, "lon": 35.5}, "not in Japan"),
        ({"number": NAKAHARA, **HIYOSHI, "radius_m": -1}, "radius_m"),
        ({"number": NAKAHARA, **HIYOSHI, "address": "川崎市"}, "a point or an address"),
        ({"number": NAKAHARA, "address": "あ" * 201}, "past the limit"),
    ],
)
async def test_a_bad_position_is_refused_with_its_cause(running_region, body, cause):
    with pytest.raises(ShireiError, match=cause):
        await running_region["kawasaki"].api.post(PositionTaken, "locations", body=body)
