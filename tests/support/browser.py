"""Chromium, and people at the console."""

import asyncio
import contextlib
from urllib.parse import urlsplit

from playwright.async_api import async_playwright, expect

from tests.support.tools import chromium

DESK, TABLET = {"width": 1600, "height": 900}, {"width": 1024, "height": 768}
PHONE = {"width": 390, "height": 844}
_TRIAL = "/intercepted-yet"

expect.set_options(timeout=30_000)


class Screens:
    """Each screen is a browser of its own. A script error or a request elsewhere is a fault."""

    def __init__(self, browser):
        self._browser = browser
        self.faults = []

    async def open(self, url, locale="en", viewport=DESK, **options):
        context = await self._browser.new_context(
            base_url=url, locale=locale, viewport=viewport, ignore_https_errors=True, **options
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
        if "#" in url:  # signing in has dropped that part
            await page.goto(url)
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


async def keys(page, *strokes):
    """Press keys. Text that is not ASCII is typed as a finished conversion."""
    for each in strokes:
        await (page.keyboard.press if each.isascii() else page.keyboard.insert_text)(each)


class Ime:
    """Types through Chromium's own composition, with the key events that a Japanese IME sends."""

    def __init__(self, page):
        self._page, self._session = page, None

    async def compose(self, text):
        await self._key("KeyK")
        end = len(text)
        await self._send("Input.imeSetComposition", text=text, selectionStart=end, selectionEnd=end)

    async def commit(self, text):
        """End the conversion with Enter."""
        await self._key("Enter")
        await self._send("Input.insertText", text=text)

    async def cancel(self):
        """Drop the conversion with Esc."""
        await self._key("Escape")
        await self._send("Input.imeSetComposition", text="", selectionStart=0, selectionEnd=0)

    async def press(self, code):
        """Press a key that the IME keeps, such as an arrow among its own candidates."""
        await self._key(code, key=code)

    async def _key(self, code, key="Process"):
        event = {"type": "rawKeyDown", "key": key, "windowsVirtualKeyCode": 229}
        await self._send("Input.dispatchKeyEvent", code=code, **event)

    async def _send(self, method, **params):
        self._session = self._session or await self._page.context.new_cdp_session(self._page)
        await self._session.send(method, params)


async def intercept(page, pattern, handler, **options):
    """Do as `page.route` does, and return only when the page's next request is sure to be caught.

    Chromium agrees to intercept before the page's own process has heard of it. On a busy machine
    a request made just then reaches the server, so this waits until a trial request is caught.
    """
    await page.route(f"**{_TRIAL}", lambda route: route.fulfill(status=204))
    async with asyncio.timeout(30):
        while await page.evaluate("async (path) => (await fetch(path)).status", _TRIAL) != 204:
            pass
    await page.route(pattern, handler, **options)


@contextlib.asynccontextmanager
async def delayed(page, pattern, *, before_sending=False):
    """Hold back the replies to some requests, or the requests themselves, until the block ends.

    It gives a function that waits until one is being held.
    """
    held, released, busy = asyncio.Event(), asyncio.Event(), set()

    async def handle(route):
        if released.is_set():
            return await route.fallback()
        busy.add(done := asyncio.Event())
        try:
            reply = None if before_sending else await route.fetch()
            held.set()
            await released.wait()
            return await (route.fulfill(response=reply) if reply else route.fallback())
        finally:
            done.set()

    await intercept(page, pattern, handle)
    try:
        yield lambda: asyncio.wait_for(held.wait(), 30)
    finally:
        released.set()
        for each in busy:
            await each.wait()


async def lose_reply(route):
    """Let a request reach the service, and keep its reply from the page."""
    await route.fetch()
    await route.abort()


async def showing(office, number):
    """Open a desk on a case."""
    page = await office.page()
    await page.locator(".incident", has_text=f"Case {number}").click()
    return page


def heading(page):
    return page.locator(".work h1")
