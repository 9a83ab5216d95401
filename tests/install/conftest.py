"""A headquarters with two speakers and a peer, and an Asterisk on its own."""

import contextlib

import pytest

from tests.support.pages import idle, paging_region, running
from tests.support.regions import new_region
from tests.support.sites import write
from tests.support.tools import asterisk

ONE_STATION = """id,station,room,sip
nakahara-office,nakahara,office,sip:{0}.101:15060
nakahara-dorm1,nakahara,dorm1,sip:{0}.102:15060
"""


@pytest.fixture(scope="package")
async def running_region(tmp_path_factory):
    region = paging_region(tmp_path_factory.mktemp("install"), ("kawasaki", "kohoku"))
    write(region["kawasaki"].folder, speakers=ONE_STATION.format(region.network))
    async with running(region):
        yield region


@pytest.fixture
async def home(running_region):
    return await idle(running_region)


@pytest.fixture(scope="module")
async def bare(tmp_path_factory):
    """A headquarters' Asterisk and phones, with no Shirei."""
    region = new_region(tmp_path_factory.mktemp("bare"), ("kawasaki",), speakers=False)
    region.build(asterisk())
    home = region["kawasaki"]
    async with contextlib.AsyncExitStack() as exits:
        exits.enter_context(region._claim)
        exits.push_async_callback(home.stop)
        await home.plug_in(exits)
        await home.asterisk.start()
        yield home
