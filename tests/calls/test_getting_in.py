"""The numbers that carriers deliver."""

import pytest

from shirei.journal.schemas import Journal
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.waiting import until
from tests.support.carriers import answered_and_ended, invite, miss, missed_calls, shirei_down
from tests.support.command import shirei
from tests.support.regions import alarm, converse, desk_talking, only_case, rung
from tests.support.sip.sipp import Sipp
from tests.support.versions import HAS_TEL_URIS, TAKES_NO_USER

pytestmark = pytest.mark.shared_region("carriers")

PENDANT = "0440002101"
AS_119 = [
    "sip:0440009119@{}",
    "sip:+81440009119@{};user=phone",
    "sip:%2B81440009119@{}",
    "sip:81440009119@{}",
    "sip:044-000-9119@{}",
    "sip:(044)000.9119@{}",
    "sip:0440009119;npdi;rn=+81440000000@{};user=phone",
    "sip:440009119;phone-context=+81@{}",
    "sip:0440009119;a=b,c)@{}",
    "sip:9119@{}",
    "sip:SOS.fire@{}",
    "sip:119;phone-context=+81@{};user=phone",
    "sip:+81119@{}",
    "sip:186119;npdi@{}",
    *(["tel:+81-44-000-9119", "tel:119;phone-context=+81"] if HAS_TEL_URIS else []),
]


async def shown_at_desk(headquarters, call):
    """The emergency number that the desk phone shows. The call is then ended."""
    desk = await answered_and_ended(headquarters, call)
    return display_name(desk.invite["From"]).split()[0]


async def test_every_spelling_rings_as_119(home, trunk):
    for uri in AS_119:
        assert await shown_at_desk(home, invite(trunk, home.address, uri)) == "119", uri
    await until("every case", lambda: _count(home, len(AS_119)))
    assert {case.dialled for case in await home.cases()} == {"119"}


async def _count(home, cases):
    return len(await home.cases()) == cases


async def test_every_spelling_rings_with_shirei_down(region, home, trunk):
    async with shirei_down(region, home):
        for uri in AS_119:
            assert await shown_at_desk(home, invite(trunk, home.address, uri)) == "119", uri
        line = home.phones["carrier"]["line"]
        assert await shown_at_desk(home, invite(line, home.address, "sip:0120@{}")) == "119"


async def test_sipp_reaches_a_desk_by_a_converted_number(home):
    assert await Sipp(home, ["0440000001"], "+81440009119", talk=0.3).completed() == 1
    assert (await only_case(home)).dialled == "119"


@pytest.mark.parametrize(
    ("carrier", "uri", "answerer", "dialled"),
    [
        ("trunk", "sip:+81440009110@{}", "police", "110"),
        ("other", "sip:9119@{}", "police", "110"),
        ("trunk", "sip:0440009118@{}", "kawasaki", "118"),
        ("line", "sip:0440001234@{}", "kawasaki", "119"),
        ("line", "sip:110@{}", "kawasaki", "119"),
    ],
)
async def test_each_trunk_has_its_own_numbers(region, home, carrier, uri, answerer, dialled):
    invite(home.phones["carrier"][carrier], home.address, uri)
    assert (await only_case(region[answerer])).dialled == dialled


async def test_a_uri_with_no_user_gets_in_wherever_asterisk_lets_it(home):
    call = invite(home.phones["carrier"]["line"], home.address, "sip:{}")
    if TAKES_NO_USER:
        assert await shown_at_desk(home, call) == "119"
    else:
        assert await until("the refusal", lambda: call.status) == 484


@pytest.mark.parametrize("carrier", ["trunk", "line"])
async def test_184_withholds_the_number_with_parameters_too(home, carrier):
    invite(home.phones["carrier"][carrier], home.address, "sip:184119;npdi@{}")
    assert (await only_case(home)).caller.withheld


async def refusals(home, number):
    entries = (await home.api.get(Journal, "journal", limit=1000)).entries
    return [e for e in entries if e.event == "unknown-number" and e.details["dialled"] == number]


@pytest.mark.parametrize(
    ("carrier", "user", "named"),
    [
        ("other", "0440009119", "0440009119"),
        ("trunk", "+81440007777;npdi", "+81440007777"),
        ("trunk", "11", "11"),
        ("trunk", "0440005001", "0440005001"),  # the admin's own lines refuse it
        ("trunk", "%24%7BSET(GLOBAL(marked)=1)%7D,~&x", "SETGLOBALmarked1x"),
    ],
)
async def test_a_404_is_journalled_and_its_alarm_names_the_number(home, carrier, user, named):
    call = invite(home.phones["carrier"][carrier], home.address, f"sip:{user}@{{}}")
    assert await until("the refusal", lambda: call.status) == 404
    await alarm(home, f"unknown-number:{carrier}")
    await until("the desk phone's text", lambda: named in "".join(home.phones["desk"]["1"].texts))
    [entry] = await until("the journal", lambda: refusals(home, named))
    assert entry.details == {"carrier": carrier, "dialled": named}
    assert "marked" not in await home.asterisk.command("dialplan show globals")


async def test_a_404_while_shirei_is_down_is_reported_once_afterwards(region, home, trunk):
    async with shirei_down(region, home):
        call = invite(trunk, home.address, "sip:0440008888@{}")
        assert await until("the refusal", lambda: call.status) == 404
    await alarm(home, "unknown-number:trunk")
    async with shirei_down(region, home):
        pass
    invite(trunk, home.address, "sip:0440008889@{}")
    await until("a later refusal", lambda: refusals(home, "0440008889"))
    assert len(await refusals(home, "0440008888")) == 1


async def test_a_range_of_unknown_numbers_is_one_alarm_that_names_the_latest(home, trunk):
    for number in range(7000, 7012):
        call = invite(trunk, home.address, f"sip:044000{number}@{{}}")
        await until("the refusal", lambda: call.status)  # noqa: B023
    await until("the journal", lambda: refusals(home, "0440007011"))
    [raised] = [each for each in (await home.status()).alarms if "unknown" in each.id]
    assert "0440007011" in raised.text and "0440007011" in raised.text_ja
    assert len(home.phones["desk"]["1"].texts) <= 5


async def test_other_numbers_go_on_untouched_and_raise_nothing(home, trunk):
    busy = invite(trunk, home.address, "sip:0440006001@{}")
    assert await until("the refusal", lambda: busy.status) == 486
    call = invite(trunk, home.address, "sip:0440001234@{}")
    await converse(call, await desk_talking(home))
    call.hang_up()
    invite(trunk, home.address, "sip:0440008890@{}")
    await until("a later refusal", lambda: refusals(home, "0440008890"))
    assert not await refusals(home, "0440006001") and not await refusals(home, "0440001234")
    assert await home.cases() == []


async def test_the_doctor_tests_a_converted_number(region, home):
    result = await shirei(
        "doctor", home.folder, "--call", "--dialled", "044-000-9110", "--json", fails=True
    )
    checks = {each["check"]: each for each in result.json["checks"]}
    assert checks["test call"]["state"] == "ok" and "on trunk trunk" in checks["test call"]["text"]
    assert "would ring police" in checks["test route"]["text"]
    assert "0440009119 is 119" in checks["numbers"]["text"]
    assert "in front of Asterisk" in checks["service URNs"]["remedy"]
    assert display_name(home.calls_at("desk")[0].invite["From"]).startswith("試験 110")
    assert rung(region) == ["kawasaki"] and await home.cases() == []


async def test_the_doctor_does_not_pass_a_number_that_only_a_catch_all_trunk_takes(home):
    result = await shirei(
        "doctor", home.folder, "--call", "--dialled", "044-000-9120", "--json", fails=True
    )
    [found] = [each for each in result.json["checks"] if each["check"] == "test call"]
    assert found["state"] == "warning" and "no emergency call on trunk, other" in found["text"]


async def test_a_pendant_that_hangs_up_unanswered_still_opens_its_case(home):
    await miss(home, PENDANT)
    case = await only_case(home)
    assert (case.sensor, case.type) == ("pendant-1", "ambulance")
    await alarm(home, f"sensor:{case.number}")
    [missed] = await missed_calls(home, 1)
    assert (await shirei("call-back", home.folder, missed.id, "--json")).json["id"] == case.id
    assert (await only_case(home)).on_the_line


async def test_a_pendants_call_rings_with_its_voice_and_opens_as_its_sensor(home):
    call = home.call(PENDANT, "0440009119")
    await converse(call, await desk_talking(home))
    case = await only_case(home)
    assert (case.sensor, case.type, case.subtype) == ("pendant-1", "ambulance", "illness")
    assert case.location.address == "神奈川県川崎市多摩区枡形9-99-9 見本荘101"
    assert case.caller.name == "見本 梅子"

    call.hang_up()
    await until("the desks to be free", lambda: all(c.ended for c in home.calls_at("desk")))
    home.call(PENDANT)

    async def continued():
        return [each for each in await home.cases() if each.call != case.call]

    assert [each.id for each in await until("its second call", continued)] == [case.id]
    assert (await only_case(home)).on_the_line


async def test_a_missed_pendant_is_listed_at_its_place(home):
    await miss(home, PENDANT)
    [missed] = await missed_calls(home, 1)
    assert "枡形9-99-9" in missed.location.address
