"""Chromium, and people at the console."""

import contextlib
from urllib.parse import urlsplit

from playwright.async_api import async_playwright, expect

from tests.support.tools import chromium

DESK, TABLET = {"width": 1600, "height": 900}, {"width": 1024, "height": 768}
PHONE = {"width": 390, "height": 844}

expect.set_options(timeout=30_000)


class Screens:
    """Each screen is a browser of its own. A script error or a request elsewhere is a fault."""

    def __init__(self, browser):
        self._browser = browser
        self.faults = []

    async def open(self, url, locale="en", viewport=DESK):
        context = await self._browser.new_context(
            base_url=url, locale=locale, viewport=viewport, ignore_https_errors=True
        )

        def check_request(request):
            if urlsplit(request.url.removeprefix("blob:")).netloc not in ("", urlsplit(url).netloc):
                self.faults.append(request.url)

        def check_message(message):
            if "Content Security Policy" in message.text:
                self.faults.append(message.text)

        context.on("request", check_request)
        context.on("console", check_message)
        context.on("weberror", lambda error: self.faults.append(error.error.stack))
        context.on("dialog", lambda dialog: self.faults.append(dialog.message))
        return await context.new_page()

    async def signed_in(self, url, name, password, **options):
        """`url` is that of the page wanted."""
        page = await self.open(url, **options)
        await page.goto(url)
        await page.fill("[name=name]", name)
        await page.fill("[name=password]", password)
        await page.keyboard.press("Enter")
        await expect(page.locator("body")).to_have_attribute("data-connection", "live")
        return page

    async def close(self):
        for context in self._browser.contexts:
            await context.close()
        faults, self.faults = self.faults, []
        assert not faults


@contextlib.asynccontextmanager
async def browser():
    async with async_playwright() as playwright:
        yield Screens(await playwright.chromium.launch(**chromium()))


def routes_of(app):
    """Each as "METHOD /path"."""

    def walk(routes, prefix):
        for each in routes:
            if inner := getattr(each, "original_router", None):
                yield from walk(inner.routes, prefix + each.include_context.prefix)
            else:
                yield from (f"{method} {prefix}{each.path_format}" for method in each.methods)

    return sorted(walk(app.routes, ""))
