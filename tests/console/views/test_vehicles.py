"""Vehicles' statuses and positions at the desk, and what a station's wall makes of them."""

from datetime import timedelta

import pytest
from playwright.async_api import expect

from shirei.alarms.kinds import AlarmKind
from shirei.messages import verbatim
from shirei.values import japan_now
from tests.places.extracts import at
from tests.support.application import KOSUGI
from tests.support.browser import keys, showing
from tests.support.cases import report_unit
from tests.support.screens import console_of
from tests.support.sites import with_busy_nakahara, write

COUNT_NOTES = """() => {
    window.notes = 0;
    Object.assign(OscillatorNode.prototype, { start: () => notes++, stop: () => {} });
}"""


def statuses(office):
    units = office.services.app.fleet.readiness.roster.units
    return {id: each.activity for id, each in units.items()}


async def test_a_radio_call_is_taken_by_keys_and_undoes_no_colleagues_order(folder, office_with):
    with_busy_nakahara(folder)
    office = await office_with('[cover]\ntypes = ["ambulance"]\nat_night = true')
    case = await office.dispatch()
    page = await showing(office, case)
    listed = page.locator(".fleet button", has_text="中原救急1")
    await expect(listed).to_have_text("中原救急1 · Out")
    await expect(page.locator(".run, .tools button:has(kbd)")).to_have_count(0)

    await keys(page, "v", "Enter", "Enter", "2")
    await expect(listed).to_contain_text("On scene 0:0")
    await expect(page.locator(".run small")).to_contain_text(["Order", "On scene"])
    await keys(page, "v", "Enter", "5")
    await expect(page.locator(".turnout")).to_contain_text("中原救急1 · Returning")

    # The digit of a status is no type for the case in hand.
    other = await office.open("川崎市多摩区登戸1")
    await page.locator(".incident", has_text=f"Case {other}").click()
    await keys(page, "v", "たま　ぽんぷ", "Enter")
    await expect(page.locator(".statuses :enabled")).to_have_text(["7Roaming", "8Out of service"])
    await keys(page, "2", "7")
    await expect(page.locator(".fleet button", has_text="多摩ポンプ1")).to_contain_text("Roaming")
    await keys(page, "v", "たま　ぽんぷ", "Enter", "5")
    await expect(page.locator(".fleet button", has_text="多摩ポンプ1")).to_contain_text("Returning")
    await expect(page.locator(".choice[aria-pressed=true]")).to_have_count(0)

    await listed.click()
    await office.post("cases", other, "dispatch", type="ambulance", units=["nakahara-a1"])
    await expect(listed).to_contain_text("Ordered")
    await keys(page, "6")
    await expect(page.locator(".message.failed")).to_contain_text("it has had a new order")
    assert statuses(office) == {"nakahara-a1": "ordered", "tama-p1": "returning"}

    office.services.run(office.services.app.fleet.cover.run())
    await expect(page.locator(".cover-moves")).to_contain_text("救急1 → 見本中原署")
    await page.locator(".cover-moves button").click()
    await expect(page.locator(".fleet button", has_text="→ 見本中原署")).to_contain_text("Roaming")
    await expect(page.locator(".cover-moves")).to_be_hidden()


async def test_a_stale_position_says_so_and_an_alarm_leads_to_its_unit(office):
    first = await office.dispatch()
    await report_unit(office, "nakahara-a1", at(300, 300), age_seconds=200)
    await report_unit(office, "tama-a1", at(-300, 0), status="roaming")
    await report_unit(office, "tama-a1", status="returning")
    page = await showing(office, await office.open(KOSUGI))
    await expect(page.locator(".vehicle.stale")).to_have_text("中原救急1 (stale: 3 min ago)")
    await expect(page.locator(".vehicle.free")).to_have_text("多摩救急1")

    alarms = office.services.app.core.alarms
    alarms.sound(AlarmKind.NOT_MOVING, "nakahara-a1", verbatim("中原救急1"))
    alarms.sound(AlarmKind.NOT_BACK, "tama-a1", verbatim("多摩救急1"))
    await page.locator(".alarms li", has_text="中原救急1").get_by_text("Show").click()
    await expect(page.locator(".work h2")).to_have_text(f"Case {first}")
    await page.locator(".alarms li", has_text="多摩救急1").get_by_text("Show").click()
    await keys(page, "6")
    await expect(page.locator(".fleet button", has_text="多摩救急1")).to_have_text("多摩救急1")


async def test_a_position_draws_nothing_again_but_itself(start):
    services = await start()
    fixes, case = services.app.fleet.fixes, await services.dispatched()
    fixes.take("tama-a1", services.app.core.site().fleet.stations["tama"].point)
    async with console_of(services) as console:
        desk = console.watch("desk")
        await desk.shows("the case", lambda p: {f"case:{case.id}", "ground:changed"} <= p.keys())
        before = desk.sent.copy()
        fixes.take("nakahara-a1", at(0, 900))
        await desk.shows("the move", lambda _: len(desk.sent - before) > 1)
        await desk.goes_on()
        assert set(desk.sent - before) == {"position:nakahara-a1", "ground:changed"}
        assert len(desk.of_kind("position")) == 1  # the other is in its garage


async def test_a_wall_waits_for_no_unit_on_the_road_and_brings_one_home(office):
    wall = await office.page("/station?id=nakahara")
    await keys(wall, "Shift", "a")
    await expect(wall.get_by_text("Turn sound on")).to_have_count(0)
    await wall.evaluate(COUNT_NOTES)
    ambulance = wall.locator(".vehicles [data-key=nakahara-a1]")
    await report_unit(office, "nakahara-a1", status="roaming")
    case = await office.dispatch(units=["nakahara-a1"])
    await expect(ambulance).to_contain_text("Ordered")
    await expect(wall.locator(".order")).to_have_count(0)
    assert await wall.evaluate("notes") == 0

    await office.post("cases", case, "upgrade", units=["nakahara-p1"])
    await wall.locator(".acknowledge").click()
    await expect(wall.locator(".heard")).to_be_visible()
    await expect(wall.locator(".order")).to_contain_text("Sent from the road")
    assert await wall.evaluate("notes") > 0

    await report_unit(office, "nakahara-a1", status="returning")
    await expect(ambulance).to_contain_text("not back yet")
    await expect(ambulance.locator("[aria-pressed=true]")).to_have_count(0)
    await ambulance.get_by_text("It is back").click()
    await expect(ambulance.locator("[aria-pressed=true]")).to_have_text("Available")
    assert statuses(office)["nakahara-a1"] == "at-station"


@pytest.fixture
def shifts(folder):
    """Nakahara has three shifts of two, of which the second works now and for some days."""
    days = [japan_now().date() + timedelta(days=n) for n in range(-2, 3)]
    rota = [f"{day},{shift}" for day, shift in zip(days, "12223", strict=True)]
    crews = [f"p{n},見本隊員{n},nakahara,{n % 3 + 1}部" for n in range(6)]
    write(folder, rota="\n".join(["date,shift", *rota]))
    write(folder, crews="\n".join(["id,name,station,shift", *crews]))


async def test_a_wall_shows_todays_shift_and_lends_a_person(shifts, office):
    wall, other = await office.page("/station?id=nakahara"), await office.page("/station?id=tama")
    await expect(wall.locator(".shift")).to_have_text("On duty: 2部")
    await expect(wall.locator(".attendance li b:visible")).to_have_text(["見本隊員1", "見本隊員4"])
    await expect(wall.locator("summary")).to_have_text("Other shifts (4)")

    await wall.get_by_text("Lend…").click()
    await wall.locator("[name=person]").select_option("p4")
    await wall.locator("[name=to]").select_option("tama")
    await wall.locator("dialog .primary").click()
    await expect(wall.locator(".loans li")).to_contain_text("見本隊員4 → 見本多摩署 today")
    await expect(other.locator("[data-key=p4]")).to_contain_text("From 見本中原署")
    await wall.get_by_text("Take back").click()
    await expect(other.locator("[data-key=p4]")).to_have_count(0)
    await expect(wall.locator("[data-key=p4] [aria-pressed=true]")).to_have_text("On duty")
