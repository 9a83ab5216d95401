"""A click on the desk's map, a place's precision, and what is shown around a place."""

import re
from urllib.parse import unquote

import pytest
from playwright.async_api import expect

from tests.console.landmarks import SCHOOL, candidates, location_of, mobile_call, with_places
from tests.support.application import KOSUGI, call_record
from tests.support.browser import (
    DESK,
    TABLET,
    delayed,
    heading,
    intercept,
    keys,
    lose_reply,
    showing,
)


@pytest.fixture
def folder(folder):
    return with_places(folder)


async def click_map(page):
    await page.locator("div.map").click(position={"x": 120, "y": 150})


async def picked(office, case):
    """Open a desk on a case, and click its map."""
    page = await showing(office, case)
    await click_map(page)
    await expect(page.locator(".picked")).to_be_visible()
    return page


async def test_a_click_places_a_case_that_has_no_place(office):
    await mobile_call(office)
    page = await showing(office, 1)
    await expect(heading(page)).to_have_text("Place unknown")
    await page.locator("div.map").click()
    await expect(page.locator(".source.good")).to_contain_text("a point on the map")
    assert (await location_of(office, 1))["precision"] == "spot"


async def test_a_click_moves_a_placed_case_only_when_confirmed_and_no_order_passes_it(office):
    case = await office.open()
    before = await location_of(office, case)
    page = await picked(office, case)
    await expect(page.locator(".picked")).to_contain_text(re.compile("小杉町.*m from the case's"))
    await expect(page.locator(".map .candidate.marked")).to_be_visible()
    await keys(page, "2")
    await expect(page.locator(".unit")).to_be_visible()
    await expect(page.locator(".send .danger")).to_be_disabled()
    await keys(page, "Escape")
    await expect(page.locator(".send .danger")).to_be_enabled()
    assert await location_of(office, case) == before

    await click_map(page)
    await expect(page.locator(".picked")).to_be_visible()
    await keys(page, "Enter")
    await expect(heading(page)).to_contain_text("小杉町3-245-1")
    await expect(page.locator(".source.good")).to_be_visible()
    assert (await location_of(office, case))["point"] != before["point"]
    assert office.services.units_out() == []


async def test_a_click_can_replace_an_address_that_it_would_only_have_sharpened(office):
    page = await picked(office, await office.open())
    await page.get_by_role("button", name="Drop the address").click()
    await expect(heading(page)).to_have_text("川崎市中原区小杉町付近")


async def test_a_click_takes_the_cursor_from_no_note_that_was_begun_after_it(office):
    page = await showing(office, await office.open())
    await click_map(page)
    await keys(page, "m")
    await page.keyboard.type("3F")
    await expect(page.locator(".picked")).to_be_visible()
    await page.keyboard.type(" smoke")
    await expect(page.locator("[name=note]")).to_have_value("3F smoke")


async def test_an_enter_that_overtakes_its_click_sends_nobody_to_the_old_place(office):
    page = await showing(office, await office.open())
    await keys(page, "2")
    await expect(page.locator(".send .danger")).to_be_enabled()
    await page.locator(".map-frame").evaluate("""(map) => {
        const { x, y } = map.getBoundingClientRect();
        const at = { bubbles: true, clientX: x + 120, clientY: y + 150, detail: 1 };
        map.dispatchEvent(new PointerEvent("pointerdown", at));
        map.dispatchEvent(new MouseEvent("click", at));
        document.body.dispatchEvent(new KeyboardEvent("keydown", { bubbles: true, code: "Enter" }));
    }""")
    await expect(page.locator(".picked")).to_be_visible()
    await expect(page.locator(".message")).to_contain_text("Nothing was sent")
    assert office.services.units_out() == []


async def test_a_dispatched_case_takes_a_click_and_then_asks_before_announcing(office):
    case = await office.dispatch()
    page = await picked(office, case)
    await keys(page, "Enter")
    await expect(page.locator(".chosen")).to_contain_text("小杉町3-245-1 Exact spot")
    await expect(page.locator(".items .danger")).to_contain_text("announce the change")
    assert (await location_of(office, case))["address"].endswith(KOSUGI)
    await intercept(page, "**/update", lose_reply, times=1)
    async with page.expect_event("requestfailed"):
        await keys(page, "Enter")
    await expect(page.locator("[data-event=update]")).to_be_visible()
    await expect(page.locator(".items .unsent, .items .refused, .chosen")).to_have_count(0)


async def test_a_stray_click_costs_no_typing_and_saves_no_half_text(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "a", "のぼり")
    await page.get_by_label("Zoom out").click()
    await expect(page.locator("[name=address]")).to_be_focused()
    await click_map(page)
    await expect(page.locator(".picked")).to_be_visible()
    await keys(page, "Escape")
    await expect(page.locator(".items .danger")).to_contain_text("Not saved yet")
    await expect(page.locator("[name=address]")).to_have_value("のぼり")
    assert (await office.get("cases", case))["revision"] == 1


async def test_a_click_on_a_candidates_number_chooses_it(office):
    case = await office.open("登戸")
    page = await showing(office, case)
    await keys(page, "a", "見本小")
    await expect(candidates(page)).to_have_count(1)
    box = await page.locator(".map .candidate circle").bounding_box()
    await page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 4)
    await expect(heading(page)).to_contain_text("見本小学校")
    assert (await location_of(office, case))["point"] == SCHOOL


async def test_a_pick_stays_with_its_case(office):
    first, second = await office.open(), await office.open("登戸1")
    page = await picked(office, first)
    await page.locator(".incident", has_text=f"Case {second}").click()
    await expect(page.locator(".picked, .map .candidate")).to_have_count(0)
    await keys(page, "2", "Enter")
    await expect(page.locator(".turnout")).to_contain_text("多摩救急1")
    await page.locator(".incident", has_text="A picked point is not confirmed").click()
    await expect(page.locator(".picked")).to_be_visible()
    assert (await location_of(office, first))["address"].endswith(KOSUGI)


async def test_a_press_that_an_own_call_interrupts_places_nothing(office):
    page = await showing(office, await office.open())
    await page.get_by_label("This desk").select_option("1")
    await page.locator("div.map").hover()
    await page.mouse.down()
    await mobile_call(office)
    await expect(heading(page)).to_have_text("Place unknown")
    await page.mouse.up()
    await expect(page.locator(".message")).to_contain_text("no point was picked")
    assert (await location_of(office, 2))["point"] is None


async def test_a_towns_middle_is_never_shown_as_the_address(office):
    page = await showing(office, await office.open("登戸1"))
    await keys(page, "2")
    await expect(page.locator(".source.warn")).to_contain_text("placed at the town's middle")
    await expect(page.locator(".incident .rough")).to_have_text("Town's middle")
    await expect(page.locator(".caveat")).to_contain_text("Distances are from the town's middle")
    await keys(page, "Enter")
    wall = await office.page("/station?id=tama")
    await expect(wall.locator(".order h1 small")).to_contain_text("placed at the town's middle")


async def test_the_proposal_says_that_a_prefix_gives_only_a_citys_middle(office):
    record = call_record("ringing", "answered", number="0449990000")
    office.services.app.calls.observer.observe(record)
    page = await showing(office, 1)
    await keys(page, "2")
    await expect(page.locator(".source.warn")).to_contain_text("area only")
    await expect(page.locator(".caveat")).to_contain_text("from the middle of the city or ward")


async def test_a_fix_keeps_its_radius_and_is_only_near_its_address(office):
    await mobile_call(office, lat=35.6212, lon=139.5635, radius_m=450)
    page = await showing(office, 1)
    await expect(heading(page)).to_have_text("川崎市多摩区登戸付近")
    await expect(page.locator(".source.warn")).to_have_text("From the carrier · within 450 m")
    await expect(page.locator(".incident .rough")).to_have_text("±450 m")


@pytest.mark.parametrize("viewport", [DESK, TABLET], ids=["desk", "tablet"])
async def test_the_surroundings_follow_the_type_and_the_place(office, viewport):
    case = await office.open("見本小学校")
    await office.open("35.6225,139.5675")
    page, asked = await office.page(viewport=viewport), []
    await page.locator(".incident", has_text=f"Case {case}").click()
    await expect(page.locator(".building-notes")).to_contain_text("見本小学校 夜間は北門から")
    page.on("request", lambda request: "surroundings" in request.url and asked.append(request.url))
    await keys(page, "1")
    await expect(page.locator(".facilities li").first).to_contain_text("22 mHydrant 口径 150")
    await expect(page.locator(".map .facility.hydrant").first).to_be_visible()
    await keys(page, "2")
    await expect(page.locator(".facilities li").first).to_contain_text("体育館の入口")
    await expect(page.locator(".map .facility.hydrant")).to_have_count(0)
    await office.post("cases", case, "log", text="倒れている")
    await expect(page.locator(".log li")).to_have_count(1)
    assert [each.rpartition("=")[2] for each in asked] == ["fire", "ambulance"]

    async with delayed(page, "**/surroundings?*") as held:
        await office.post("cases", case, "update", address=KOSUGI)
        await held()
        await expect(page.locator(".building-notes, .facilities")).to_have_count(0)


async def test_a_tablets_map_is_enlarged_for_one_case_and_the_cursor_stays(office):
    await office.open()
    await office.open("登戸1")
    page = await office.page(viewport=TABLET)
    await page.locator(".incident", has_text="Case 1").click()

    async def height():
        return (await page.locator("div.map").bounding_box())["height"]

    usual = await height()
    await keys(page, "a", "のぼり")
    await page.get_by_role("button", name="Large map").click()
    await expect(page.locator("[name=address]")).to_be_focused()
    assert await height() > 1.5 * usual
    await page.locator(".incident", has_text="Case 2").click()
    assert await height() == usual


async def test_surroundings_that_cannot_be_fetched_are_missed_aloud_and_fetched_again(office):
    page = await office.page()
    await intercept(page, "**/surroundings?*", lambda route: route.abort())
    await office.open("見本小学校")
    await page.locator(".incident").click()
    await expect(page.locator(".no-surroundings")).to_contain_text("cannot be shown")
    await page.unroute_all()
    await expect(page.locator(".building-notes")).to_be_visible()


async def test_other_open_cases_are_on_the_map_until_they_end(office):
    case, other = await office.open("川崎市多摩区"), await office.open("35.616,139.556")
    page = await showing(office, case)
    await expect(page.locator(".map .open-case")).to_have_text([f"Case {other}"])
    await office.post("cases", other, "close")
    await expect(page.locator(".map .open-case")).to_have_count(0)


async def test_units_keep_their_landmark_in_doubt_until_one_of_its_rivals_is_chosen(office):
    case = (await office.post("cases", landmark="見本小学校"))["number"]
    await office.post("cases", case, "dispatch", type="ambulance")
    await office.post("cases", case, "update", landmark="見本薬局")
    page = await showing(office, case)
    await expect(page.locator(".source.warn")).to_contain_text("may mean another place")
    await expect(page.locator(".map .place.vague")).to_be_visible()
    rivals = page.locator(".which-place button")
    await expect(rivals).to_contain_text(["枡形", "砂子"])
    assert (await location_of(office, case))["point"] == SCHOOL
    await rivals.first.click()
    await keys(page, "Enter")
    await expect(heading(page)).to_contain_text("見本薬局 川崎市多摩区枡形")
    await expect(page.locator(".which-place, .source.warn")).to_have_count(0)


async def test_the_admin_edits_a_list_of_any_name_and_adds_another(office):
    page = await office.page("/admin#tables")
    await page.locator(".table-list a", has_text="薬局").click()
    await expect(page.locator(".editor h2")).to_contain_text("landmarks_薬局.csv")
    file = await page.request.get(await page.get_by_text("Download").get_attribute("href"))
    assert unquote(file.headers["content-disposition"]).endswith("UTF-8''landmarks_薬局.xlsx")
    await page.get_by_label("name 2").fill("改名薬局")
    await page.get_by_text("Add a list of landmarks").click()
    rows = "名称,緯度,経度\n見本図書館,35.6,139.6\n".encode()
    await page.set_input_files("dialog input", {"name": "a.csv", "mimeType": "", "buffer": rows})
    await page.locator("dialog .primary").click()
    await expect(page.locator(".review h2").first).to_contain_text("landmarks_aed-2.csv")
    await page.get_by_role("button", name="Apply").click()
    await expect(page.locator(".history")).to_contain_text("landmarks_薬局.csv")
    for name, kind in (("見本図書館", "aed"), ("改名薬局", "other")):
        [first, *_] = (await office.get("places", text=name))["results"]
        assert (first["name"], first["kind"]) == (name, kind)


async def test_the_admins_trial_says_how_exact_its_place_is(office):
    page = await office.page("/admin#try")
    await page.fill("[name=number]", "0440000003")
    await keys(page, "Enter")
    await expect(page.locator(".in-force h2")).to_contain_text("placed at the town's middle")
