"""The manual's Kamailio configuration, in front of an Asterisk that refuses service URNs."""

import contextlib
import os
import re
import signal
from pathlib import Path

import pytest

from shirei.children import Child
from shirei.sandbox.asterisk import SIP_PORT
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import SipMessage, display_name
from shirei.sandbox.waiting import until
from tests.support.regions import converse, desk_talking, voice
from tests.support.tools import kamailio

MANUAL = Path(__file__).parents[2] / "docs/carriers.md"


@pytest.fixture(scope="module")
async def carrier(bare, tmp_path_factory):
    """A carrier's line, with the proxy at the address that the site lists for its trunk."""
    folder, net = tmp_path_factory.mktemp("proxy"), bare.host.rpartition(".")[0]
    proxy = (bare.site.devices.carriers["trunk"].sip.host, 15061)
    [text] = re.findall(r"```kamailio\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    text = text.replace("192.0.2.30:5060", "{}:{}".format(*proxy)).replace(":5060", f":{SIP_PORT}")
    text = text.replace("192.0.2.20", f"{net}.120").replace("192.0.2.10", bare.host)
    (folder / "kamailio.cfg").write_text(text)
    modules = kamailio().find("usr/lib/*/kamailio/modules")
    loader, option, libraries, binary = kamailio().command("kamailio")
    command = [
        loader,
        option,
        f"{libraries}:{modules.parent}",
        binary,
        "-DD",
        "-E",
        "-T",
        "-n",
        "1",
    ]
    command += ["-f", folder / "kamailio.cfg", "-L", modules, "-Y", folder, "-w", folder]
    child = Child("Kamailio", command, folder / "kamailio.log")
    with contextlib.closing(await Phone(voice=voice(1)).plug_in((f"{net}.120", SIP_PORT))) as line:
        line.proxy = proxy
        try:
            yield line
        finally:
            os.killpg(child.pid, signal.SIGKILL)
            child.kill()


def dial(line, far_end, uri, to):
    call = PhoneCall(line, far_end)
    line.unplugged = True  # until its To is the one wanted
    call.place(uri, "<sip:0440000001@x>", (), "")
    headers = tuple((name, f"<{to}>" if name == "To" else v) for name, v in call.invite.headers)
    call.invite, line.unplugged = (
        SipMessage(call.invite.first_line, headers, call.invite.body),
        False,
    )
    line._by_id[call.invite["Call-ID"]] = call
    call._send_invite()
    return call


async def test_asterisk_refuses_a_urn_in_to(bare):
    call = dial(bare.phones["carrier"]["trunk"], bare.address, "sip:119@x", "urn:service:sos.fire")
    assert await until("the refusal", lambda: call.status) == 416


@pytest.mark.parametrize(
    ("uri", "to", "shown"),
    [
        ("sip:119@x", "urn:service:sos.fire", "119"),
        ("urn:service:sos", "urn:service:sos", "119"),
        ("urn:service:sos.police", "urn:service:sos.police", "110"),
        ("sip:+81110@x", "sip:+81110@x", "110"),
    ],
)
async def test_through_the_proxy_it_rings(bare, carrier, uri, to, shown):
    for desk in bare.phones["desk"].values():
        desk.voice = voice(2)
    call = dial(carrier, carrier.proxy, uri, to)
    desk = await desk_talking(bare)
    assert display_name(desk.invite["From"]) == shown
    await converse(call, desk)
    call.hang_up()
    await until("the call to end", lambda: all(c.ended for c in bare.calls_at("desk")))
