import pytest

from tests.support.browser import browser


@pytest.fixture(scope="module")
async def chromium():
    async with browser() as screens:
        yield screens


@pytest.fixture
async def screens(chromium):
    yield chromium
    await chromium.close()
