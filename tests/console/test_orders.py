"""Orders, the waiting list and endings at the desk. A colleague works through the API."""

import pytest
from playwright.async_api import expect

from tests.support.browser import TABLET, delayed, heading, intercept, keys, lose_reply, showing

NOBORITO = "川崎市多摩区登戸"


async def test_the_crew_that_is_shown_goes_or_nobody_does(office):
    case = await office.open(f"{NOBORITO}1")
    page = await showing(office, case)
    people = {id: each.name for id, each in office.services.app.core.site().fleet.people.items()}

    async def send_home_one_of_the_crew():
        proposal = await office.get("cases", case, "proposal", type="ambulance")
        id = proposal["units"][0]["crew"][-1]["person"]
        await office.post("stations", "tama", crew={id: "absent"})
        return people[id]

    await keys(page, "2")
    await expect(page.locator(".crew")).to_be_visible()
    await expect(page.locator(".crew")).not_to_contain_text(await send_home_one_of_the_crew())
    async with delayed(page, "**/dispatch", before_sending=True) as held:
        await keys(page, "Enter")
        await held()
        gone = await send_home_one_of_the_crew()
    await expect(page.locator(".not-sent")).to_contain_text("did not go through")
    await expect(page.locator(".crew")).not_to_contain_text(gone)
    assert office.services.units_out() == []

    await page.get_by_label("Add a unit").select_option("minami-p1")
    await expect(page.locator(".crew")).to_have_count(2)
    shown = await page.locator(".crew").all_inner_texts()
    await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_have_count(2)
    crews = (await office.get("cases", case))["crews"].values()
    assert [[people[seat["person"]] for seat in crew] for crew in crews] == [
        [each.split(" (")[0] for each in text.split(", ")] for text in shown
    ]


async def test_an_early_enter_is_given_up_when_a_colleague_moves_the_case(office):
    case = await office.open()
    page = await showing(office, case)
    async with delayed(page, "**/proposal?*") as held:
        await keys(page, "2", "Enter")
        await held()
        await office.post("cases", case, "update", address=f"{NOBORITO}1")
        await expect(heading(page)).to_contain_text("登戸")
    await expect(page.locator(".not-sent")).to_be_visible()
    await expect(page.locator(".unit")).to_contain_text("多摩救急1")
    assert office.services.units_out() == []


async def test_a_colleagues_dispatch_is_not_taken_for_ones_own(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "2")
    await office.post("cases", case, "dispatch", type="fire")
    await expect(page.locator(".not-sent")).to_contain_text("What you had chosen was not sent")


async def test_a_typed_place_says_that_it_is_near_a_case_and_a_second_set_is_deliberate(office):
    fire, report = await office.dispatch(f"{NOBORITO}1", "fire"), await office.open()
    page = await showing(office, report)
    await keys(page, "a", "登戸2")
    await expect(page.locator(".nearby")).to_contain_text(f"Case {fire}")
    async with delayed(page, "**/screens/nearby?*") as held:
        await keys(page, "Enter")
        await held()
        await keys(page, "j")
        await expect(page.locator(".ending")).to_contain_text("Linked")
    await keys(page, "z")
    await expect(page.locator(".nearby")).to_be_visible()
    await keys(page, "1", "Enter")
    await page.get_by_role("button", name="Send a second set").click()
    await expect(page.locator(".turnout")).to_contain_text("中原ポンプ1")


async def test_a_breakdown_is_told_and_its_place_is_filled_with_no_upgrade(office):
    case = await office.dispatch()
    page, wall = await office.page(), await office.page("/station?id=nakahara")
    await wall.locator("[data-key=nakahara-a1]").get_by_text("Out of service").click()
    await expect(page.locator(".alarms")).to_contain_text("nobody else is going")
    await expect(page.locator(".waiting-list")).to_contain_text("No unit is out")
    await keys(page, "g")
    await expect(page.locator(".unit")).to_contain_text("南町救急1")
    await keys(page, "Enter")
    await expect(page.locator(".alarms, .waiting-list")).to_have_count(0)
    sent = await office.get("cases", case)
    assert (sent["scale"], {each["event"] for each in sent["receipts"]}) == (1, {"order"})


async def test_a_corrected_place_shows_at_the_station_and_offers_the_nearer_unit(office):
    case = await office.dispatch()
    page, wall = await showing(office, case), await office.page("/station?id=nakahara")
    await wall.click(".acknowledge")
    await expect(page.locator(".turnout")).to_contain_text("Acknowledged")
    await keys(page, "a", "登戸1", "Enter", "Enter")
    await expect(page.locator(".turnout")).to_contain_text("Not acknowledged: new place")
    await expect(wall.locator(".moved")).to_contain_text("It was 川崎市中原区小杉町3-245-1")
    await wall.get_by_text("Acknowledge the new place").click()
    await expect(page.locator(".turnout")).to_contain_text("Acknowledged")
    await expect(page.locator(".nearer")).to_contain_text("多摩救急1 is now far nearer")
    await page.get_by_text("Send it too…").click()
    await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_have_count(2)
    await keys(page, "a", "横浜市港北区日吉1", "Enter", "Enter")
    await expect(page.locator(".transfer-offer")).to_contain_text("in the area of 見本港北消防本部")


async def test_with_no_unit_free_a_case_waits_and_the_most_urgent_is_offered(office):
    for station in ("nakahara", "tama", "minami"):
        await office.post("stations", station, units={f"{station}-a1": "out-of-service"})
    usual, urgent = await office.open(), await office.open(f"{NOBORITO}1")
    page = await office.page(viewport=TABLET)
    for case in (usual, urgent):
        await page.locator(".incident", has_text=f"Case {case}").click()
        await keys(page, "2")
        await page.get_by_label("Priority").select_option("1" if case == urgent else "2")
        await keys(page, "h")
        await expect(page.locator(".waits")).to_contain_text("ambulance 1")
    waiting = page.locator(".waiting-list .incident")
    await expect(waiting).to_contain_text([f"Case {urgent}", f"Case {usual}"])
    await expect(waiting.first.locator(".stopwatch")).to_be_in_viewport()
    await waiting.last.click()
    await office.post("stations", "minami", units={"minami-a1": "available"})
    await expect(page.locator(".offer")).to_contain_text(f"Case {urgent}")
    await keys(page, "g", "Enter")
    await expect(waiting).to_contain_text([f"Case {usual}"])
    await expect(waiting).to_have_count(1)
    assert (await office.get("cases", urgent))["units"] == ["minami-a1"]


async def test_one_key_closes_a_prank_but_never_a_case_that_has_just_been_dispatched(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "F9")
    await expect(page.locator(".work header")).to_contain_text("Closed · Prank")
    await page.get_by_label("Outcome").select_option("false-alarm")
    await expect(page.locator(".work header")).to_contain_text("誤報")
    await keys(page, "z")
    await expect(page.locator(".work header")).to_contain_text("Not dispatched")
    async with delayed(page, "**/close", before_sending=True) as held:
        await keys(page, "F8")
        await held()
        await office.post("cases", case, "dispatch", type="fire", subtype="building")
    await expect(page.locator(".message")).to_contain_text("nothing was done")
    await expect(page.locator(".guidance")).to_contain_text("逃げ遅れた人はいますか")
    await page.get_by_role("button", name="Close", exact=True).click()
    await page.get_by_role("button", name="Close the case").click()
    await expect(page.locator(".work header")).to_contain_text("Closed · Done")


async def test_an_upgrade_that_a_colleague_has_overtaken_is_dropped(office):
    case = await office.dispatch()
    page = await showing(office, case)
    await page.get_by_role("button", name="Upgrade").click()
    await office.post("cases", case, "upgrade", scale=3, units=["tama-a1"])
    await expect(page.locator(".not-sent")).to_contain_text("was not sent")
    await expect(page.locator(".send")).to_have_count(0)


async def test_an_order_whose_reply_is_lost_is_shown_as_it_turned_out(office):
    page = await showing(office, await office.open())

    await intercept(page, "**/dispatch", lambda route: route.abort(), times=1)
    await keys(page, "2", "Enter")
    await expect(page.locator(".not-sent")).to_contain_text("is not confirmed")
    await intercept(page, "**/dispatch", lose_reply, times=1)
    async with page.expect_event("requestfailed"):
        await keys(page, "Enter")
    await expect(page.locator(".turnout")).to_be_visible()
    await expect(page.locator(".not-sent")).to_have_count(0)


@pytest.mark.parametrize(("is_free", "key"), [(False, "Enter"), (False, "h"), (True, "h")])
async def test_a_new_kind_for_a_waiting_case_is_unsaved_until_it_is_saved(office, is_free, key):
    for station in () if is_free else ("nakahara", "tama", "minami"):
        units = {f"{station}-{unit}": "out-of-service" for unit in ("a1", "p1")}
        await office.post("stations", station, units=units)
    case = await office.open()
    await office.post("cases", case, "wait", type="ambulance", priority=3)
    page = await showing(office, case)
    await keys(page, "1")
    await expect(page.locator(".unsaved-kind")).to_be_visible()
    await expect(page.locator(".incident")).to_contain_text("A change is not sent")
    await expect(page.locator(".send .going")).to_contain_text("中原" if is_free else "short of")
    await keys(page, key)
    await expect(page.locator(".unsaved-kind")).to_have_count(0)
    saved = await office.get("cases", case)
    assert (saved["type"], saved["priority"], saved["state"]) == ("fire", 3, "open")


async def test_an_outcome_can_be_taken_back_and_no_one_key_closes_several_reports(office):
    case, report = await office.open(), await office.open()
    page = await showing(office, case)
    await keys(page, "F9")
    await expect(page.get_by_label("Outcome")).to_have_value("prank")
    await page.get_by_label("Outcome").select_option("")
    await expect(page.locator(".work header")).not_to_contain_text("Prank")
    await page.get_by_role("button", name="Reopen").click()
    await expect(page.get_by_role("button", name="Prank")).to_be_visible()
    await office.post("cases", report, "link", to=case)
    await expect(page.get_by_role("button", name="Prank")).to_have_count(0)
