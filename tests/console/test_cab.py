"""The page in a vehicle's cab, in Chromium, over a link that can be cut."""

import json
import re
from datetime import datetime, timedelta

import pytest
from playwright.async_api import expect

from shirei.console import board
from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.sandbox.relay import TcpRelay
from shirei.sandbox.waiting import until
from shirei.values import japan_now
from shirei.web.accounts import AccountFile
from shirei.web.rights import Role
from tests.support.application import KOSUGI
from tests.support.browser import TABLET, intercept, lose_reply
from tests.support.people import PASSWORD, add_user
from tests.support.plugins.ports import free_port
from tests.support.screens import console_of

UNIT, NOBORITO = "nakahara-a1", "川崎市多摩区登戸9999"
AT_STATION = {"latitude": 35.576, "longitude": 139.659}
BY_NOBORITO = {"latitude": 35.6205, "longitude": 139.569}
# It notes the pitch of each tone that the page plays.
LISTENER = """() => {
  const start = OscillatorNode.prototype.start;
  window.tones = [];
  OscillatorNode.prototype.start = function (at) {
    tones.push(this.frequency.value);
    start.call(this, at);
  };
}"""


@pytest.fixture
async def desk(start_dispatcher, folder, screens):
    """A dispatcher. `tablet` opens the unit's page, whose signal `has_signal` turns off and on."""
    desk, mast = await start_dispatcher(), ("127.0.0.1", free_port())
    add_user(folder, "crew", Role.VEHICLE, unit=UNIT)
    async with (
        console_of(desk.services) as console,
        TcpRelay(console.address).listening(mast) as link,
    ):

        def has_signal(has):
            link.cut = not has
            link.drop()

        async def tablet(path="/cab", user="crew", **options):
            options = {"geolocation": AT_STATION, "permissions": ["geolocation"]} | options
            url = "http://{}:{}".format(*mast) + path
            return await screens.signed_in(url, user, PASSWORD, viewport=TABLET, **options)

        desk.has_signal, desk.tablet, desk.console = has_signal, tablet, console
        yield desk
        await screens.close()


async def unit_when(desk, what, holds):
    async def look():
        [unit] = [each for each in (await desk.get("units"))["units"] if each["id"] == UNIT]
        return unit if holds(unit) else None

    return await until(what, look)


async def tap(page, *words):
    """Read what has taken over the screen, and tap it away."""
    for each in words:
        await expect(page.locator(".takeover")).to_contain_text(each)
    await page.locator(".takeover").click()


async def press(page, status):
    await page.locator(".status-buttons").get_by_role("button", name=status, exact=True).click()


async def on_device(page):
    """All that the page's origin has stored, as text."""
    return await page.evaluate("""async () => {
        const cache = await caches.open("cab");
        const pages = (await cache.keys()).filter(({ url }) => !url.includes("/api/atlas"));
        const read = async (each) => (await cache.match(each)).text();
        const texts = await Promise.all(pages.map(read));
        return JSON.stringify(localStorage) + texts.join();
    }""")


async def test_an_ambulance_goes_from_order_to_hospital_and_is_sent_again_on_its_way_back(desk):
    page = await desk.tablet(locale="ja")
    await expect(page.locator("body")).to_have_attribute("data-saved", "true")
    await unit_when(desk, "its position", lambda unit: unit["point"] == [35.576, 139.659])
    await page.evaluate(LISTENER)
    await page.get_by_text("出動指令はありません").click()  # which turns the sound on
    first = await desk.open(KOSUGI, name="見本 患者", note="意識なし")
    await desk.post("cases", first, "dispatch", type="ambulance")
    await page.wait_for_function("() => tones.length > 3")  # it sounds until it is tapped
    await tap(page, "出動指令", "小杉町")
    await expect(page.locator(".cab-order")).to_contain_text("見本 患者")
    await expect(page.locator(".way-words")).to_contain_text("直線のみ")
    await expect(page.locator(".marks .way")).to_be_attached()
    await expect(page.locator(".likely")).to_have_text("出動")
    await press(page, "出動")
    await unit_when(desk, "it to set out", lambda unit: unit["status"] == "en-route")
    await desk.post("cases", first, "log", text="裏口から入る")
    await expect(page.locator(".log")).to_contain_text("裏口から入る")

    desk.has_signal(False)
    await expect(page.locator(".lost")).to_contain_text("通信断")
    before = japan_now()
    await press(page, "現着")
    after = japan_now()
    context, url = page.context, page.url
    await page.close()
    page = await context.new_page()
    await page.goto(url)
    await expect(page.locator(".cab-order")).to_contain_text("裏口から入る")
    await expect(page.locator(".lost")).to_be_visible()
    await press(page, "搬送")
    await expect(page.locator(".unsent")).to_contain_text(re.compile("未送信.*現着.*搬送"))
    back = japan_now()
    desk.has_signal(True)
    await expect(page.locator(".unsent")).to_be_hidden()
    await press(page, "病着")
    await unit_when(desk, "it to reach the hospital", lambda unit: unit["status"] == "at-hospital")
    [run] = (await desk.get("cases", first))["runs"]
    times = {status: datetime.fromisoformat(at) for status, at in run["times"].items()}
    assert sorted(times, key=times.get) == ["en-route", "on-scene", "transporting", "at-hospital"]
    assert before <= times["on-scene"] < after + (back - after) / 2

    assert "見本 患者" in await on_device(page)
    await press(page, "引揚")
    await expect(page.locator(".standing")).to_be_visible()
    assert not re.search("見本 患者|裏口|小杉町3", await on_device(page))
    await context.set_geolocation(BY_NOBORITO)
    await unit_when(
        desk,
        "it to be free near the next scene",
        lambda unit: (unit["state"], unit["point"]) == ("available", [35.6205, 139.569]),
    )
    await desk.post("stations", "tama", units={"tama-a1": "out-of-service"})
    second = await desk.get("cases", await desk.dispatch(NOBORITO))
    [run] = second["runs"]
    assert (run["unit"], run["on_the_road"]) == (UNIT, True) and run["seconds"] < 300
    paged = {each["endpoint"] for each in second["receipts"] if each["event"] == "order"}
    assert paged and not [each for each in paged if each.startswith("nakahara-")]
    await tap(page, "出動指令", "登戸")
    await press(page, "出動")
    await unit_when(desk, "it to set out again", lambda unit: unit["status"] == "en-route")

    await press(page, "現着")
    await press(page, "引揚")
    await page.locator(".status-buttons .danger").click()
    await unit_when(desk, "it to be free", lambda unit: unit["status"] == "returning")
    await desk.post("cover", unit=UNIT, to="tama")
    await tap(page, "移動配置", "見本多摩署 で待機")
    await expect(page.locator(".standing")).to_have_text("見本多摩署 で待機")
    await expect(page.locator(".marks .way")).to_be_attached()


async def test_the_crew_is_told_of_a_correction_a_diversion_an_overtaken_report_and_a_cancel(desk):
    first = await desk.dispatch()
    page = await desk.tablet(permissions=[])
    await expect(page.locator(".cautions")).to_contain_text("the browser blocks it")
    await page.reload()  # news that was not tapped comes back
    await tap(page, "New order")
    await intercept(page, f"**/api/units/{UNIT}", lose_reply, times=1)
    await press(page, "En route")
    await expect(page.locator(".unsent")).to_contain_text("Not sent")
    await expect(page.locator(".unsent")).to_be_hidden()
    await desk.post("cases", first, "update", address="川崎市中原区木月1-2")
    await tap(page, "The order has changed", "木月")

    desk.has_signal(False)
    await press(page, "On scene")
    second = await desk.open(NOBORITO)
    await desk.post("cases", second, "dispatch", type="ambulance", units=[UNIT], divert=True)
    desk.has_signal(True)
    await tap(page, "Diverted", "登戸", f"You are off Case {first}")
    await tap(page, "was not applied", "On scene")
    await expect(page.locator(".likely")).to_have_text("En route")
    await press(page, "At station")
    await expect(page.locator(".question")).to_contain_text("Leave the case")
    await press(page, "Back")

    await desk.post("cases", second, "cancel")
    await tap(page, "Cancelled", f"Case {second}")
    await expect(page.locator(".status-buttons button")).to_have_text(
        ["At station", "Roaming", "Out of service"]
    )
    entries = (await desk.get("journal", case=first))["entries"]
    reported = [each["details"] for each in entries if each["event"] == "unit-status"]
    assert [(each["status"], each["by"]) for each in reported] == [
        ("en-route", "crew"),
        ("on-scene", "crew"),
    ]


async def test_an_order_that_the_store_will_not_give_still_sounds(desk, monkeypatch):
    async def unreadable(*_):
        raise UnavailableError(message("app.no-reply"))

    page = await desk.tablet()
    await page.evaluate(LISTENER)
    await page.get_by_text("No order", exact=True).click()
    with monkeypatch.context() as patch:
        patch.setattr(board, "with_receipts", unreadable)
        await desk.dispatch()
        await tap(page, "Ask by radio")
        assert await page.evaluate("tones.length")
        await expect(page.locator(".takeover")).to_be_hidden()
    await tap(page, "New order")


async def test_a_link_that_stays_lost_sounds_and_a_short_loss_does_not(desk):
    page = await desk.tablet()
    await page.evaluate(LISTENER)
    await page.get_by_text("No order", exact=True).click()
    await expect(page.locator(".mute")).to_be_hidden()
    desk.has_signal(False)
    await expect(page.locator(".lost")).to_be_visible()
    assert await page.evaluate("tones") == []
    for times, seconds in enumerate((31, 340), 1):
        await page.clock.set_system_time(japan_now() + timedelta(seconds=seconds))
        await page.wait_for_function(f"() => tones.length >= {3 * times}")
        assert await page.evaluate("tones") == [440, 330, 220] * times


async def test_a_dispatcher_opens_any_cab_without_moving_it_and_a_lost_tablet_is_wiped(
    desk, folder
):
    add_user(folder, "user", Role.DISPATCHER)
    await desk.post("cases", await desk.open(name="見本 患者"), "dispatch", type="ambulance")
    page = await desk.tablet(user="user")
    await page.get_by_role("link", name="中原救急1").click()
    await tap(page, "New order")
    await press(page, "En route")
    unit = await unit_when(desk, "the report", lambda unit: unit["status"] == "en-route")
    assert unit["point"] is None and "見本 患者" not in await on_device(page)

    tablet = await desk.tablet()
    await expect(tablet.locator("body")).to_have_attribute("data-saved", "true")
    assert "見本 患者" in await on_device(tablet)
    AccountFile(folder / "state").remove("user", "crew")
    await tablet.wait_for_url("**/sign-in*")
    assert "見本 患者" not in await on_device(tablet)


async def test_only_the_units_on_a_case_are_sent_it_and_only_while_they_are_on_it(desk):
    own, pump, other = (
        desk.console.watch(f"units/{id}") for id in (UNIT, "nakahara-p1", "tama-a1")
    )
    await other.shows("its status", lambda parts: "unit" in parts)
    number = await desk.open(name="見本 患者")
    await desk.post("cases", number, "dispatch", type="ambulance", units=[UNIT, "nakahara-p1"])
    await pump.shows("the order", lambda parts: parts.get("way:scene", {}).get("from_station"))
    assert "transporting" not in pump.parts["unit"]["transitions"]["on-scene"]
    await desk.api.post("units/nakahara-p1", json={"status": "on-scene"})
    arrived = [{"name": "中原ポンプ1", "status": "on-scene"}]
    await own.shows("the other unit", lambda parts: parts.get("order", {}).get("others") == arrived)
    await desk.api.post("units/nakahara-p1", json={"status": "returning"})
    await pump.shows("no order", lambda parts: not parts.keys() & {"order", "way:scene"})
    assert "見本 患者" not in json.dumps([pump.parts, other.parts], ensure_ascii=False)
    assert own.parts["order"]["caller"]["name"] == "見本 患者" and other.sent["unit"] == 1
