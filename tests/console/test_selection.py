"""Whose call has the screen. Calls are given to the services as Asterisk would report them."""

from playwright.async_api import expect

from tests.support.application import call_record
from tests.support.browser import delayed, heading, intercept, keys, showing
from tests.support.regions import NOBORITO


def answer(office, id, desk="1", *then, **options):
    record = call_record("ringing", "answered", *then, id=id, desk=desk, **options)
    office.services.app.calls.observer.observe(record)


def header(page):
    return page.locator(".work header")


async def test_keys_ahead_of_a_new_case_do_not_go_to_a_colleagues_call(office):
    page = await office.page()
    async with delayed(page, "**/api/cases", before_sending=True) as held:
        await keys(page, "n", "木月1", "Enter")
        await held()
        answer(office, "1.1", "2")
        await expect(page.locator(".incident.open")).to_be_visible()
        await keys(page, "1", "Enter")
        await expect(page.locator(".message")).to_contain_text("nothing will be sent")
    await expect(heading(page)).to_contain_text("木月1")
    assert office.services.units_out() == []


async def test_any_desk_follows_its_own_phone_and_doubts_another(office):
    page = await office.page()
    for id, number in (("1.1", "0440000001"), ("2.2", NOBORITO)):
        answer(office, id, number=number)
        await expect(header(page)).to_contain_text(f"Case {id[0]}")
        await keys(page, "2", "Enter")
        await expect(page.locator(".send")).to_have_count(0)
        answer(office, id, "1", "ended", number=number)
        await expect(header(page)).not_to_contain_text("On the line")
    answer(office, "3.3", "2")
    await expect(page.locator(".doubt")).to_be_visible()


async def test_esc_answers_the_doubt_and_keeps_the_typing(office):
    page = await showing(office, await office.open())
    await keys(page, "m", "黒い煙")
    answer(office, "1.1", "2")
    await expect(page.locator(".doubt")).to_be_visible()
    await keys(page, "Escape", "Enter")
    await expect(page.locator(".log")).to_contain_text("黒い煙 user")


async def test_a_key_for_the_last_call_does_not_close_the_next(office):
    page = await showing(office, await office.open())
    await page.get_by_label("This desk").select_option("1")
    # The guard lasts 2 s by the page's clock, which a busy machine must not use up.
    await page.evaluate("""() => {
        const [now, began] = [performance.now.bind(performance), performance.now()];
        performance.now = () => began + (now() - began) / 20;
    }""")
    answer(office, "1.1")
    await expect(header(page)).to_contain_text("Case 2")
    await keys(page, "F9")
    await expect(page.locator(".message")).to_contain_text("has just taken the screen")
    assert [each["state"] for each in (await office.get("cases"))["cases"]] == ["open"] * 2


async def test_a_refusal_at_the_desk_names_no_command(office):
    page = await showing(office, await office.open())
    refusal = await office.post("cases", 99, "close", status=404)
    assert "`shirei cases`" in refusal["error"]
    await intercept(page, "**/close", lambda route: route.fulfill(status=404, json=refusal))
    await keys(page, "F9")
    await expect(page.locator(".message")).to_have_text("there is no case '99'")


async def test_a_second_set_is_not_sent_once_a_doubt_has_come_up_behind_its_question(office):
    await office.dispatch(type="fire")
    page = await showing(office, await office.open())
    out = office.services.units_out()
    await keys(page, "1", "Enter")
    second_set = page.get_by_role("button", name="Send a second set")
    await expect(second_set).to_be_visible()
    answer(office, "1.1", "2", number=NOBORITO)
    await expect(page.locator(".doubt")).to_be_visible()
    await second_set.click()
    await expect(page.locator(".message")).to_contain_text("changed while you were asked")
    assert office.services.units_out() == out
