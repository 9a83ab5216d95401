"""TLS and SRTP between two headquarters."""

import re
from pathlib import Path

import pytest

from shirei.doctor.manager import one_login
from shirei.sandbox.asterisk import SIP_PORT
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.waiting import until
from shirei.site.folder import inspect_site
from shirei.site.secrets import load_secrets
from tests.dialplan.certificates import issue
from tests.support.pages import dispatched, latest
from tests.support.regions import KOHOKU, converse, desk_talking, new_region, only_case, reset
from tests.support.tools import asterisk

TLS_PORT = 15061
MANUAL = (Path(__file__).parents[2] / "docs/machines.md").read_text("utf-8")


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    region = new_region(folder, ("kawasaki", "kohoku"), speakers=False)
    for each in region.headquarters.values():
        table = each.folder / "headquarters.csv"
        table.write_text(re.sub(r"sip:(.*):\d+", rf"sips:\1:{TLS_PORT}", table.read_text()))
    region.build(asterisk())
    issue(folder, [each.host for each in region.headquarters.values()])
    for each in region.headquarters.values():
        [transport] = re.findall(r"```ini\n(.*?)```", MANUAL, re.S)
        transport = transport.replace("0.0.0.0:5061", f"{each.host}:{TLS_PORT}")
        transport = transport.replace("/etc/asterisk/keys", str(folder))
        each.asterisk.add("pjsip", transport.replace("own.", f"{each.host}."))
    async with region.running():
        await reset(region)
        yield region


async def test_a_transferred_call_is_encrypted_and_both_ends_hear_each_other(region):
    home, peer = region["kawasaki"], region["kohoku"]
    call = home.call(KOHOKU)
    await converse(call, await desk_talking(peer))
    assert "大豆戸町" in (await only_case(peer)).location.address
    [channel] = re.findall(
        r"^(PJSIP/shirei-peer-\S+?)!",
        await peer.asterisk.command("core show channels concise"),
        re.M,
    )
    async with one_login(peer.site.settings.asterisk, load_secrets(peer.folder)) as ami:
        facts = [await ami.read_channel(channel, f"CHANNEL({k},secure)") for k in ("pjsip", "rtp")]
    assert facts == ["1", "1"]
    call.hang_up()


async def test_a_request_for_units_goes_over_tls_too(region):
    case = await dispatched(region["kawasaki"], type="fire", scale=2)
    await latest(region["kawasaki"], case, lambda now: any(each.units for each in now.aid))


async def test_a_plain_call_from_a_peers_address_is_refused(region):
    home, peer = region["kawasaki"], region["kohoku"]
    phone = await Phone().plug_in((home.host, SIP_PORT + 5))
    call = phone.dial("119", peer.address, f"<sip:{KOHOKU}@{home.host}>")
    assert await until("the refusal", lambda: call.status) == 488
    phone.close()


def test_a_mixture_is_warned_of(folder):
    table = folder / "headquarters.csv"
    table.write_text(table.read_text().replace("sip:127.119.0.20:15060", "sips:127.119.0.20"))
    site, _, problems = inspect_site(folder)
    assert site.devices.peers["kohoku"].uri() == "sip:127.119.0.20:5061;transport=tls"
    assert ["only one of kawasaki and kohoku" in each for each in problems.warnings] == [True]
