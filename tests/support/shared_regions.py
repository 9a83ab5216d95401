"""Regions that several files of tests share, because a region is slow to start.

A file names the one that it wants with `pytestmark = pytest.mark.shared_region("carriers")`.
Files that name the same region run one after another on one worker, whatever their folders,
and the region stops after the last of them.
"""

import contextlib

import pytest

from shirei.sandbox.devices.phone import Phone, answer_after
from tests.support.pages import idle, paging_region, running
from tests.support.regions import new_region, reset, voice
from tests.support.sites import write
from tests.support.tools import asterisk

CARRIERS = """id,sip,as_119,as_110,as_118,only,caller_id
trunk,sip:{0}.11:15060,"044-000-9119, 9119, sos.fire",044-000-9110,044-000-9118,,
other,sip:{0}.14:15060,,9119,,,044-000-9000
line,sip:{0}.15:15060,,,,119,
"""
PHONEBOOK = """id,name,number,sip
interpreter,見本通訳センター,044-000-0201,
hospital,見本病院,,sip:er@{0}.16:15060
"""
OFFICE = """[from-pstn](+)
exten => 0440001234,1,Dial(PJSIP/shirei-desk-2)
exten => _0440005XXX,1,Hangup(1)
exten => _0440006XXX,1,Hangup(17)
"""
ONE_STATION = """id,station,room,sip
nakahara-office,nakahara,office,sip:{0}.101:15060
nakahara-dorm1,nakahara,dorm1,sip:{0}.102:15060
"""
KEEP_SECONDS = 3


@contextlib.asynccontextmanager
async def _routing(folder):
    """Run every headquarters, with no speakers, so that no test waits out a page."""
    region = new_region(folder, speakers=False)
    region.build(asterisk())
    home = region["kawasaki"]
    home.asterisk.add("extensions", "[from-pstn](+)\nexten => _X.,1,Dial(PJSIP/shirei-desk-2)")
    async with region.running():
        yield region


@contextlib.asynccontextmanager
async def _carriers(folder):
    """Run a region whose home has three trunks, a phonebook and a position feed."""
    region = new_region(folder, ("kawasaki", "kohoku", "police"), speakers=False)
    home, net = region["kawasaki"], region.network
    write(home.folder, carriers=CARRIERS.format(net), phonebook=PHONEBOOK.format(net))
    asked_at = f"http://{home.host}:18120/ask"
    locations = {"wait_seconds": 0.35, "keep_seconds": KEEP_SECONDS, "ask_seconds": 4}
    home.configure({"locations": {**locations, "ask_url": asked_at}})
    region.build(asterisk())
    home.asterisk.add("extensions", OFFICE)
    async with region.running():
        with contextlib.closing(await Phone(voice=voice(9)).plug_in((f"{net}.16", 15060))) as phone:
            region.hospital = phone
            yield region


async def _reset_carriers(region):
    for call in region.hospital.every_call:
        call.hang_up()
    await reset(region)
    region.hospital.calls.clear()
    for phone in (region.hospital, *region["kawasaki"].phones["carrier"].values()):
        phone.on_call = answer_after(0)


def _speakers(folder):
    """Run a headquarters with two speakers, and one peer."""
    region = paging_region(folder, ("kawasaki", "kohoku"))
    write(region["kawasaki"].folder, speakers=ONE_STATION.format(region.network))
    return running(region)


# How each region is started, and how it is made idle before a test. The slowest tests are first.
REGIONS = {
    "routing": (_routing, reset),
    "carriers": (_carriers, _reset_carriers),
    "speakers": (_speakers, idle),
}
_WANTED_NEXT = pytest.StashKey[str | None]()


def shared_region_of(node):
    """Return the name of the region that a test or a file shares, or None."""
    marker = node and node.get_closest_marker("shared_region")
    return marker.args[0] if marker else None


class RegionHost:
    """Keeps one shared region running between one file and the next."""

    def __init__(self, folders):
        self._folders = folders
        self._exits = contextlib.AsyncExitStack()
        self._running = {}

    async def start(self, name):
        if name not in self._running:
            await self.stop()
            start, _ = REGIONS[name]
            self._running[name] = await self._exits.enter_async_context(
                start(self._folders.mktemp(name))
            )
        return self._running[name]

    async def stop(self):
        self._running.clear()
        await self._exits.aclose()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item, nextitem):
    item.config.stash[_WANTED_NEXT] = shared_region_of(nextitem)


@pytest.fixture(scope="session")
async def region_host(tmp_path_factory):
    host = RegionHost(tmp_path_factory)
    yield host
    await host.stop()


@pytest.fixture(scope="module")
async def running_region(request, region_host):
    """Give the file's shared region, as the last test left it."""
    name = shared_region_of(request.node)
    if name not in REGIONS:
        pytest.fail(f"Define `region` in this file, or mark it shared_region: {', '.join(REGIONS)}")
    yield await region_host.start(name)
    if request.config.stash.get(_WANTED_NEXT, None) != name:
        await region_host.stop()


@pytest.fixture
async def region(request, running_region):
    """Give the file's shared region, idle. A file that needs another defines its own `region`."""
    _, make_idle = REGIONS[shared_region_of(request.node)]
    await make_idle(running_region)
    return running_region


@pytest.fixture
async def home(request, region):
    """Give the headquarters under test, idle, whether its region is shared or the file's own."""
    return region["kawasaki"] if shared_region_of(request.node) else await idle(region)


@pytest.fixture(scope="module")
async def bare(tmp_path_factory):
    """Give a headquarters' Asterisk and phones, with no Shirei."""
    region = new_region(tmp_path_factory.mktemp("bare"), ("kawasaki",), speakers=False)
    region.build(asterisk())
    home = region["kawasaki"]
    async with contextlib.AsyncExitStack() as exits:
        exits.enter_context(region._claim)
        exits.push_async_callback(home.stop)
        await home.plug_in(exits)
        await home.asterisk.start()
        yield home
