"""Whatever a caller's name or headers hold, the call takes its usual way, and that is all."""

from urllib.parse import quote

import pytest

from shirei.dialplan.handover import HEADER
from shirei.routing.position import Position
from shirei.sandbox.devices.phone import Phone
from shirei.sandbox.devices.sip import display_name, user_of
from shirei.sandbox.waiting import until
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    converse,
    desk_talking,
    journal,
    legs,
    only_case,
    rung,
)

pytestmark = pytest.mark.shared_region("routing")

# Had Asterisk evaluated it, this would leave a global variable behind.
MARK = "${SET(GLOBAL(marked)=1)}"
TEXTS = {
    "quotes": "a\\\"b'c\\\\",
    "commas": "a,b),Hangup(,~&^;|",
    "expansion": f"{MARK} $[1+1] ${{",
    "line breaks": "a\r\n Logoff\r\n\tagi_arg_1",
    "broken utf-8": "\udce5\udcb7 \udcff\udcfe" + "川" * 40,
    "10 kB": "あ" * 3400,
}
USERS = {
    "line breaks": quote("\r\n\r\nEvent: UserEvent\r\nUserEvent: ShireiCall\n\nagi_network: x"),
    "expansion": "%24%7BSET(GLOBAL(marked)=x)%7D",
    "separators": "%2C%29%7E%26%22%27%5C",
    "broken utf-8": "%E5%B7%FF",
    "10 kB": "x" * 10_000,
}


def with_name(text, number):
    # PJSIP drops an INVITE with LF inside a name, but takes CR there, and CR LF after it.
    name = text.replace("\n", "")
    return f'"{name}"\r\n <sip:{number}@x>'


async def untouched(region):
    for each in region.headquarters.values():
        assert "marked" not in await each.asterisk.command("dialplan show globals")
        assert not (await each.status()).problems
        assert "Traceback" not in each.shirei.log.read_text()


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@pytest.mark.parametrize("header", ["From", "P-Asserted-Identity", "Diversion", HEADER])
async def test_in_a_name_or_header(region, home, header, text):
    caller, headers = f"<sip:{KOHOKU}@x>", [(header, f'"{text}" <sip:{KOHOKU}@x>')]
    if header == "From":
        caller, headers = with_name(text, KOHOKU), []
    call = home.phones["carrier"]["trunk"].dial("119", home.address, caller, headers)
    desk = await desk_talking(region["kohoku"])
    assert display_name(desk.invite["From"]) == "119 港北区大豆戸町9999"
    assert user_of(desk.invite["From"]) == KOHOKU
    case = await only_case(region["kohoku"])
    assert legs(await journal(home, case.id, "answered"))[-1] == ("answered", "kohoku")
    await until("the answer to reach the caller", lambda: call.talking)
    await untouched(region)


@pytest.mark.parametrize("user", USERS.values(), ids=USERS)
async def test_in_the_number(region, home, user):
    call = home.phones["carrier"]["trunk"].dial("119", home.address, f"<sip:{user}@x>")
    await converse(call, await desk_talking(home))
    case = await only_case(home)
    assert "decision" in [entry.event for entry in await journal(home, case.id, "answered")]
    assert rung(region) == ["kawasaki"]
    await untouched(region)


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
async def test_in_a_civic_address(region, home, text):
    home.call(KOHOKU, position=Position(civic=f"横浜市港北区日吉{text}"))
    await desk_talking(region["kohoku"])
    assert "横浜市港北区" in (await only_case(region["kohoku"])).location.address
    await untouched(region)


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
async def test_from_a_peer(region, home, text):
    peer = await Phone().plug_in((region["kohoku"].host, 0))
    call = peer.dial("119", home.address, with_name(text[:400], NAKAHARA), [(HEADER, text)])
    desk = await desk_talking(home)
    assert display_name(desk.invite["From"]) == "119 中原区小杉町3-245-1"
    assert (await only_case(home)).transferred_from.headquarters == "kohoku"
    await untouched(region)
    call.hang_up()
    peer.close()
