"""A carrier's calls and positions, worked from the desk in Chromium."""

import pytest
from playwright.async_api import expect

from shirei.sandbox.devices.adapter import SimulatedAdapter
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.waiting import until
from shirei.web.rights import Role
from tests.support.carriers import invite, miss
from tests.support.pages import act
from tests.support.regions import (
    NAKAHARA,
    desk_ringing,
    desk_talking,
    desks,
    new_region,
    only_case,
    reset,
)
from tests.support.tools import asterisk

HIYOSHI = {"lat": 35.554, "lon": 139.646, "radius_m": 20}
NOBORITO = {"lat": 35.6212, "lon": 139.5655, "radius_m": 15}
ANONYMOUS = "<sip:anonymous@anonymous.invalid>"
LAPTOP = {"width": 1280, "height": 640}


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("carriers"), ("kawasaki", "kohoku")
    region = new_region(folder, ids, speakers=False, calls={"ring_seconds": 30})
    home = region["kawasaki"]
    home.configure({"locations": {"ask_url": f"http://{home.host}:18120/"}})
    region.build(asterisk())
    async with region.running():
        home.password = home.add_user("dispatcher", Role.DISPATCHER)
        yield region


@pytest.fixture
async def home(region):
    await reset(region)
    return region["kawasaki"]


@pytest.fixture
async def desk(home, screens):
    return await screens.signed_in(f"{home.console}/desk", "dispatcher", home.password)


@pytest.fixture
def adapter(home):
    return SimulatedAdapter(home.folder)


async def picked_up(home, desk, number):
    call = home.call(number)
    case = await only_case(home)
    # The screen may still show an earlier test's case.
    await expect(desk.locator(f'.work[data-key="{case.id}"] .items')).to_be_visible()
    return call, case


@pytest.mark.parametrize(
    ("caller", "words"),
    [
        (f'"Coin line/payphone" {ANONYMOUS}', "No number: payphone"),
        (ANONYMOUS, "Number withheld"),
        ("<sip:352099001761481@x>", "No number: device id 352099001761481"),
    ],
)
async def test_the_desk_says_why_there_is_no_number(home, desk, caller, words):
    invite(home.phones["carrier"]["trunk"], home.address, caller=caller)
    await expect(desk.locator(".work .caller")).to_have_text(words)


async def test_a_late_position_shows_while_it_rings_and_one_click_transfers_all(
    region, home, desk, adapter
):
    desks(home, PhoneCall.ring)
    home.call("09000000011")
    await expect(desk.locator(".work .unanswered")).to_contain_text("Place unknown")
    await adapter.post("09000000011", HIYOSHI)
    await expect(desk.locator(".work .unanswered")).to_contain_text("港北区日吉")
    ours = await desk_ringing(home)
    ours.answer()
    await desk.fill("[name=note]", "黒い煙")
    await desk.keyboard.press("Enter")
    await desk.keyboard.press("1")
    await desk.keyboard.press("q")
    await desk.get_by_role("button", name="Transfer to 見本港北消防本部").click()
    theirs = await only_case(region["kohoku"])
    assert (theirs.type, theirs.subtype, theirs.note) == ("fire", "building", "黒い煙")

    await expect(desk.locator(".work header")).to_contain_text("Passed on")
    ours.hang_up()
    await expect(desk.locator("main")).not_to_contain_text("On the line")
    await expect(desk.locator(".work .order")).to_have_count(0)
    for key in ("1", "Enter"):
        await desk.keyboard.press(key)
    await desk.get_by_role("button", name="Send our units too").click()
    await expect(desk.locator(".work .unit").first).to_be_visible()
    assert (await only_case(home)).state == "open"


async def test_a_position_leaves_the_cursor_and_a_typed_address_alone(home, desk, adapter):
    await picked_up(home, desk, "09000000012")
    await desk.keyboard.press("a")
    await desk.keyboard.insert_text("中原区木月")
    await adapter.post("09000000012", NOBORITO)
    await expect(desk.locator(".work h1")).to_contain_text("登戸")
    for key in ("1", "Enter"):
        await desk.keyboard.press(key)
    await expect(desk.locator(".work h1")).to_have_text("中原区木月1")
    await expect(desk.locator(".other-place")).to_contain_text("川崎市多摩区登戸")
    await expect(desk.locator(".map .place")).to_have_count(2)
    assert (await only_case(home)).state == "open"
    await desk.get_by_role("button", name="Use this").click()
    await expect(desk.locator(".work h1")).to_have_text("川崎市多摩区登戸付近")


async def test_the_carrier_is_asked_a_party_joins_and_the_caller_is_called_back(
    home, desk, adapter
):
    caller, _ = await picked_up(home, desk, "09000000013")
    trunk = home.phones["carrier"]["trunk"]
    adapter.position = {"address": "川崎市多摩区登戸9", "building": "<b>見本荘", "room": "201"}
    async with adapter.answering(home.site.settings.locations.ask_url):
        await desk.keyboard.press("l")
        await expect(desk.locator(".work h1")).to_have_text("川崎市多摩区登戸9 <b>見本荘 201号室")

    await desk.keyboard.press("b")
    await desk.get_by_role("button", name="見本通訳センター").click()
    await expect(desk.locator(".party")).to_contain_text("On the call")
    await desk.get_by_role("button", name="Drop").click()
    await until("the interpreter's call to end", lambda: trunk.calls[0].ended)
    await expect(desk.locator(".party")).to_have_count(0)

    caller.hang_up()
    await expect(desk.locator(".work footer")).to_contain_text("Call back")
    await desk.keyboard.press("c")
    await expect(desk.locator(".work header")).to_contain_text("On the line")
    assert trunk.calls[1].invite.dialled == "09000000013"


async def test_a_second_dispatcher_sees_a_party_ring_and_stops_it(home, desk, screens):
    trunk = home.phones["carrier"]["trunk"]
    await picked_up(home, desk, "09000000015")
    trunk.on_call, before = PhoneCall.ring, trunk.on_call
    try:
        await desk.keyboard.press("b")
        await desk.get_by_role("button", name="見本通訳センター").click()
        second = await screens.signed_in(f"{home.console}/desk", "dispatcher", home.password)
        await expect(second.locator(".party")).to_contain_text("Ringing")
        await second.get_by_role("button", name="Drop").click()
        await until("the ringing to stop", lambda: trunk.calls[0].ended)
        await expect(desk.locator(".party")).to_have_count(0)
    finally:
        trunk.on_call = before


async def test_a_missed_call_is_opened_as_a_case(home, desk):
    await miss(home, NAKAHARA)
    await desk.locator(".missed").get_by_role("button", name="Open case").click()
    await expect(desk.locator(".work h1")).to_contain_text("小杉町")
    await expect(desk.locator(".work footer")).to_contain_text("Call back")
    await expect(desk.locator(".missed")).to_have_count(0)


async def test_a_missed_number_is_revealed(home, desk):
    await miss(home, NAKAHARA, withheld=True)
    await desk.locator(".missed").get_by_role("button", name="Reveal").click()
    await desk.locator("dialog .primary").click()
    await expect(desk.locator(".missed")).to_contain_text(NAKAHARA)


async def test_a_crowded_laptop_hides_neither_dispatch_nor_call_back(home, screens, adapter):
    url = f"{home.console}/desk"
    desk = await screens.signed_in(url, "dispatcher", home.password, viewport=LAPTOP)
    await miss(home, "09000000014")
    invite(home.phones["carrier"]["trunk"], home.address, "sip:0440007777@{}")
    await expect(desk.locator(".attentions")).to_contain_text("0440007777")
    await picked_up(home, desk, NAKAHARA)
    await adapter.post(NAKAHARA, NOBORITO)
    await expect(desk.locator(".other-place")).to_be_visible()
    await desk.keyboard.press("1")
    await expect(desk.locator(".work .unit").first).to_be_attached()
    send = await desk.locator(".send button").bounding_box()
    assert send["y"] + send["height"] <= (await desk.locator(".work footer").bounding_box())["y"]
    call_back = desk.locator(".missed").get_by_role("button", name="Call back")
    await expect(call_back).to_be_in_viewport(ratio=0.99, timeout=5000)


async def test_a_closed_case_is_called_back_from_the_journal_and_shows_on_the_desk(
    region, home, screens
):
    call = home.call(NAKAHARA)
    await desk_talking(home)
    case = await act(home, await only_case(home), "close")
    await until("the answer to reach the caller", lambda: call.talking)
    call.hang_up()
    url = f"{home.console}/journal?case={case.id}"
    page = await screens.signed_in(url, "dispatcher", home.password)
    await page.get_by_role("button", name="Call back").click()
    await expect(page.locator(".message")).to_contain_text("has answered")
    await page.goto("/desk")
    await expect(page.locator(".work header")).to_contain_text(f"Case {case.number}")
    await expect(page.locator(".work header")).to_contain_text("On the line")


async def test_a_pendants_second_call_stays_on_the_screen_as_its_open_case(home, desk):
    first, case = await picked_up(home, desk, "0440002101")
    await act(home, case, "dispatch")
    first.hang_up()
    await expect(desk.locator("main")).not_to_contain_text("On the line")
    desks(home, PhoneCall.ring)
    home.call("0440002101")
    await expect(desk.locator(".work .unanswered")).to_be_visible()
    (await desk_ringing(home)).answer()
    await expect(desk.locator(".work header")).to_contain_text(f"Case {case.number}")
    await expect(desk.locator(".work header")).to_contain_text("On the line")
