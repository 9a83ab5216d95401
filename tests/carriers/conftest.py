"""These tests share a region whose home has three trunks, a phonebook and a position feed."""

import contextlib

import pytest

from shirei.sandbox.devices.adapter import SimulatedAdapter
from shirei.sandbox.devices.phone import Phone, answer_after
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
KEEP_SECONDS = 3


@pytest.fixture(scope="package")
async def running_region(tmp_path_factory):
    folder = tmp_path_factory.mktemp("carriers")
    region = new_region(folder, ("kawasaki", "kohoku", "police"), speakers=False)
    home, net = region["kawasaki"], region.network
    write(home.folder, carriers=CARRIERS.format(net), phonebook=PHONEBOOK.format(net))
    asked_at = f"http://{home.host}:18120/ask"
    locations = {"wait_seconds": 0.35, "keep_seconds": KEEP_SECONDS, "ask_seconds": 1}
    home.configure({"locations": {**locations, "ask_url": asked_at}})
    region.build(asterisk())
    home.asterisk.add("extensions", OFFICE)
    async with region.running():
        with contextlib.closing(await Phone(voice=voice(9)).plug_in((f"{net}.16", 15060))) as phone:
            region.hospital = phone
            yield region


@pytest.fixture
async def region(running_region):
    for call in running_region.hospital.every_call:
        call.hang_up()
    await reset(running_region)
    running_region.hospital.calls.clear()
    for phone in (running_region.hospital, *running_region["kawasaki"].phones["carrier"].values()):
        phone.on_call = answer_after(0)
    return running_region


@pytest.fixture
def home(region):
    return region["kawasaki"]


@pytest.fixture
def trunk(home):
    return home.phones["carrier"]["trunk"]


@pytest.fixture
async def adapter(home):
    async with SimulatedAdapter(home.folder).answering(home.site.settings.locations.ask_url) as it:
        yield it
