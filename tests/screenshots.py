"""Pictures of every page on a running region: `python -m tests.screenshots FOLDER`."""

import asyncio
import sys
import tempfile
from pathlib import Path

from playwright.async_api import expect

from shirei.places.geo import Point
from shirei.routing.position import Position
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.sample import HEADQUARTERS
from shirei.web.rights import Role
from tests.support.browser import DESK, TABLET, browser
from tests.support.pages import act, dispatched, opened, paging_region, running, settled
from tests.support.regions import KIZUKI, NAKAHARA, desk_ringing, desk_talking, desks, only_case

SIZES = {"desk": DESK, "tablet": TABLET, "upright": {"width": 820, "height": 1180}}


async def take(out, locale):
    async def shoot(page, name):
        for size, viewport in SIZES.items():
            await page.set_viewport_size(viewport)
            await page.evaluate("new Promise(r => setTimeout(r, 300))")
            await page.screenshot(path=out / f"{name}-{size}.png", animations="disabled")
        await page.set_viewport_size(DESK)

    with tempfile.TemporaryDirectory() as folder:
        region = paging_region(
            Path(folder, "region"), HEADQUARTERS, radios=True, calls={"ring_seconds": 60}
        )
        async with running(region), browser() as screens:
            home = region["kawasaki"]
            password = home.add_user("demo", Role.DISPATCHER, Role.ADMIN)
            page = await screens.open(home.console, locale)
            await page.goto("/sign-in")
            await shoot(page, "sign-in")
            page = await screens.signed_in(f"{home.console}/desk", "demo", password, locale=locale)
            await page.click("h2")
            await shoot(page, "idle")
            await _calls(home, page, shoot)
            await _reports(home, page, shoot)
            await _other_pages(home, page, shoot)
            await _crowded(home, page, shoot)
            home.shirei.kill()
            await expect(page.locator(".lost")).to_be_visible()
            await shoot(page, "lost")
            await screens.close()


async def _calls(home, page, shoot):
    desks(home, PhoneCall.ring)
    missed = home.call(KIZUKI)
    await expect(page.locator(".incident.unanswered")).to_be_visible()
    missed.hang_up()
    await expect(page.locator(".missed")).to_be_visible()
    mobile = home.call("09000000001", position=Position(Point(35.566, 139.668), 450))
    await expect(page.locator(".work .unanswered")).to_be_visible()
    await shoot(page, "ringing")
    mobile.hang_up()
    await page.locator(".missed li").nth(1).get_by_role("button").last.click()
    await page.click("dialog .danger")
    home.staff_desks(1)
    home.call(NAKAHARA)
    await desk_talking(home)
    await expect(page.locator(".items")).to_be_visible()
    await page.keyboard.press("a")
    await page.keyboard.insert_text("見本")
    await expect(page.locator(".candidates.current li").first).to_be_visible()
    await page.keyboard.press("ArrowDown")
    await shoot(page, "search")
    for key in ("Escape", "Escape", "1", "q"):
        await page.keyboard.press(key)
    await expect(page.locator(".unit").first).to_be_visible()
    await shoot(page, "proposal")
    await page.keyboard.press("Enter")
    await settled(home, await only_case(home), "order")
    await home.swipe("nakahara", "garage", "nakahara-4", "nakahara-5")
    await shoot(page, "dispatched")


async def _reports(home, page, shoot):
    fire = await only_case(home)
    await act(home, fire, "log", text="2階の窓から黒い煙", by="demo")
    desks(home, PhoneCall.ring)
    second = home.call("09000000002", position=Position(Point(35.5775, 139.6605), 80))
    (await desk_ringing(home)).answer()
    await expect(page.locator(".doubt")).to_be_visible()
    await shoot(page, "doubt")
    await page.locator(".incident.open").click()
    await page.keyboard.press("1")
    await expect(page.locator(".proposal .notice")).to_be_visible()
    await shoot(page, "nearby")
    await page.keyboard.press("Enter")
    await expect(page.locator("dialog")).to_be_visible()
    await shoot(page, "second-set")
    await page.keyboard.press("Escape")
    await page.keyboard.press("j")
    await expect(page.locator(".ending")).to_be_visible()
    await shoot(page, "linked")
    second.hang_up()
    await act(home, await opened(home, "川崎市幸区鹿島田1"), "wait", type="fire", priority=1)
    moved = await dispatched(home, "川崎市川崎区南町1", units=["minami-a1"])
    await act(home, moved, "update", address="登戸1-2-3", name="見本 花子")
    await page.click(f".incident[data-key='{moved.id}']")
    await expect(page.locator(".nearer")).to_be_visible()
    await shoot(page, "moved")
    await page.goto("/station?id=minami")
    await expect(page.locator(".moved")).to_be_visible()
    await shoot(page, "station-moved")
    await act(home, moved, "close", outcome="done")


async def _crowded(home, page, shoot):
    towns = [each.address for each in home.site.towns]
    for n in range(300):
        case = await opened(home, f"{towns[n % len(towns)]}{n + 1}", type="ambulance")
        if n % 10 == 0:
            await act(home, case, "wait", priority=1 + n % 3)
    await page.goto("/desk")
    await expect(page.locator(".incident").nth(300)).to_be_attached()
    await page.keyboard.press("g")
    await expect(page.locator(".unit").first).to_be_visible()
    await shoot(page, "crowded")
    await page.goto("/journal")
    await expect(page.locator(".list tr").nth(300)).to_be_attached()
    await shoot(page, "journal-crowded")
    await page.locator("form .row button").nth(1).click()
    await expect(page.locator(".totals [data-key=answer] g").nth(27)).to_be_attached()
    await shoot(page, "totals")


async def _other_pages(home, page, shoot):
    async def visit(address, name, shown):
        await page.goto(address)
        await expect(page.locator(shown).first).to_be_visible()
        await shoot(page, name)

    await visit("/station?id=nakahara", "station", ".order")
    await page.click(".acknowledge")
    await home.swipe("nakahara", "garage", "nakahara-6", "nakahara-7")
    await visit("/station?id=minami", "station-idle", ".roster li")
    await visit("/region", "region", ".figures")
    await page.locator("footer button").first.click()
    await page.fill("dialog [name=text]", "点検のお知らせ")
    await page.keyboard.press("Enter")
    await expect(page.locator(".receipts .receipt").first).to_be_visible()
    await shoot(page, "notice")
    await visit("/journal?case=4", "journal-ended", ".changes")
    await visit("/admin#devices", "devices", "tbody tr")
    await visit("/admin#tables/subtypes", "guidance", ".sheet textarea")
    await visit("/journal?case=1", "journal", ".timeline")
    await visit("/admin#tables/subscribers", "tables", ".sheet input")
    await page.get_by_label("address 2").fill("神奈川県横浜市港北区日吉1-1")
    await page.click(".editor footer .primary")
    await expect(page.locator(".places")).to_be_visible()
    await shoot(page, "review")
    await page.goto("/admin#try")
    await page.fill("[name=number]", NAKAHARA)
    await page.keyboard.press("Enter")
    await expect(page.locator(".with-edits")).to_be_visible()
    await shoot(page, "try")
    await page.goto("/admin#readings")
    await page.fill("[name=text]", "登戸")
    await page.keyboard.press("Enter")
    await expect(page.locator("audio")).to_be_visible()
    await shoot(page, "readings")
    await visit("/admin#history", "history", "tbody tr")


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True, exist_ok=True)
    asyncio.run(take(target, sys.argv[2] if len(sys.argv) > 2 else "ja"))
