import contextlib

import pytest

from shirei.web.rights import Role
from tests.support.browser import browser
from tests.support.people import PASSWORD, add_user
from tests.support.screens import console_of


@pytest.fixture(scope="module")
async def chromium():
    async with browser() as screens:
        yield screens


@pytest.fixture
async def screens(chromium):
    yield chromium
    await chromium.close()


@pytest.fixture
async def office_with(start_dispatcher, folder, screens):
    """Starts an `office` with more lines for its site.toml."""
    async with contextlib.AsyncExitStack() as exits:

        async def office_with(settings):
            colleague = await start_dispatcher(settings)
            add_user(folder, "user", Role.DISPATCHER, Role.ADMIN)
            console = await exits.enter_async_context(console_of(colleague.services))

            async def page(path="/desk", **options):
                url = "http://{}:{}".format(*console.address) + path
                opened = await screens.signed_in(url, "user", PASSWORD, **options)
                exits.push_async_callback(opened.close)
                return opened

            colleague.page = page
            return colleague

        yield office_with


@pytest.fixture
async def office(office_with):
    """A colleague at the API of services with no Asterisk. `page` opens one of their pages."""
    return await office_with("")
