"""Transfers by hand, and calls back."""

import pytest

from shirei.calls.schemas import MissedCalls
from shirei.cases.schemas import CaseView
from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import user_of
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    alarm,
    converse,
    desk_talking,
    desks,
    journal,
    only_case,
    sees,
    share_of,
)

pytestmark = pytest.mark.shared_region("routing")


async def test_a_transfer_is_three_way_and_carries_the_case(region, home):
    police = region["police"]
    caller = home.call(NAKAHARA)
    ours, case = await desk_talking(home), await only_case(home)
    report = await home.api.post(CaseView, "cases", body={"note": "けが人は二人"})
    await home.api.post(CaseView, "cases", report.id, "link", body={"to": case.id})
    reason = '交通事故, "けが人" ${X}'
    await shirei("transfer", home.folder, case.number, "--to", "police", "--reason", reason)
    theirs = await desk_talking(police)
    three = (caller, ours, theirs)
    for listener in three:
        others = [each.phone.voice for each in three if each is not listener]
        await until(
            "both other voices",
            lambda: all(share_of(listener, sound) > 0.4 for sound in others),  # noqa: B023
        )
    handed = await only_case(police)
    assert (handed.id, handed.caller, handed.location) == (case.id, case.caller, case.location)
    assert (handed.transferred_from.reason, handed.note) == (reason, "けが人は二人")
    kept = await only_case(home)
    assert (kept.transferred_to, kept.note) == ("police", "")
    await home.api.post(CaseView, "cases", report.id, "log", body={"text": "一人は意識なし"})
    await home.api.post(CaseView, "cases", case.id, "log", body={"text": "燃料漏れ"})

    async def peer_has_it_all():
        return (await only_case(police)).note == "燃料漏れ。けが人は二人。一人は意識なし"

    await until("the later lines at the peer", peer_has_it_all)

    ours.hang_up()
    await converse(caller, theirs)
    await sees(home, "kawasaki", lambda seen: seen.report.lines.in_use == 0)
    theirs.hang_up()
    await until("the call to end", lambda: caller.ended)


async def test_a_refused_transfer_leaves_the_caller_with_us(region, home):
    desks(region["kohoku"], lambda call: call.refuse(486))
    caller = home.call(NAKAHARA)
    desk, case = await desk_talking(home), await only_case(home)
    refusal = await shirei("transfer", home.folder, case.id, "--to", "kohoku", fails=True)
    assert "kohoku did not take the call (busy)" in refusal.err
    await converse(caller, desk)

    caller.hang_up()
    await journal(home, case.id, "ended")
    gone = await shirei("transfer", home.folder, case.id, "--to", "tsurumi", fails=True)
    assert "no longer on the line" in gone.err
    assert region["tsurumi"].calls_at("desk") == []


async def miss(home, answerer, number, **options):
    desks(answerer, PhoneCall.ring)
    call = home.call(number, **options)
    await until("the desks to ring", lambda: answerer.calls_at("desk"))
    call.hang_up()
    await alarm(home, "missed")
    answerer.staff_desks(0)

    async def listed():
        return (await home.api.get(MissedCalls, "missed")).missed

    [missed] = await until("the missed call", listed)
    return missed


async def test_a_caller_who_hung_up_is_listed_and_one_action_calls_back(home):
    missed = await miss(home, home, NAKAHARA)
    assert f"{NAKAHARA} 見本 太郎" in (await shirei("missed", home.folder)).out
    case = (await shirei("call-back", home.folder, missed.id, "--json")).json
    [caller] = home.calls_at("carrier")
    assert (caller.invite.dialled, user_of(caller.invite["From"])) == (NAKAHARA, "119")
    await converse(caller, await desk_talking(home))
    assert case["location"]["address"] == "神奈川県川崎市中原区小杉町3-245-1"
    assert (await home.api.get(MissedCalls, "missed")).missed == []
    await alarm(home, "missed", sounding=False)


async def test_a_withheld_caller_is_called_back_without_showing_the_number(home):
    missed = await miss(home, home, NAKAHARA, withheld=True)
    assert missed.caller.number is None
    await home.api.post(CaseView, "missed", missed.id, "call-back")
    assert home.calls_at("carrier")[0].invite.dialled == NAKAHARA
    assert not any(NAKAHARA.encode() in call.invite.encode() for call in home.calls_at("desk"))


async def test_a_call_back_that_fails_leaves_the_call_listed(home):
    missed = await miss(home, home, NAKAHARA)
    trunk = home.phones["carrier"]["trunk"]
    trunk.on_call = lambda call: call.refuse(486)
    try:
        failure = await shirei("call-back", home.folder, missed.id, fails=True)
    finally:
        trunk.on_call = answer_after(0)
    assert "the call back failed (busy)" in failure.err
    assert (await home.api.get(MissedCalls, "missed")).missed == [missed]
    assert "No missed calls" in (await shirei("dismiss", home.folder, missed.id)).out


async def test_a_call_missed_at_a_peer_is_listed_once_where_it_came_in(region, home):
    missed = await miss(home, region["kohoku"], KOHOKU)
    await journal(region["kohoku"], missed.case, "ended")
    assert (await region["kohoku"].api.get(MissedCalls, "missed")).missed == []
