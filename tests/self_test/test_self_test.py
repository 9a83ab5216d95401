"""The test call and the test page, by what arrives at the phones and the speakers."""

import asyncio

import pytest

from shirei.calls.schemas import MissedCalls
from shirei.dialplan.names import TEST_CALL
from shirei.doctor.self_test import try_call, try_page
from shirei.journal.schemas import Journal
from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.waiting import until
from shirei.self_test.service import CALL_WORDS, PAGE_WORDS
from shirei.values import japan_now
from tests.support.command import shirei
from tests.support.doctor import edited
from tests.support.pages import TO_KOSUGI, calls, dispatched, share, sounded, sounding
from tests.support.regions import KOHOKU, desk_talking, desks, only_case, rung

pytestmark = pytest.mark.shared_region("speakers")


async def entries(home, event):
    async def look():
        found = (await home.api.get(Journal, "journal", limit=1000)).entries
        return found if any(entry.event == event for entry in found) else None

    return await until(f"{event} in the journal", look)


def said(findings):
    return [f"{each.state}: {each.text} / {each.remedy}" for each in findings]


async def test_a_test_call_rings_our_desks_alone_and_says_what_it_is(running_region, home):
    began = japan_now()
    # It fails for the two peers that do not run.
    command = asyncio.create_task(
        shirei("doctor", home.folder, "--call", "--from", KOHOKU, "--json", fails=True)
    )
    desk = await desk_talking(home)
    await until("the words to begin", lambda: desk.audio.arrivals)
    await desk.audio.press("*01")
    *_, call, route = (await command).json["checks"]
    assert call["text"] == "desk 1 answered"
    assert route["text"].startswith("a real call would ring kohoku, then")
    assert "試験 119" in desk.invite["From"]
    assert await share(home, desk, CALL_WORDS) == 1
    await entries(home, "test-call")
    journal = (await home.api.get(Journal, "journal", limit=1000)).entries
    new = [each.event for each in journal if each.at >= began and "alarm" not in each.event]
    assert new == ["test-call"]
    assert rung(running_region) == ["kawasaki"]
    assert not await home.cases() and not sounded(home) and not desk.phone.texts


async def test_one_that_nobody_takes_is_not_missed_queued_or_sent_on(running_region, home):
    for behaviour, words in (
        (PhoneCall.ring, "nobody answered / have someone"),
        (lambda call: call.refuse(486), "our desks are busy / check the desks"),
    ):
        desks(home, behaviour)
        assert words in said(await try_call(home.api, None, None, "me"))[0]
    assert len(home.calls_at("desk")) == 4 and rung(running_region) == ["kawasaki"]
    assert not (await home.api.get(MissedCalls, "missed")).missed
    assert not {"missed", "waiting"} & {alarm.id for alarm in (await home.status()).alarms}


async def test_it_gives_way_to_a_real_call_and_does_not_start_during_one(home):
    def one_line(call):
        busy = any(not other.ended for other in call.phone.calls if other is not call)
        call.refuse(486) if busy else answer_after(0.05)(call)

    desks(home, lambda call: call.refuse(486))
    home.phones["desk"]["1"].on_call = one_line
    trial = asyncio.create_task(try_call(home.api, None, None, "me"))
    await desk_talking(home)
    caller = home.call(None)
    await until("the real call to be answered", lambda: caller.talking)
    _, real = home.phones["desk"]["1"].calls
    assert real.talking and "試験" not in real.invite["From"] and "待機" not in real.invite["From"]
    assert said(await trial)[0].startswith("warning: it gave way")
    assert said(await try_call(home.api, None, None, "me"))[0].startswith("warning: it gave way")
    assert len(home.calls_at("desk")) == 4


async def test_it_tells_when_shirei_was_not_asked_or_its_words_did_not_play(home):
    path = home.folder / "asterisk/shirei_extensions.conf"
    async with (
        edited(path, "s,1(route)", "s,1(other)"),
        edited(path, "fixed/test-call", "fixed/other", home.asterisk, "dialplan reload"),
    ):
        call, route = said(await try_call(home.api, None, None, "me"))
    await home.asterisk.command("dialplan reload")
    assert (
        call == "failed: it was answered, but could not play its words / see the page folder above"
    )
    assert route == "failed: Shirei was not asked where it should go / see fastagi above"


async def test_a_caller_cannot_pass_for_a_test(home):
    headers = [(name, TEST_CALL) for name in ("X-Shirei-Test", "UNIQUEID", "X-Shirei-Case")]
    line = home.phones["carrier"]["trunk"]
    line.dial("119", home.address, f'"試験" <sip:{TEST_CALL}@{line.address[0]}>', headers)
    assert "試験" not in (await desk_talking(home)).invite["From"]
    assert (await only_case(home)).dialled == "119"


async def test_a_test_page_gives_way_to_an_order_and_reports_each_speaker(home):
    assert PAGE_WORDS.startswith("試験放送です") and PAGE_WORDS.endswith("試験放送でした。")
    home.phones["speaker"]["nakahara-dorm1"].on_call = lambda call: call.refuse(603)
    trial = asyncio.create_task(try_page(home.api, ["nakahara"], "me"))
    await sounding(home.phones["speaker"]["nakahara-office"])
    await dispatched(home)
    played, failed = said(await trial)
    assert played.startswith("ok: nakahara-office played")
    assert failed.startswith("failed: nakahara-dorm1 did not play it") and "auto-answer" in failed
    cut, order, *_, again = calls(home, "nakahara-office")
    assert await share(home, cut, PAGE_WORDS) < 1
    assert await share(home, order, TO_KOSUGI) == await share(home, again, PAGE_WORDS) == 1
    [start] = [each for each in await entries(home, "test-page") if each.event == "test-page"]
    assert start.case.startswith("test-") and start.details == {"by": "me"}


async def test_what_cannot_be_tested_is_refused(home):
    assert "'nowhere' is no speaker of ours" in said(await try_page(home.api, ["nowhere"], "me"))[0]
    assert "calls to '118'" in said(await try_call(home.api, None, "118", "me"))[0]
    assert "failed: number" in said(await try_call(home.api, "1>,System(x)", None, "me"))[0]
    assert not home.calls_at("desk") and not sounded(home)
