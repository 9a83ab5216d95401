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
from tests.support.pages import paging_region, running, settled
from tests.support.regions import KIZUKI, NAKAHARA, desk_talking, desks, only_case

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
            await _other_pages(home, page, shoot)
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
    await page.keyboard.press("1")
    await page.keyboard.press("q")
    await expect(page.locator(".unit").first).to_be_visible()
    await shoot(page, "proposal")
    await page.keyboard.press("Enter")
    await settled(home, await only_case(home), "order")
    await home.swipe("nakahara", "garage", "nakahara-4", "nakahara-5")
    await shoot(page, "dispatched")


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
    await page.goto("/desk")
    await expect(page.locator(".progress")).to_be_visible()


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True, exist_ok=True)
    asyncio.run(take(target, sys.argv[2] if len(sys.argv) > 2 else "ja"))
