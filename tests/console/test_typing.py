"""What is typed at the desk is sent, or is plainly not sent. A colleague works through the API."""

import re

import pytest
from playwright.async_api import expect

from tests.support.application import KOSUGI, call_record
from tests.support.browser import Ime, delayed, heading, intercept, keys, lose_reply, showing

NOBORITO = "川崎市多摩区登戸"


async def address_of(office, number):
    return (await office.get("cases", number))["location"]["address"].removeprefix("神奈川県")


@pytest.mark.parametrize("colleague", ["update", "dispatch", "close"])
async def test_a_colleagues_save_leaves_the_cursor_and_the_conversion(office, colleague):
    case = await office.open()
    page = await showing(office, case)
    field, ime = page.locator("[name=address]"), Ime(page)
    await keys(page, "a")
    await ime.compose("のぼりと")
    items = {"address": "川崎市中原区木月1", "type": "ambulance"}
    await office.post("cases", case, colleague, **({} if colleague == "close" else items))
    await expect(page.locator(".ending" if colleague == "close" else ".changed")).to_be_visible()
    await ime.commit("登戸")
    await keys(page, "1")
    await expect(field).to_be_focused()
    await expect(field).to_have_value("登戸1")
    await keys(page, "Enter")
    if colleague != "update":
        await expect(page.locator(".items .danger")).to_contain_text("yet")
        await keys(page, "Enter")
    await expect(heading(page)).to_have_text(f"{NOBORITO}1")
    assert office.services.units_out() == ["nakahara-a1"] * (colleague == "dispatch")


async def test_an_untouched_field_keeps_its_selection_and_overwrites_nobody(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "a")
    await office.post("cases", case, "update", address=f"{NOBORITO}2")
    await expect(page.locator(".changed")).to_contain_text("登戸2")
    await expect(page.locator("[name=address]")).to_have_js_property("selectionStart", 0)
    await keys(page, "Enter")
    await expect(page.locator("[name=address]")).to_have_value(f"{NOBORITO}2")
    assert (await office.get("cases", case))["revision"] == 2


async def test_the_rest_of_a_text_is_no_command_to_the_call_that_took_the_screen(office):
    page = await showing(office, await office.open())
    await page.get_by_label("This desk").select_option("1")
    await keys(page, "a", "登戸")
    office.services.app.calls.observer.observe(call_record("ringing", "answered"))
    while "Case 2" not in await page.locator(".work header").inner_text():
        await keys(page, "1")
    await page.keyboard.type("1-2")
    await keys(page, "Enter")
    await expect(page.locator(".message")).to_contain_text("those keys did nothing")
    await expect(page.locator(".choice[aria-pressed=true]")).to_have_count(0)
    await expect(page.locator(".incident", has_text="Case 1")).to_contain_text("is not sent")
    assert await address_of(office, 1) == KOSUGI


@pytest.mark.parametrize("second", ["登戸2", KOSUGI], ids=["another", "the first again"])
async def test_a_correction_typed_before_the_reply_is_sent(office, second):
    case = await office.open()
    page = await showing(office, case)
    async with delayed(page, "**/update") as held:
        await keys(page, "a", "登戸1", "Enter")
        await held()
        await keys(page, "a", second, "Enter")
    wanted = second if second == KOSUGI else f"{NOBORITO}2"
    await expect(page.locator(".items .unsent")).to_have_count(0)
    await expect(page.locator("[name=address]")).to_have_value(wanted)
    assert await address_of(office, case) == wanted


async def test_a_correction_typed_before_a_dispatch_has_replied_waits_in_plain_sight(office):
    case = await office.open()
    page = await showing(office, case)
    async with delayed(page, "**/dispatch") as held:
        await keys(page, "2", "Enter")
        await held()
        await keys(page, "a", "登戸1", "Enter")
    await expect(page.locator(".items .danger")).to_contain_text("announce the change")
    await keys(page, "Enter")
    await expect(page.locator("[data-event=update]")).to_be_visible()
    assert await address_of(office, case) == f"{NOBORITO}1"


async def test_a_correction_outlasts_upgrade_and_back(office):
    case = await office.dispatch()
    page = await showing(office, case)
    await page.get_by_role("button", name="Upgrade").click()
    await keys(page, "a", "登戸1", "Enter")
    await page.get_by_role("button", name="Back").click()
    await keys(page, "Enter")
    await expect(heading(page)).to_have_text(f"{NOBORITO}1")
    assert (await office.get("cases", case))["scale"] == 1


async def test_a_late_reply_does_not_undo_what_came_after_it(office):
    case = await office.open()
    page = await showing(office, case)
    async with delayed(page, "**/update") as held:
        await keys(page, "a", "登戸1", "Enter")
        await held()
        await office.post("cases", case, "update", address=f"{NOBORITO}2")
        await expect(heading(page)).to_have_text(f"{NOBORITO}2")
    await expect(page.locator(".items .unsent")).to_have_count(0)
    assert await heading(page).inner_text() == f"{NOBORITO}2"


async def test_esc_discards_an_edit_but_first_a_conversion(office):
    case = await office.dispatch()
    page = await showing(office, case)
    field, ime = page.locator("[name=address]"), Ime(page)
    await keys(page, "a", "登戸")
    await ime.compose("いち")
    await ime.cancel()
    await expect(field).to_have_value("登戸")
    await keys(page, "Escape", "Escape")  # the first closes the list of candidates
    await expect(field).to_have_value(KOSUGI)
    await keys(page, "a", "木月", "Enter", "Escape", "Enter")
    await expect(field).to_have_value(KOSUGI)
    assert (await office.get("cases", case))["changes"] == []


async def test_a_caller_is_named_and_a_bad_number_holds_up_nothing(office):
    case = await office.open()
    page = await showing(office, case)
    await page.fill("[name=name]", "見本 花子")
    await page.fill("[name=number]", "12")
    await keys(page, "Enter")
    await expect(page.locator(".items .notice.bad")).to_contain_text("is not saved")
    await keys(page, "2")
    await expect(page.locator(".unit")).to_be_visible()
    await keys(page, "Enter")
    await expect(page.locator(".incident.dispatched")).to_contain_text("is not sent")
    await page.fill("[name=number]", "090-0000-0001")
    await keys(page, "Enter", "Enter")
    await expect(page.locator(".caller")).to_have_text("09000000001 見本 花子")


async def test_nothing_typed_is_lost_or_dispatched_while_the_service_is_unreachable(office):
    case = await office.open()
    page = await showing(office, case)
    await intercept(page, "**/api/cases/*/{update,log}", lambda route: route.abort())
    await keys(page, "m", "黒い煙", "Enter", "a", "登戸1", "Enter", "2", "Enter")
    await expect(page.locator(".log")).to_contain_text("Not saved: 黒い煙")
    await expect(page.locator(".items .danger")).to_contain_text("Not saved yet")
    await page.unroute_all()
    assert office.services.units_out() == []
    await page.get_by_role("button", name="Send again").click()
    await keys(page, "Enter")
    await expect(page.locator(".unit")).to_contain_text("多摩救急1")
    await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_contain_text("多摩救急1")
    assert (await office.get("cases", case))["note"] == "黒い煙"


async def test_two_dispatchers_notes_are_both_kept_and_one_is_announced(office):
    case = await office.dispatch()
    page, wall = await showing(office, case), await office.page("/station?id=nakahara")
    await keys(page, "m", "裏口から")
    await office.post("cases", case, "log", text="犬がいる", by="同僚")
    await keys(page, "Enter")
    for each in (page, wall):
        await expect(each.locator(".log li")).to_contain_text(["裏口から user", "犬がいる 同僚"])
    await expect(page.get_by_text("Announce it too")).to_be_visible()
    await expect(page.locator("[data-event=update]")).to_have_count(0)
    await keys(page, "Enter")
    await expect(wall.locator(".updated")).to_contain_text("Note: 裏口から")
    await expect(wall.locator(".log li")).to_have_count(2)


async def test_quick_notes_are_announced_together_and_not_after_a_colleagues(office):
    case = await office.dispatch()
    page = await showing(office, case)
    async with delayed(page, "**/log"):
        await keys(page, "m", "意識なし", "Enter", "m", "裏口から", "Enter", "Enter")
    await expect(page.locator("[data-event=update]")).to_be_visible()
    told = await office.get("cases", case)
    assert (told["note"], len(told["log"])) == ("意識なし。裏口から", 2)
    await keys(page, "m", "心肺停止", "Enter")
    await expect(page.get_by_text("Announce it too: 心肺停止")).to_be_visible()
    await expect(page.locator(".log .unsent")).to_have_count(0)
    await office.post("cases", case, "update", note="心拍再開")
    await expect(page.get_by_text("Announce it too")).to_have_count(0)


async def test_a_saved_address_is_not_sent_again_over_a_colleagues(office):
    case = await office.open()
    page = await showing(office, case)
    async with delayed(page, "**/update") as held:
        await keys(page, "a", "登戸1", "Enter", "a")
        await held()
    await expect(page.locator(".items .unsent")).to_have_count(0)
    await office.post("cases", case, "update", address="川崎市中原区木月1")
    await expect(page.locator(".changed")).to_contain_text("木月1")
    await keys(page, "Enter")
    await expect(page.locator("[name=address]")).to_have_value("川崎市中原区木月1")


@pytest.mark.parametrize("typed", [f"{NOBORITO}1", "登戸１", f"神奈川県{NOBORITO}1"])
async def test_a_save_whose_reply_is_lost_shows_as_saved_and_overwrites_nobody(office, typed):
    case = await office.open()
    page = await showing(office, case)
    await intercept(page, "**/update", lose_reply, times=1)
    async with page.expect_event("requestfailed"):
        await keys(page, "a", typed, "Enter")
    await expect(heading(page)).to_have_text(f"{NOBORITO}1")
    await expect(page.locator(".items .unsent, .items .refused, .items .bad")).to_have_count(0)
    await office.post("cases", case, "update", address="川崎市中原区木月1")
    await expect(page.locator("[name=address]")).to_have_value("川崎市中原区木月1")


async def test_a_line_whose_reply_is_lost_is_offered_again_only_if_it_is_not_in_the_log(office):
    page = await showing(office, await office.dispatch())
    await intercept(page, "**/log", lose_reply, times=1)
    async with page.expect_event("requestfailed"):
        await keys(page, "m", "裏口から", "Enter")
    await expect(page.locator(".log li")).to_have_text([re.compile("裏口から user")])
    await expect(page.get_by_text("Announce it too: 裏口から")).to_be_visible()
    await intercept(page, "**/log", lambda route: route.abort(), times=1)
    await keys(page, "m", "裏口から", "Enter")
    await page.get_by_role("button", name="Send again").click()
    await expect(page.locator(".log li")).to_have_text([re.compile("裏口から user")] * 2)


@pytest.mark.parametrize("fails_once", [False, True])
async def test_a_second_enter_announces_a_line_and_fills_no_shortage(office, fails_once):
    case = await office.dispatch()
    await office.post("stations", "nakahara", units={"nakahara-a1": "out-of-service"})
    page = await showing(office, case)
    await expect(page.locator(".proposal .unit")).to_have_count(1)
    if fails_once:
        await intercept(page, "**/log", lambda route: route.abort(), times=1)
    await keys(page, "m", "裏口から", "Enter")
    if fails_once:
        await expect(page.get_by_text("send the note again")).to_be_visible()
        await keys(page, "Enter")
    await keys(page, "Enter")
    await expect(page.locator("[data-event=update]")).to_be_visible()
    assert office.services.units_out() == []


async def test_a_line_that_the_order_has_no_room_for_is_named(office):
    case = await office.open()
    page = await showing(office, case)
    await office.post("cases", case, "log", text="二階に子供")
    await expect(page.locator(".log li")).to_have_count(1)
    await expect(page.locator(".left-out")).to_have_count(0)
    await office.post("cases", case, "log", text="煙" * 199)
    await expect(page.locator(".left-out")).to_have_text("The order will not speak: 二階に子供")


async def test_a_number_whose_reply_is_lost_shows_as_saved(office):
    page = await showing(office, await office.open())
    await intercept(page, "**/update", lose_reply, times=1)
    await page.locator("[name=number]").fill("044-000-0002")
    async with page.expect_event("requestfailed"):
        await keys(page, "Enter")
    await expect(page.locator("[name=number]")).to_have_value("0440000002")
    await expect(page.locator(".items .refused")).to_have_count(0)


@pytest.mark.parametrize("after_a_click", [False, True])
async def test_an_address_that_is_typed_before_the_case_opens_is_no_command(office, after_a_click):
    page, observer = await office.page(), office.services.app.calls.observer
    await expect(page.locator(".idle")).to_be_visible()
    observer.observe(call_record("ringing"))
    await expect(page.locator(".work .unanswered")).to_be_visible()
    if after_a_click:
        await page.locator("button.incident").click()
    await keys(page, "a", "1")
    await expect(page.locator(".message")).to_contain_text("those keys did nothing")
    await expect(page.locator(".choice[aria-pressed=true]")).to_have_count(0)
