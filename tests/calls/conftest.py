"""These tests share one running region. It has no speakers, so that none waits out a page."""

import pytest

from tests.support.regions import new_region, reset
from tests.support.tools import asterisk


@pytest.fixture(scope="package")
async def running_region(tmp_path_factory):
    region = new_region(tmp_path_factory.mktemp("calls"), speakers=False)
    region.build(asterisk())
    home = region["kawasaki"]
    home.asterisk.add("extensions", "[from-pstn](+)\nexten => _X.,1,Dial(PJSIP/shirei-desk-2)")
    async with region.running():
        yield region


@pytest.fixture
async def region(running_region):
    await reset(running_region)
    return running_region


@pytest.fixture
def home(region):
    return region["kawasaki"]
