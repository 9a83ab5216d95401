"""A venue's pages in Chromium at phone size, and who may open what."""

import io
import os
import re

import httpx
import pytest
import zxingcpp
from PIL import Image
from playwright.async_api import expect

from shirei.evacuation.app import create_app
from shirei.evacuation.exchange import SyncMessage
from shirei.evacuation.folder import open_venue
from shirei.evacuation.sealing import Seal
from shirei.sandbox.evacuation.venues import USER
from shirei.web.accounts import AccountFile
from tests.support.browser import PHONE, browser, routes_of
from tests.support.evacuation import forked_venues

MARKUP = "<img src=x onerror=alert(1)>"
PUBLIC = """GET /healthz, GET /my, GET /sign-in, GET /static/{name}, POST /api/session,
    POST /api/my, POST /api/my/form, POST /api/qr"""
MANAGERS = "GET /overview, GET /api/lists/{name}, GET /api/doubts, GET /api/export/{sheet}"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    region = forked_venues(tmp_path_factory.mktemp("pages"), ("HQ", "A1", "K1"))
    async with region.running():
        yield region


async def scanned(page, selector="svg.qr"):
    """What a camera reads from the picture on the screen."""
    picture = await page.locator(selector).first.screenshot()
    [found] = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))
    return found.text


async def seen(page, name):
    """No page is wider than a phone. With SCREENSHOTS set to a folder, its picture goes there."""
    assert await page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], name
    if folder := os.environ.get("SCREENSHOTS"):
        await page.screenshot(path=f"{folder}/venue-{name}.png", full_page=True)


async def test_from_a_form_on_a_phone_to_a_dirty_vehicles_certificate(region):
    async with browser() as screens:

        async def staff(id, path):
            url, options = region[id].url + path, {"viewport": PHONE, "locale": "ja"}
            return await screens.signed_in(url, USER, region.password, **options)

        async def scan(page, code):
            await page.locator(".scan input").focus()
            await page.keyboard.type(f"{code}\n")

        async def record(area, cpm):
            await site.get_by_role("link", name=re.compile(f"^{area}")).click()
            await site.locator(".queue .line").click()
            await site.locator(".check input").first.fill(cpm)
            await seen(site, area)
            for _ in range(await site.locator(".check").first.locator("input").count()):
                await site.keyboard.press("Enter")
            await expect(site.locator(".vehicle")).to_contain_text(f"{int(cpm.replace(',', '')):,}")

        region.cut_off("K1")
        desk, phone = await staff("A1", "/"), await screens.open(region["A1"].url, "ja", PHONE)
        await desk.fill(".register [name=name]", f"見本 太郎{MARKUP}")
        await desk.fill(".register [name=reading]", "みほん たろう")
        await desk.click(".register .primary")
        await expect(desk.locator(".person h1")).to_contain_text(MARKUP)
        await desk.fill("[name=celsius]", "３７．８")
        await desk.keyboard.press("Enter")
        await expect(desk.locator(".person .bad")).to_have_text("37.8 ℃")
        first = await scanned(desk)
        assert re.fullmatch("A1-1/A1/[A-Z]{4}", first)

        await phone.goto("/my")
        await phone.fill("[name=name]", "見本 花子")
        await phone.select_option("[name=avoid_iodine]", "true")
        await seen(phone, "form")
        await phone.click(".primary")
        await expect(phone.locator(".number")).to_have_text("1")
        await expect(desk.locator(".forms .line")).to_be_visible()
        await seen(desk, "reception")
        await desk.locator(".forms .line").click()
        await desk.click("dialog .primary")
        await expect(desk.locator(".person .notice.bad")).to_contain_text("服用できません")
        second = await scanned(phone)
        assert second.startswith("A1-2/A1/")
        assert "太郎" not in await phone.content()

        site = await staff("K1", "/")
        await site.fill(".admit [name=plate]", "見本 500 あ 00-01")
        await site.fill(".admit [name=occupants]", "3")
        await site.click(".admit .primary")
        car, *seats = [await scanned(site, f".codes svg >> nth={n}") for n in range(4)]
        await seen(site, "preparation")
        for step in (("ワイパー", "9,000"), ("ゲート", "700"), ("確認検査", "62000")):
            await record(*step)
        for step in (("車両除染", "48000"), ("住民検査", "300")):
            await record(*step)
        await expect(site.locator(".seat .badge")).to_have_text(
            ["基準値以下", "検査不要", "検査不要"]
        )
        await site.get_by_role("link", name=re.compile("^通過証")).click()
        for code in (car, seats[0], first.replace("A1-1", "A1-3")):
            await scan(site, code)
        await expect(site.locator(".message.failed")).to_contain_text("コードが違います")
        for code in (first, seats[1], second):
            await scan(site, code)
        await expect(site.locator(".seat").nth(1)).to_contain_text("A1-2")
        await expect(site.get_by_role("button", name="通過証を発行")).to_be_disabled()
        await site.get_by_role("button", name="コードなし").click()
        await site.fill("dialog [name=name]", "見本 次郎")
        await site.keyboard.press("Enter")
        await site.get_by_role("button", name="通過証を発行").click()
        await expect(site.locator("main .certificate")).to_contain_text(
            re.compile(r"\d\d:\d\d.*見本検査場.*一時保管.*A1-1.*基準値以下.*A1-2.*K1-1見本 次郎")
        )
        await seen(site, "certificate")
        await site.get_by_role("button", name="通過証を印刷").click()
        await site.emulate_media(media="print")
        await expect(site.locator(".paper .certificate")).to_be_visible()
        await expect(site.locator("main")).to_be_hidden()
        await site.emulate_media(media="screen")

        await site.get_by_role("button", name="本人のスマホへ").nth(1).click()
        phone = await screens.open(region["K1"].url, "ja", PHONE)
        await phone.goto(await scanned(site, "dialog svg.qr"))
        await expect(phone.locator(".certificate")).to_contain_text("検査不要")
        assert (await scanned(phone)).startswith("A1-2/A1.K1/")
        assert not re.search("次郎|A1-1", await phone.content())
        await seen(phone, "phone")
        await site.keyboard.press("Escape")

        region.cut_off()
        await region.agreed()
        await site.get_by_role("link", name=re.compile("^バス")).click()
        await site.locator(".bus [value='A1-1']").check()
        await site.locator(".bus [value='A1-2']").check()
        await site.fill(".bus [name=name]", "見本バス1")
        await seen(site, "bus")
        await site.click(".bus .primary")
        overview = await staff("HQ", "/")
        await expect(overview.locator(".bus li")).to_have_text([re.compile("見本 次郎")])
        await expect(overview.locator("[data-key=K1] td")).to_contain_text(["K1", "1", "2", "秒前"])
        await overview.fill("[name=words]", "ﾀﾛｳ")
        await overview.keyboard.press("Enter")
        await expect(overview.locator(".found")).to_contain_text("見本公民館 → 見本検査場")
        await seen(overview, "overview")
        await overview.locator(".found a").click()
        await expect(overview.locator(".person")).to_contain_text(
            re.compile("00-01.*花子.*バス1.*花子")
        )
        await seen(overview, "person")
        await screens.close()


async def test_every_route_needs_its_role_and_sync_needs_the_key(region):
    venue = region["K1"]
    AccountFile(venue.folder).add_user("helper", region.password, ["staff"], None)
    routes = routes_of(create_app(open_venue(venue.folder), None, None))
    routes.sort(key=lambda route: route == "DELETE /api/session")
    public, managers = ({each.strip() for each in text.split(",")} for text in (PUBLIC, MANAGERS))
    assert public | managers <= set(routes)
    nobody, helper = (httpx.AsyncClient(base_url=venue.url, trust_env=False) for _ in range(2))
    await helper.post("/api/session", json={"name": "helper", "password": region.password})
    csrf = {"X-CSRF-Token": (await helper.get("/api/session")).json()["csrf_token"]}

    async def status(client, route, **headers):
        method, path = re.sub(r"{\w+}", "1", route).split()
        reply = await client.request(method, path, json={}, headers=headers)
        return 401 if "/sign-in?" in reply.headers.get("location", "") else reply.status_code

    for route in (each for each in routes if each not in (*public, "POST /sync")):
        assert await status(nobody, route) == 401, route
        assert route.startswith("GET") or await status(helper, route) == 403, route
        assert (await status(helper, route, **csrf) in (401, 403, 500)) == (route in managers), (
            route
        )
    forged = Seal("another key").close(SyncMessage(venue="X", heads={}), "request")
    for body in (b"", forged):
        assert (await nobody.post("/sync", content=body)).status_code == 403
    assert (await nobody.post("/api/my/form", json={"token": "guess"})).status_code == 404
