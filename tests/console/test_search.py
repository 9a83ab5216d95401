"""The address field's list of candidates, against the real search."""

import asyncio
import contextlib
import re
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from playwright.async_api import expect

from tests.console.landmarks import (
    MARKUP,
    SCHOOL,
    candidates,
    location_of,
    mobile_call,
    with_places,
)
from tests.support.application import KOSUGI, call_record
from tests.support.browser import (
    TABLET,
    Ime,
    delayed,
    heading,
    intercept,
    keys,
    lose_reply,
    showing,
)

SEARCHES = "**/api/places?*"


@pytest.fixture
def folder(folder):
    return with_places(folder)


def field(page):
    return page.get_by_role("combobox", name="Address")


def searches_of(page):
    """Return a list that gains the query of each search that the page makes."""
    asked = []

    def note(request):
        if (url := urlsplit(request.url)).path == "/api/places":
            asked.append({name: value for name, [value] in parse_qs(url.query).items()})

    page.on("request", note)
    return asked


@contextlib.asynccontextmanager
async def searching(page, text):
    """Type a text, and hold its search's reply until the block ends."""
    async with delayed(page, SEARCHES) as held:
        await keys(page, text)
        await held()
        yield


async def test_a_landmark_is_chosen_with_the_arrows_and_dispatched_on(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "a", "見本小")
    await expect(candidates(page)).to_have_text(
        [re.compile(r"1見本小学校 川崎市多摩区登戸SchoolExact spot9\.\d km")]
    )
    await expect(field(page)).to_have_attribute("aria-expanded", "true")
    await keys(page, "ArrowDown")
    row = page.get_by_role("option", selected=True).and_(candidates(page))
    await expect(field(page)).to_have_attribute(
        "aria-activedescendant", await row.get_attribute("id")
    )
    await expect(page.locator(".map .candidate.marked")).to_contain_text(["見本小学校"])
    await keys(page, "Enter", "2", "Enter")
    await expect(page.locator(".turnout")).to_contain_text("多摩救急1")
    await expect(page.locator(".work h1 .landmark-name")).to_have_text("見本小学校")
    await expect(page.locator(".incident .landmark-name")).to_have_text("見本小学校")
    await expect(page.locator(".source.good")).to_contain_text("at the landmark")
    await expect(field(page)).to_have_value("見本小学校")
    assert (await location_of(office, case))["point"] == SCHOOL


async def test_namesakes_are_ranked_from_the_callers_fix_and_not_from_the_typed_place(office):
    await mobile_call(office, lat=35.531, lon=139.700, radius_m=900)
    await office.post("cases", 1, "update", address="登戸1")
    page = await showing(office, 1)
    asked = searches_of(page)
    await keys(page, "a", "見本薬局")
    await expect(candidates(page)).to_contain_text(["砂子", "枡形"])
    await expect(page.locator(".candidates")).to_contain_text("from the caller's fix")
    assert asked == [{"text": "見本薬局", "lat": "35.531", "lon": "139.7"}]
    await candidates(page).nth(1).click()
    await expect(heading(page)).to_contain_text("見本薬局 川崎市多摩区枡形")


async def test_kana_is_searched_during_a_conversion_whose_keys_stay_the_imes(office):
    case = await office.open()
    page = await showing(office, case)
    ime, asked = Ime(page), searches_of(page)
    await keys(page, "a")
    await ime.compose("のぼりと")
    await expect(candidates(page).first).to_contain_text("登戸")
    await ime.compose("のぼりとｓ")
    await ime.press("ArrowDown")
    await expect(field(page)).not_to_have_attribute("aria-activedescendant", re.compile("."))
    assert [each["text"] for each in asked] == ["のぼりと"]
    await ime.commit("登戸")
    await expect(field(page)).to_be_focused()
    await expect(field(page)).to_have_value("登戸")
    assert (await office.get("cases", case))["revision"] == 1


async def test_a_tap_during_a_conversion_saves_the_candidate_alone(office):
    case = await office.open()
    page = await office.page(viewport=TABLET, has_touch=True)
    await page.locator(".incident").tap()
    await field(page).tap()
    await field(page).select_text()
    await Ime(page).compose("みほんしょう")
    await candidates(page).filter(has_text="見本小学校").tap()
    await expect(heading(page)).to_contain_text("見本小学校")
    await expect(field(page)).to_have_value("見本小学校")
    await expect(page.locator(".items .unsent")).to_have_count(0)
    assert (await office.get("cases", case))["revision"] == 2


@pytest.mark.parametrize("leave", ["Enter", "Tab"])
@pytest.mark.parametrize("arrows", [[], ["ArrowDown"], ["ArrowDown", "ArrowUp"]])
async def test_leaving_takes_the_highlighted_row_or_else_the_text(office, arrows, leave):
    page = await showing(office, await office.open())
    await keys(page, "a", "本小学")
    await expect(candidates(page).first).to_contain_text("見本小学校")
    await keys(page, *arrows, leave)
    await expect(page.locator(".candidates")).to_have_count(0)
    await expect(heading(page)).to_have_text(
        re.compile("見本小学校 .*" if len(arrows) == 1 else "^本小学$")
    )
    if leave == "Tab":
        await expect(page.locator("[name=landmark]")).to_be_focused()


async def test_esc_closes_the_list_before_it_discards_and_down_opens_it_again(office):
    page = await showing(office, await office.open())
    await keys(page, "a", "見本小")
    await expect(candidates(page)).to_have_count(1)
    await keys(page, "ArrowDown", "Escape")
    await expect(field(page)).to_have_attribute("aria-expanded", "false")
    await expect(field(page)).to_have_value("見本小")
    await keys(page, "ArrowDown")
    await expect(candidates(page)).to_have_count(1)
    await keys(page, "Escape", "Escape")
    await expect(field(page)).to_have_value(KOSUGI)


async def test_one_search_is_in_flight_and_an_earlier_texts_reply_is_dropped(office):
    page = await showing(office, await office.open())
    asked = searches_of(page)
    await page.evaluate("""() => {
        window.seen = new Set();
        const rows = () => document.querySelectorAll(".candidates li");
        const look = () => rows().forEach((row) => seen.add(row.textContent));
        new MutationObserver(look).observe(document.body, { subtree: true, childList: true });
    }""")
    await keys(page, "a")
    async with searching(page, "見本"):
        await keys(page, "小", "学", "校")
        await expect(page.locator(".candidates")).to_contain_text("The search is slow")
    await expect(candidates(page)).to_contain_text(["見本小学校"])
    assert [each["text"] for each in asked] == ["見本", "見本小学校"]
    assert all("見本小学校" in each for each in await page.evaluate("[...seen]"))


async def test_an_earlier_texts_rows_cannot_be_chosen_and_a_slow_search_holds_up_nothing(office):
    case = await office.open()
    page = await showing(office, case)
    await keys(page, "a", "登戸1")
    await expect(candidates(page).first).to_contain_text("登戸1")
    await keys(page, "ArrowDown")
    async with searching(page, "－２"):
        await page.locator(".candidates li").first.click(force=True)
        await keys(page, "ArrowDown", "Enter", "2", "Enter")
        await expect(page.locator(".turnout")).to_contain_text("多摩救急1")
    await expect(heading(page)).to_have_text("川崎市多摩区登戸1-2")
    await expect(page.locator(".candidates")).to_have_count(0)


async def test_a_failed_search_says_so_and_is_tried_again(office):
    page = await showing(office, await office.open())
    await intercept(page, SEARCHES, lambda route: route.abort())
    async with page.expect_event("requestfailed", lambda each: "見本小" in unquote(each.url)):
        await keys(page, "a", "見本小")
    await expect(page.locator(".candidates")).to_contain_text("The search failed: Shirei did not")
    await page.unroute(SEARCHES)
    await keys(page, "ArrowDown")
    await expect(candidates(page)).to_have_count(1)
    await intercept(page, SEARCHES, lambda route: route.abort())
    await keys(page, "学校")
    await expect(page.locator(".candidates.failed")).to_be_visible()
    await keys(page, "Enter")
    await expect(page.locator(".work h1 .landmark-name")).to_have_text("見本小学校")


async def test_a_dispatched_case_shows_the_chosen_name_until_it_is_announced(office):
    case = await office.dispatch()
    page = await showing(office, case)
    await keys(page, "a", "見本小")
    await candidates(page).click()
    await expect(page.locator(".chosen")).to_contain_text("見本小学校 川崎市多摩区登戸")
    await expect(field(page)).to_have_value("見本小学校")
    await expect(page.locator(".items .danger")).to_contain_text("announce the change")
    assert (await location_of(office, case))["address"].endswith(KOSUGI)
    await keys(page, "Enter")
    await expect(page.locator("[data-event=update]")).to_be_visible()
    assert (await location_of(office, case))["point"] == SCHOOL


@pytest.mark.parametrize("strokes", [["ArrowDown", "Enter"], ["Enter"]], ids=["chosen", "typed"])
async def test_a_landmark_whose_reply_is_lost_shows_as_saved(office, strokes):
    page = await showing(office, await office.open("川崎市多摩区登戸"))
    await intercept(page, "**/update", lose_reply, times=1)
    await keys(page, "a", "見本小学校")
    await expect(candidates(page)).to_have_count(1)
    async with page.expect_event("requestfailed"):
        await keys(page, *strokes)
    await expect(heading(page)).to_contain_text("見本小学校")
    await expect(page.locator(".items .unsent, .items .refused, .items .bad")).to_have_count(0)


async def test_a_landmark_is_replaced_by_the_town_that_it_lies_in(office):
    page = await showing(office, await office.open("見本小学校"))
    await keys(page, "a", "川崎市多摩区登戸")
    await candidates(page).filter(has_text="Town's middle").first.click()
    await expect(heading(page)).to_have_text("川崎市多摩区登戸")


async def test_a_colleagues_move_leaves_the_list_and_its_highlight(office):
    case = await office.open()
    page, other = await showing(office, case), await showing(office, case)
    await keys(page, "a", "見本薬局")
    await expect(candidates(page)).to_have_count(2)
    await keys(page, "ArrowDown")
    rows = await candidates(page).all_inner_texts()
    await keys(other, "a", "登戸1", "Enter")
    await expect(page.locator(".changed")).to_contain_text("登戸1")
    assert await candidates(page).all_inner_texts() == rows
    await keys(page, "Enter")
    town = "砂子" if "砂子" in rows[0] else "枡形"
    await expect(heading(other)).to_contain_text(re.compile(f"見本薬局.*{town}"))


async def test_a_highlight_goes_with_its_case_when_an_own_call_takes_the_screen(office):
    page = await showing(office, await office.open())
    await page.get_by_label("This desk").select_option("1")
    await keys(page, "a", "見本小")
    await expect(candidates(page)).to_have_count(1)
    await keys(page, "ArrowDown")
    office.services.app.calls.observer.observe(call_record("ringing", "answered"))
    await expect(page.locator(".work header")).to_contain_text("Case 2")
    await keys(page, "Enter")
    await expect(page.locator(".candidates, .map .candidate")).to_have_count(0)
    await page.locator(".incident", has_text="A change is not sent").click()
    await expect(field(page)).to_have_value("見本小")
    places = await asyncio.gather(location_of(office, 1), location_of(office, 2))
    assert all(each["address"].endswith(KOSUGI) for each in places)


async def test_a_doubt_offers_its_namesakes_with_their_addresses(office):
    case = await office.open("見本薬局")
    page = await showing(office, case)
    await keys(page, "2")
    await expect(page.locator(".source.warn")).to_contain_text("check which place it is")
    await expect(page.locator(".caveat")).to_contain_text("may not be the nearest")
    buttons = page.get_by_role("group", name="Which place is it?").get_by_role("button")
    await expect(buttons).to_have_count(2)
    await buttons.filter(has_text="枡形").click()
    await expect(heading(page)).to_contain_text("見本薬局 川崎市多摩区枡形")
    await expect(page.locator(".which-place, .caveat")).to_have_count(0)


async def test_a_new_case_is_opened_at_a_candidate(office):
    page = await office.page(locale="ja")
    await expect(page.locator(".idle")).to_be_visible()
    await keys(page, "n", "みほんしょう", "Escape")
    await expect(page.locator("dialog .candidates")).to_have_count(0)
    await keys(page, "ArrowDown")
    await expect(candidates(page)).to_contain_text(["学校地点"])
    await keys(page, "ArrowDown", "Enter")
    await expect(heading(page)).to_have_text("見本小学校 川崎市多摩区登戸付近")


async def test_a_name_that_looks_like_markup_stays_text(office):
    page = await showing(office, await office.open())
    await keys(page, "a", "見本荘")
    await expect(candidates(page)).to_contain_text([MARKUP])
    await candidates(page).click()
    await expect(heading(page)).to_contain_text(MARKUP)
    await expect(page.locator(".building-notes")).to_contain_text("<i>犬</i>")
    await expect(page.locator("main i")).to_have_count(0)
