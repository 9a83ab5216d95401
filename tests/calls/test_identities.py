"""Finding the caller's number, or why there is none."""

import pytest

from shirei.errors import ConflictError
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.waiting import until
from tests.support.carriers import ASSERTED, answered_and_ended, invite, shirei_down
from tests.support.command import shirei
from tests.support.pages import act
from tests.support.regions import NAKAHARA, only_case
from tests.support.versions import HAS_TEL_URIS

pytestmark = pytest.mark.shared_region("carriers")

NOBODY = "<sip:unavailable@unknown.invalid>"
ANONYMOUS = "<sip:anonymous@anonymous.invalid>"
HIDE = ("Privacy", "id")
IMEI = "352099001761481"


def asserted(*values):
    return [(ASSERTED, value) for value in values]


# From, other headers, and the user that the desk phone is shown.
CALLERS = [
    (NOBODY, asserted("<sip:+81440000001;cpc=ordinary@x>, <tel:+81440000001>"), "+81440000001"),
    (NOBODY, asserted('"a, b" <sip:u7a9@x>, "c" <tel:+81-44-000-0001>'), "+81440000001"),
    (NOBODY, asserted("<sip:u7a9c3@x>", "<sip:other@x>", "<tel:0440000001>"), NAKAHARA),
    (NOBODY, asserted("<tel:0440000001>"), NAKAHARA),
    (NOBODY, asserted("<tel:+81440000001>", "<sip:u7a9c3@x>"), "+81440000001"),
    (NOBODY, asserted("sip:u7@x, tel:+81440000001"), "+81440000001"),
    (NOBODY, asserted("<sip:%2B81440000001@x;user=phone>"), "+81440000001"),
    (NOBODY, asserted("<tel:0440000001;phone-context=+81>"), NAKAHARA),
    (NOBODY, asserted("<tel:440000001;phone-context=+81>"), "+81440000001"),
    (NOBODY, asserted("<tel:000-0001;cpc=ordinary;phone-context=+81-44>"), "+81440000001"),
    (NOBODY, asserted("<tel:044.000.0001;phone-context=carrier.invalid>"), NAKAHARA),
    (NOBODY, asserted(f"<sip:{IMEI}@x>, <tel:+81440000001>"), "+81440000001"),
    (NOBODY, asserted("<sip:12@x>", "<tel:+81440000001>"), "+81440000001"),
    ("<sip:0450000001@x>", asserted("<sip:a@x>, <tel:+81440000001>"), "+81440000001"),
    ("<sip:0440000001@x>", asserted("<sip:user7a9c3@x>"), NAKAHARA),
    ("<sip:9000000001;phone-context=+81@x;user=phone>", [], "+819000000001"),
    ("<sip:0440000001@x>", [("Privacy", "none")], NAKAHARA),
    ("<sip:0440000001@x>", [("Privacy", "history")], NAKAHARA),
    ("<sip:+12025550100@x>", [], "+12025550100"),
    # A name never becomes a number.
    ("<sip:user7a9c3@x>", [], "unavailable"),
    ('"0440000001" <sip:taro@x>', [], "unavailable"),
    ("<sip:a0440000001@x>", [], "unavailable"),
    ("<sip:192.0.2.100>", [], "unavailable"),
    (NOBODY, asserted('"<tel:0440000001>," <sip:taro@x>'), "unavailable"),
    (NOBODY, asserted(r'"a\\" <sip:taro@x>, "\"<tel:0440000001>," <sip:hana@x>'), "unavailable"),
    (NOBODY, asserted("<sip:%E5%A4%AA0440000001@x>"), "unavailable"),
    # No number, a withheld number and a device's id are three things.
    (f'"Coin line/payphone" {ANONYMOUS}', [], "payphone"),
    (ANONYMOUS, [*asserted(f'"Coin line/payphone" {ANONYMOUS}'), HIDE], "payphone"),
    ("<sip:anonymous;cpc=payphone@x>", [], "payphone"),
    (f'"Unavailable" {ANONYMOUS}', [HIDE], "unavailable"),
    (f'"Interaction with other service" {ANONYMOUS}', [], "unavailable"),
    (f'"Anonymous" {ANONYMOUS}', [], "anonymous"),
    ("<sip:0440000001@x>", [HIDE], "anonymous"),
    (ANONYMOUS, [*asserted("<sip:a@x>, <tel:+81440000001>"), HIDE], "anonymous"),
    (NOBODY, [*asserted("<sip:a@x>, <tel:+81440000001>"), HIDE], "anonymous"),
    (f"<sip:{IMEI}@x>", [], "device"),
    ("<sip:012345678901237@x>", [], "device"),
    (ANONYMOUS, asserted("<urn:gsma:imei:35209900-176148-1>"), "device"),
    *([("<tel:440000001;phone-context=+81>", [], "+81440000001")] if HAS_TEL_URIS else []),
]


async def shown_and_ended(home, trunk, caller, headers):
    call = invite(trunk, home.address, caller=caller, headers=headers)
    desk = await answered_and_ended(home, call)
    return user_of(desk.invite["From"])


async def test_the_desk_phone_and_the_case_say_who_it_is_even_with_shirei_down(region, home, trunk):
    async with shirei_down(region, home):
        shown = [await shown_and_ended(home, trunk, *each[:2]) for each in CALLERS]
    assert list(zip(CALLERS, shown, strict=True)) == [(each, each[2]) for each in CALLERS]

    async def every_case():
        cases = await home.cases()
        return len(cases) == len(CALLERS) and sorted(cases, key=lambda case: case.called_at)

    for case, (*sent, user) in zip(await until("the cases", every_case), CALLERS, strict=True):
        number = user.replace("+81", "0") if user[-1].isdigit() else None
        kind = (case.caller.withheld, case.caller.payphone, bool(case.caller.device_id))
        assert case.caller.number == number, sent
        assert kind == (user == "anonymous", user == "payphone", user == "device"), sent


@pytest.mark.parametrize(
    ("caller", "words", "refusal"),
    [
        (f'"Coin line/payphone" {ANONYMOUS}', "no number (payphone)", "without a number"),
        (f"<sip:{IMEI}@x>", f"no number (device id {IMEI})", "a device's id"),
        (NOBODY, "no number\n", "without a number"),
    ],
)
async def test_a_caller_with_no_number_stays_so_at_a_peer_and_is_never_dialled(
    region, home, trunk, caller, words, refusal
):
    call = invite(trunk, home.address, caller=caller)
    case = await only_case(home)
    assert words in (await shirei("cases", home.folder)).out
    await act(home, case, "transfer", to="police")
    assert (await only_case(region["police"])).caller == case.caller
    call.hang_up()
    with pytest.raises(ConflictError, match=refusal):
        await act(home, case, "call-back")
    assert home.calls_at("carrier") == []
