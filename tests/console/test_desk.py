"""Real calls, worked from the console in Chromium."""

import asyncio
import csv
import io
import signal

import openpyxl
import pytest
from playwright.async_api import expect

from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.waiting import until
from shirei.web.rights import Role
from tests.support.browser import TABLET, intercept
from tests.support.pages import (
    TO_KOSUGI,
    calls,
    dispatched,
    idle,
    latest,
    paging_region,
    running,
    settled,
    share,
)
from tests.support.regions import (
    KIZUKI,
    NAKAHARA,
    NOBORITO,
    desk_ringing,
    desk_talking,
    desks,
    only_case,
    rung,
)

MARKUP = '<script>alert(1)</script><img src=x onerror="alert(2)">'
FORMULA = "=cmd|' /C calc'!A0"
USERS = {
    "dispatcher": (Role.DISPATCHER, None),
    "admin": (Role.ADMIN, None),
    "nakahara": (Role.STATION, "nakahara"),
    "tama": (Role.STATION, "tama"),
}


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("desk"), ("kawasaki", "kohoku")
    region = paging_region(folder, ids, calls={"ring_seconds": 30})
    with (region["kawasaki"].folder / "subscribers.csv").open("a", newline="") as subscribers:
        row = ["044-000-0009", f"川崎市中原区小杉町1 {MARKUP}", FORMULA, "ミホン", "", ""]
        csv.writer(subscribers, lineterminator="\n").writerow(row)
    async with running(region):
        yield region


@pytest.fixture(scope="module")
def passwords(region):
    add = region["kawasaki"].add_user
    return {name: add(name, role, station=station) for name, (role, station) in USERS.items()}


@pytest.fixture
async def home(region):
    return await idle(region)


@pytest.fixture
def screen(home, screens, passwords):
    async def open(name, path="/", **options):
        return await screens.signed_in(home.console + path, name, passwords[name], **options)

    return open


async def picked_up(home, desk, number):
    home.call(number)
    case = await only_case(home)
    # The screen may still show an earlier test's case.
    await expect(desk.locator(f'.work[data-key="{case.id}"] .items')).to_be_visible()
    return case


async def test_a_call_to_its_dispatch_receipts_turnout_and_journal(home, screen):
    desk, wall, other = [await screen(name) for name in ("dispatcher", "nakahara", "tama")]
    desks(home, PhoneCall.ring)
    caller = home.call(NAKAHARA)
    ringing = desk.locator(".work .unanswered")
    await expect(ringing).to_contain_text("川崎市中原区小杉町3-245-1")
    await expect(ringing).to_contain_text("Directory · to the address")
    await expect(desk.locator(".map .place")).to_be_in_viewport()
    await expect(desk.locator(".map .ours")).to_have_count(1)
    await desk.keyboard.press("Enter")
    await expect(desk.locator(".message")).to_have_text("Answer the call first.")

    (await desk_ringing(home)).answer()
    await expect(wall.locator(".pre-alert")).to_be_visible()
    await desk.keyboard.press("2")
    await expect(desk.locator(".unit")).to_contain_text(["中原救急1"])
    await desk.keyboard.press("Enter")
    await expect(desk.locator("[data-event=order] .played")).to_have_count(4)
    assert await share(home, calls(home, "nakahara-garage")[-1], TO_KOSUGI) == 1

    await expect(wall.locator(".order")).to_contain_text("見本 太郎")
    await expect(other.locator(".other")).to_contain_text("Ambulance")
    case = await only_case(home)
    stream = await other.evaluate(
        "new Promise(r => new EventSource('/api/screens/stations/tama').onmessage = e => r(e.data))"
    )
    assert not any(item in stream for item in ("太郎", NAKAHARA, "小杉", "35.57"))
    sheet = f"/api/cases/{case.id}/sheet"
    assert [(await each.request.get(sheet)).status for each in (wall, other)] == [200, 403]

    await wall.click(".acknowledge")
    await expect(desk.locator(".turnout")).to_contain_text("Acknowledged")
    await home.swipe("nakahara", "garage", "nakahara-1", "nakahara-2", "nakahara-3")
    for each in (desk, wall):
        await expect(each.locator(".turnout")).to_contain_text("Turned out in")
    caller.hang_up()
    await expect(desk.locator(".work header")).not_to_contain_text("On the line")

    await desk.goto(f"/journal?case={case.number}")
    steps = ["Routed", "Answered", "Dispatched", "Acknowledged", "Turned out"]
    await expect(desk.locator(".timeline li > div")).to_contain_text(steps)
    await expect(desk.locator(".detail .timed")).to_have_count(3)
    for name in ("The call", "Order · Speaker"):
        await expect(desk.get_by_label(name)).not_to_have_js_property("readyState", 0)
        assert await desk.get_by_label(name).evaluate("audio => audio.duration") > 0.5
    admin = await screen("admin", f"/journal?case={case.number}")
    await expect(admin.locator(".timeline")).to_contain_text("Dispatched")
    shown = await admin.content() + await (await admin.request.get("/api/export?format=csv")).text()
    assert not any(item in shown for item in ("太郎", NAKAHARA, "小杉町", "<audio"))


async def test_a_second_call_never_takes_the_screen_and_a_missed_one_is_called_back(home, screen):
    desk = await screen("dispatcher")
    await picked_up(home, desk, NOBORITO)
    desks(home, PhoneCall.ring)
    second = home.call(KIZUKI, position=Position(Point(35.566, 139.660), 450))
    await expect(desk.locator(".incident.unanswered")).to_be_visible()
    await expect(desk.locator(".work h1")).to_contain_text("登戸")
    await desk.keyboard.press("ArrowUp")
    await expect(desk.locator(".source")).to_have_text(
        "Directory · to the address, with the carrier's point to within 450 m"
    )
    await expect(desk.locator(".map .error")).to_be_visible()

    second.hang_up()
    await expect(desk.locator(".alarms")).to_contain_text("hung up")
    home.staff_desks(0.05)
    await desk.get_by_role("button", name="Call back").click()
    await expect(desk.locator(".message")).to_have_text("The caller has answered.")
    assert KIZUKI in home.calls_at("carrier")[-1].invite.first_line
    for call in home.calls_at("desk"):
        call.hang_up()
    for case in await home.cases():
        await home.api.post(type(case), "cases", case.id, "close")
    await expect(desk.locator(".incident.open")).to_have_count(0)
    await picked_up(home, desk, KIZUKI)
    await expect(desk.locator(".earlier li")).to_have_count(1)


async def test_typed_addresses_and_keys_go_to_the_case_that_is_shown(home, screen):
    desk, wall = await screen("dispatcher"), await screen("tama")

    async def type(*keys):
        for key in keys:
            await (desk.keyboard.press if key.isascii() else desk.keyboard.insert_text)(key)

    first = await picked_up(home, desk, NAKAHARA)
    await type("a", "川崎市多魔区登戸1", "Enter", "2")
    await expect(desk.locator(".source.warn")).to_contain_text("town not found")
    await expect(desk.locator(".proposal .notice")).to_contain_text("may not be the nearest")

    held = asyncio.get_running_loop().create_future()
    await intercept(desk, "**/api/cases", held.set_result, times=1)
    await type("n", "登戸1-2-3", "Enter")
    request = await held
    await type("1", "Enter")
    await request.continue_()
    await expect(desk.locator(".work h1")).to_have_text("川崎市多摩区登戸1-2-3")
    await type("2", "a", "登戸4-5-6", "Enter", "Enter")
    await expect(wall.locator(".order h1")).to_contain_text("川崎市多摩区登戸4-5-6")
    assert (await latest(home, first)).units == ()

    await expect(desk.locator(".turnout")).to_be_visible()
    await type("a", "登戸7-8-9", "Enter")
    await expect(desk.locator(".incidents")).to_contain_text("A change is not sent")
    await type("Enter")
    await expect(wall.locator(".order")).to_contain_text("登戸7-8-9")
    await expect(wall.locator(".updated")).to_be_visible()


async def test_a_transfer_from_the_desk_shows_its_reason_at_the_peer(region, home, screen, screens):
    peer = region["kohoku"]
    theirs = await screens.signed_in(
        f"{peer.console}/desk", "peer", peer.add_user("peer", Role.DISPATCHER), locale="ja"
    )
    desk = await screen("dispatcher", viewport=TABLET)
    await picked_up(home, desk, NAKAHARA)
    await desk.keyboard.press("x")
    await desk.fill("[name=reason]", MARKUP)
    await desk.get_by_role("button", name="見本港北消防本部").click()
    assert user_of((await desk_talking(peer)).invite["From"]) == NAKAHARA
    await expect(theirs.locator(".particulars")).to_contain_text(
        f"見本川崎消防本部 から転送: {MARKUP}"
    )


async def test_a_lost_connection_is_unmistakable_and_mends_itself(home, screen):
    pages = [await screen("dispatcher"), await screen("nakahara")]
    home.shirei.signal(signal.SIGSTOP)  # a frozen server closes nothing
    try:
        for page in pages:
            await expect(page.get_by_role("alert").first).to_contain_text("CONNECTION LOST")
            assert "CONNECTION LOST" in await page.title()
    finally:
        home.shirei.signal(signal.SIGCONT)
    await dispatched(home)
    await expect(pages[1].locator(".order")).to_be_visible()
    await expect(pages[0].locator(".incident.dispatched")).to_be_visible()
    for page in pages:
        await expect(page.locator(".lost")).to_be_hidden()


async def test_a_stations_buttons_show_across_the_region(region, home, screen):
    wall, overview = await screen("tama", viewport=TABLET), await screen("admin", "/region")
    row = overview.locator("tr", has_text="見本多摩署").locator("td")
    await expect(row).to_contain_text(["見本多摩署", "2", "2 / 2", "7 / 7"])
    await wall.locator("[data-key=tama-a1]").get_by_text("Out of service").click()
    await wall.locator("[data-key=tama-4]").get_by_text("Absent").click()
    await expect(row).to_contain_text(["見本多摩署", "1", "1 / 2", "6 / 7", "s ago"])
    await expect(overview.locator("[data-key=kohoku]")).to_contain_text("見本日吉署")
    await expect(overview.locator("[data-key=kohoku] .age")).to_contain_text("s ago")
    await expect(overview.locator("[data-key=tsurumi] .age")).to_contain_text("No report")


async def test_markup_and_formulas_stay_text_everywhere(home, screen):
    desk, wall, admin = [await screen(name) for name in ("dispatcher", "nakahara", "admin")]
    case = await picked_up(home, desk, "0440000009")
    await desk.fill("[name=note]", MARKUP)
    await desk.fill("[name=landmark]", FORMULA)
    for key in ("Enter", "2", "Enter"):
        await desk.keyboard.press(key)
    await latest(home, case, lambda now: now.units)
    await admin.goto("/admin#tables/subscribers")
    await expect(admin.get_by_label("name 7")).to_have_value(FORMULA)
    await admin.goto("/admin#try")
    await admin.fill("[name=number]", "0440000009")
    await admin.keyboard.press("Enter")
    for page in (desk, wall, admin):
        await expect(page.locator("main")).to_contain_text(MARKUP)
    for page, path in ((desk, f"/journal?case={case.id}"), (wall, f"/api/cases/{case.id}/sheet")):
        await page.goto(path)
        await expect(page.locator("body")).to_contain_text(FORMULA)
        await expect(page.locator("body")).to_contain_text(MARKUP)
    for page in (desk, wall, admin):
        await expect(page.locator("body script, img[src=x]")).to_have_count(0)

    for page, path in ((desk, "/api/export"), (admin, "/api/tables/subscribers/file")):
        book = openpyxl.load_workbook(io.BytesIO(await (await page.request.get(path)).body()))
        cells = [cell for row in book.active for cell in row if FORMULA in str(cell.value)]
        assert [cell.data_type for cell in cells] == ["s"]
    text = (await (await desk.request.get("/api/export?format=csv")).body()).decode("utf-8-sig")
    assert [c for row in csv.reader(io.StringIO(text)) for c in row if FORMULA in c] == [
        f"'{FORMULA}"
    ]
    await settled(home, case, "order")


async def test_a_table_edit_changes_where_a_real_call_goes_and_is_rolled_back(region, home, screen):
    async def goes_to():
        await idle(region)
        home.call(NAKAHARA)
        return (await until("a desk to ring", lambda: rung(region)))[0]

    assert await goes_to() == "kawasaki"
    admin = await screen("admin", "/admin")
    await admin.get_by_text("+ Add a row").click()
    await admin.get_by_label("area new").fill("川崎市中原区")
    await admin.get_by_label("headquarters new").fill("kouhoku")
    await admin.get_by_text("Check the changes").click()
    await expect(admin.get_by_role("button", name="Apply")).to_be_disabled()
    await admin.get_by_text("areas.csv · row 6 · headquarters").click()
    await admin.get_by_label("headquarters 6").fill("kohoku")
    await admin.get_by_text("Check the changes").click()
    await expect(admin.locator(".places tbody tr")).to_contain_text(["川崎市中原区"])
    await expect(admin.locator(".calls tbody tr").first).to_contain_text("見本港北消防本部")
    assert await goes_to() == "kawasaki"
    await admin.fill("[name=note]", MARKUP)
    await admin.keyboard.press("Enter")
    await expect(admin.locator(".history tbody tr").first).to_contain_text(MARKUP)
    assert await goes_to() == "kohoku"

    await admin.get_by_text("Roll back to this…").first.click()
    await admin.get_by_role("button", name="Apply").click()
    await expect(admin.locator(".version")).to_have_text("Version 3 is in force")
    assert await goes_to() == "kawasaki"


async def test_a_corrected_reading_and_an_uploaded_table_reach_the_speakers(home, screen):
    admin = await screen("admin")
    await admin.goto("/admin#readings")
    await admin.fill("[name=text]", "小杉町")
    await admin.keyboard.press("Enter")
    await expect(admin.locator(".heard")).to_contain_text("コスギマチ")
    await admin.fill("[name=reading]", "こすぎちょう")
    await admin.get_by_text("Correct it").click()
    await expect(admin.locator(".heard")).to_contain_text("コスギチョウ")
    await admin.goto("/admin#tables/patterns")
    await expect(admin.locator(".sheet input").first).to_be_visible()
    patterns = (
        (home.folder / "patterns.csv").read_text("utf-8-sig").replace("で{type}", "にて{type}")
    )
    file = {"name": "指令文.csv", "mimeType": "text/csv", "buffer": patterns.encode("cp932")}
    await admin.set_input_files("[type=file]", file)
    await admin.get_by_role("button", name="Apply").click()
    await expect(admin.locator(".history")).to_be_visible()
    await settled(home, await dispatched(home), "order")
    assert await share(home, calls(home, "nakahara-garage")[-1], "コスギチョウにて救急。") == 1
