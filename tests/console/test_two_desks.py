"""Two dispatchers work real calls side by side, with slow replies and a Japanese IME."""

import pytest
from playwright.async_api import expect

from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.waiting import until
from shirei.web.rights import Role
from tests.support.browser import Ime, delayed, heading, keys
from tests.support.command import shirei
from tests.support.pages import (
    TO_KOSUGI,
    TO_NOBORITO,
    calls,
    idle,
    latest,
    paging_region,
    running,
    settled,
    share,
    sounded,
)
from tests.support.regions import KIZUKI, NAKAHARA, NOBORITO, desks
from tests.support.sites import write

# A speaker that answers, and one that has never registered.
SPEAKERS = """id,station,room,sip
nakahara-office,nakahara,office,sip:{0}.101:15060
tama-office,tama,,sip:{0}.103:15060
minami-office,minami,,
"""


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("two"), calls={"ring_seconds": 30})
    write(region["kawasaki"].folder, speakers=SPEAKERS.format(region.network))
    async with running(region):
        home = region["kawasaki"]
        home.passwords = {name: home.add_user(name, Role.DISPATCHER, Role.ADMIN) for name in "ab"}
        yield region


@pytest.fixture
async def home(region):
    home = await idle(region)
    desks(home, PhoneCall.ring)
    return home


@pytest.fixture
def screen(home, screens):
    async def open(name, path="/desk"):
        return await screens.signed_in(home.console + path, name, home.passwords[name])

    return open


async def answered_at(home, desk, number, **options):
    """Place a call and pick it up at a desk. Return both its ends, and its case."""
    phone, known = home.phones["desk"][desk], {each.id for each in await home.cases()}
    rung = len(phone.calls)
    caller = home.call(number, **options)
    [ours] = await until("the desk to ring", lambda: phone.calls[rung:])
    ours.answer()

    async def opened():
        return next((each for each in await home.cases() if each.id not in known), None)

    return caller, await until("its case", opened)


async def test_with_any_desk_nobodys_keys_dispatch_the_others_case(home, screen):
    one, two = await screen("a"), await screen("b")
    _, first = await answered_at(home, "1", NAKAHARA)
    for page in (one, two):
        await expect(heading(page)).to_contain_text("小杉町")
    _, second = await answered_at(home, "2", NOBORITO)
    await expect(two.locator(".doubt")).to_be_visible()
    await keys(two, "1", "Enter", "F9", "a")
    await expect(two.locator(".message")).to_contain_text("Say which call is yours")

    await two.locator(".doubt").get_by_role("button", name="Desk 2").click()
    await expect(heading(two)).to_contain_text("登戸")
    await keys(two, "2", "Enter")
    assert (await latest(home, second, lambda now: now.units)).units == ("tama-a1",)
    untouched = await latest(home, first)
    assert (untouched.state, untouched.type) == ("open", None)
    await keys(one, "Escape", "2", "Enter")
    assert (await latest(home, first, lambda now: now.units)).units == ("nakahara-a1",)


async def test_two_dispatchers_and_three_calls(home, screen):
    one, two, wall = await screen("a"), await screen("b"), await screen("a", "/station?id=nakahara")
    for page, desk in ((one, "1"), (two, "2")):
        await page.get_by_label("This desk").select_option(desk)
    ime = Ime(one)

    # The first call takes three keys at most, and only its own desk's screen.
    first_caller, first = await answered_at(home, "1", NAKAHARA)
    await expect(heading(one)).to_contain_text("小杉町")
    await expect(two.locator(".idle")).to_be_visible()
    async with delayed(one, "**/proposal?*") as held:
        await keys(one, "2", "q", "Enter")
        await held()
        await expect(one.locator(".send")).to_contain_text("Not sent yet")
    await settled(home, first, "order")
    assert await share(home, calls(home, "nakahara-office")[-1], TO_KOSUGI) == 1

    # The second is the same incident, seen from across the street.
    nearby = Position(Point(35.5745, 139.660), 50)
    second_caller, second = await answered_at(home, "2", "09000000002", position=nearby)
    await expect(two.locator(".nearby")).to_contain_text(f"Case {first.number}")
    await expect(two.locator(".map .case")).to_have_count(1)
    await keys(two, "m", "路上に倒れている", "Enter", "2")
    await expect(two.locator(".unit")).to_have_count(1)
    await keys(two, "Enter")
    await expect(two.locator("dialog")).to_contain_text("Units have already gone")
    await keys(two, "Enter")
    await expect(two.locator("dialog")).to_have_count(0)
    await keys(two, "j")
    await expect(two.locator(".ending")).to_contain_text(f"Linked to Case {first.number}")
    await expect(wall.locator(".log")).to_contain_text("路上に倒れている")
    assert (await latest(home, second)).units == ()
    for caller in (first_caller, second_caller):
        caller.hang_up()

    # The third is picked up in the middle of a conversion in the first one's field.
    await expect(one.locator(".work header")).not_to_contain_text("On the line")
    await keys(one, "a")
    await ime.compose("きづき")
    _, third = await answered_at(home, "1", KIZUKI)
    await expect(heading(one)).to_contain_text("木月")
    await expect(one.locator(f".incident[data-key='{first.id}']")).to_contain_text("is not sent")
    await one.click("[name=address]", click_count=3)
    await ime.compose("のぼりと")
    async with delayed(one, "**/update"):
        await ime.commit("登戸1")
        await expect(one.locator("[name=address]")).to_be_focused()
        await keys(one, "Enter", "2", "Enter")
    await settled(home, third, "order")
    assert await share(home, calls(home, "tama-office")[-1], TO_NOBORITO) == 1
    assert (await latest(home, third)).units == ("tama-a1",)
    assert (await latest(home, first)).location.address.endswith("小杉町3-245-1")


async def test_a_notice_and_a_test_page_show_what_each_speaker_did(home, screen):
    page = await screen("a", "/region")
    await page.get_by_role("button", name="Routine notice").click()
    await page.fill("[name=text]", "点検。")
    await page.select_option("[name=station]", "minami")
    await page.get_by_role("button", name="Page").click()
    await expect(page.locator(".receipts.bad")).to_contain_text("Played at 0 of 1 speakers.")
    await expect(page.locator(".receipt.failed")).to_contain_text("minami-office")

    notice = ("announce", home.folder, "点検。", "--wait", "--json", "--station")
    [receipt] = (await shirei(*notice, "minami", fails=True)).json["receipts"]
    assert (receipt["endpoint"], receipt["state"]) == ("minami-office", "failed")

    await page.goto("/admin#devices")
    await expect(page.locator(".alarms")).to_contain_text("minami-office")
    silent = page.locator("[data-key=minami-office]")
    await expect(silent).to_contain_text("No reply")
    await silent.get_by_text("How it registers").click()
    await expect(page.locator(".registration")).to_contain_text("shirei-speaker-minami-office")
    await keys(page, "Escape")
    await page.locator("[data-key=tama-office]").get_by_text("Test page").click()
    await page.locator("dialog .primary").click()
    await expect(page.locator(".receipts.good")).to_contain_text("Played at 1 of 1 speakers.")
    assert sounded(home) == {"tama-office": 1}


async def test_an_edit_that_asterisk_must_load_stays_in_view_until_it_has(home, screen):
    admin, desk = await screen("a", "/admin#tables/speakers"), await screen("b")
    await admin.get_by_text("+ Add a row").click()
    await admin.get_by_label("id new").fill("tama-garage")
    await admin.get_by_label("station new").fill("tama")
    await admin.get_by_text("Check the changes").click()
    await expect(admin.locator(".reload")).to_contain_text("Asterisk must be reloaded")
    await admin.get_by_role("button", name="Apply").click()
    await expect(admin.locator(".behind")).to_contain_text("shirei dialplan")

    alarm = desk.locator(".alarms li", has_text="behind the tables")
    await expect(alarm).to_contain_text("tell an admin")
    await expect(alarm).not_to_contain_text("shirei")
    await alarm.get_by_role("button").click()
    await expect(alarm).to_have_count(0)
    await admin.reload()
    await expect(admin.locator(".behind")).to_be_visible()
    await admin.get_by_text("Roll back to this…").first.click()
    await admin.get_by_role("button", name="Apply").click()
    await expect(admin.locator(".behind")).to_have_count(0)
