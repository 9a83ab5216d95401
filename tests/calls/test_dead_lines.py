"""A call whose far end is gone ends by itself, and one that is only silent never does."""

import asyncio
import contextlib
import re

import pytest

from shirei.sandbox.devices.phone import Phone, answer_after
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.waiting import until
from tests.support.carriers import case_when, missed_calls, shirei_down
from tests.support.faults import killed
from tests.support.pages import act
from tests.support.regions import (
    KIZUKI,
    KOHOKU,
    NAKAHARA,
    NOBORITO,
    alarm,
    alarms,
    converse,
    desk_talking,
    desks,
    journal,
    legs,
    new_region,
    only_case,
    voice,
)
from tests.support.sip.sipp import Sipp
from tests.support.sites import write
from tests.support.tools import asterisk

OFFICE = "[office]\nexten => 200,1,Answer()\n same => n,Wait(600)"


@pytest.fixture(scope="module")
async def region(tmp_path_factory):
    # With no RTP timeout, a peer too is judged by SIP alone.
    calls = {"probe_seconds": 1, "silent_peer_seconds": 0}
    folder = tmp_path_factory.mktemp("dead")
    region = new_region(folder, ("kawasaki", "kohoku"), speakers=False, calls=calls)
    interpreter = f"id,name,sip\ninterpreter,見本通訳,sip:desk@{region.network}.16:15060\n"
    write(region["kawasaki"].folder, phonebook=interpreter)
    region["kawasaki"].configure({"asterisk": {"desk_calls": "office"}})
    region.build(asterisk())
    region["kawasaki"].asterisk.add("extensions", OFFICE)
    async with region.running():
        yield region


async def talking(home, number=NAKAHARA):
    caller = home.call(number)
    desk = await desk_talking(home, number)
    await converse(caller, desk)
    return caller, desk


async def queued(home, number):
    """Return a caller who waits, because nobody here or at the peer has answered."""
    caller = home.call(number)
    await until("the hold message", lambda: len(caller.audio.heard))
    await alarm(home, "waiting")
    return caller


def refuse_all(headquarters):
    desks(headquarters, lambda call: call.refuse(486))


def unplug(desk):
    desk.phone.unplugged = True


def restart(desk):
    desk.phone.restart()
    desk.phone.on_call = PhoneCall.ring


async def taken_over(headquarters, caller, dead):
    """Return the call of another desk, once that and the caller hear each other."""

    def look():
        calls = headquarters.calls_at("desk")
        return next((each for each in calls if each.talking and each.phone is not dead.phone), None)

    other = await until("another desk to answer", look)
    await converse(caller, other)
    return other


async def no_channels(headquarters):
    async def none():
        return not (await headquarters.asterisk.command("core show channels concise")).strip()

    await until("every channel to end, and the watch with them", none)


async def probed(*calls, times=3):
    wanted = [len(call.probes) + times for call in calls]
    await until(
        "more probes, or a hang-up",
        lambda: all(c.ended or len(c.probes) >= n for c, n in zip(calls, wanted, strict=True)),
    )
    assert [call.ended for call in calls] == [False] * len(calls)


async def pause(*calls, times=1):
    """Fall silent until probed, and then talk again."""
    for call in calls:
        call.audio.mute()
    await probed(*calls, times=times)
    for call in calls:
        call.audio.speak(call.phone.voice)


async def test_calls_whose_byes_were_lost_end_with_shirei_dead_and_the_desks_ring_again(
    region, home
):
    refuse_all(region["kohoku"])
    async with shirei_down(region, home):
        first = await talking(home)
        first[1].phone.on_call = lambda call: call.refuse(486)
        second = await talking(home, KIZUKI)
        waiting = home.call(NOBORITO)
        await until("the hold message", lambda: len(waiting.audio.heard))
        desks(home, PhoneCall.ring)
        for call in (*first, *second, waiting):
            call.end()
        await no_channels(home)
        home.staff_desks(0.05)
        await talking(home)


async def test_a_desk_left_in_an_ordinary_call_is_freed_for_a_caller_who_waits(region, home):
    for each in region.headquarters.values():
        refuse_all(each)
    stuck = home.dial_from("desk", "1", "200")
    await until("the office to answer", lambda: stuck.talking)
    stuck.end()
    caller = await queued(home, NAKAHARA)
    stuck.phone.on_call = answer_after(0)
    await converse(caller, await desk_talking(home, NAKAHARA))


@pytest.mark.parametrize("status", [None, 405, 503])
async def test_a_silent_caller_is_kept_whatever_the_carrier_says_to_a_probe(home, trunk, status):
    trunk.refuses = {"UPDATE": status, "INVITE": status}
    caller, desk = await talking(home)
    await pause(caller, desk, times=2)
    await converse(caller, desk)


async def test_a_silent_caller_on_sipp_is_kept(home):
    for phone in home.phones["desk"].values():
        phone.voice = None  # which leaves SIPp nothing to echo
    # SIPp counts the call only if a probe comes, and if it is then the one to hang up.
    assert await Sipp(home, [NAKAHARA], talk=3, until_probed=True).completed() == 1


@pytest.mark.parametrize("holder", [0, 1], ids=["by the caller", "by the desk"])
async def test_a_call_on_hold_is_kept(home, holder):
    calls = await talking(home)
    await pause(*calls)
    calls[holder].hold()
    calls[1 - holder].audio.mute()
    await probed(*calls)
    assert len(home.calls_at("desk")) == 2


async def test_a_desk_that_talks_is_kept_though_it_fails_options_and_may_then_hang_up(home):
    caller, desk = await talking(home)
    await pause(caller)
    desk.phone.ignores = {"OPTIONS"}
    await pause(caller, times=8)
    await converse(caller, desk)
    assert len(desk.probes) < len(caller.probes) / 2  # none, unless its sound has stalled
    desk.hang_up()
    await until("the caller's call to end", lambda: caller.ended)
    assert len(home.calls_at("desk")) == 2
    assert "desk-lost:1" not in await alarms(home)


async def test_a_desk_that_has_refused_a_probe_may_still_hang_up(home):
    caller, desk = await talking(home)
    desks(home, PhoneCall.ring)
    desk.phone.refuses = {"INVITE": 500}
    desk.audio.mute()
    await probed(desk)
    desk.phone.refuses = {}
    desk.hang_up()
    await until("the caller to be released", lambda: caller.ended)
    assert "desk-lost:1" not in await alarms(home)


async def test_a_call_outlasts_a_short_cut_of_the_network_though_the_caller_is_back_first(
    home, trunk
):
    caller, desk = await talking(home)
    await pause(desk)
    await converse(caller, desk)
    phones = (trunk, *home.phones["desk"].values())
    for phone in phones:
        phone.unplugged = True
    await alarm(home, "desk:2")
    await asyncio.sleep(5)  # longer than a dead desk is given
    trunk.unplugged = False
    await asyncio.sleep(1.5)  # longer than the watch takes to hear the caller
    for phone in phones:
        phone.unplugged = False
    await converse(caller, desk)
    await pause(caller, desk)
    assert len(home.calls_at("desk")) == 2


async def test_a_desk_that_does_not_come_back_with_its_caller_is_replaced(home, trunk):
    caller, desk = await talking(home)
    await pause(desk)
    await converse(caller, desk)
    trunk.unplugged = desk.phone.unplugged = True

    async def is_spared():
        channels = await home.asterisk.command("core show channels concise")
        [leg] = re.findall(r"^PJSIP/shirei-desk-\w+-\w+", channels, re.MULTILINE)
        return "SHIREI_SPARED=1\n" in await home.asterisk.command(f"core show channel {leg}")

    await until("the watch to take it for a cut", is_spared)
    trunk.unplugged = False
    # The limit is short of the time after which any cut ends a desk's leg.
    await until("the desks to ring again", lambda: home.calls_at("desk")[2:], 14)
    await taken_over(home, caller, desk)


@pytest.mark.parametrize("die", [unplug, restart])
async def test_a_caller_whose_desk_dies_gets_another_desk_and_keeps_the_case(home, die):
    caller, desk = await talking(home)
    case = await only_case(home)
    die(desk)
    await taken_over(home, caller, desk)
    await alarm(home, "desk-lost:1")
    now = await case_when(home, case.id, lambda case: case.desk == "2")
    assert (now.on_the_line, len(await home.cases())) == (True, 1)
    texts = home.phones["desk"]["2"].texts
    await until("the other desk's text", lambda: any("desk 1 died" in text for text in texts))
    caller.hang_up()
    steps = [event for event, _ in legs(await journal(home, case.id, "ended"))]
    assert steps == ["ringing", "answered", "lost", "ringing", "answered"]
    assert await missed_calls(home, 0) == []


async def test_a_silent_desk_that_dies_is_replaced_with_shirei_dead(region, home):
    async with shirei_down(region, home):
        caller, desk = await talking(home)
        desk.audio.mute()
        await probed(desk)
        unplug(desk)
        await taken_over(home, caller, desk)
        desk.phone.unplugged = False
    await alarm(home, "desk-lost:1")
    assert (await only_case(home)).desk == "2"


async def test_a_caller_from_the_queue_ends_with_a_hang_up_and_outlives_a_dead_desk(region, home):
    for each in region.headquarters.values():
        refuse_all(each)
    first, second = await queued(home, NAKAHARA), await queued(home, KIZUKI)
    home.phones["desk"]["1"].on_call = answer_after(0)
    desk = await desk_talking(home, NAKAHARA)
    await converse(first, desk)
    desk.hang_up()
    await until("the first call to end", lambda: first.ended)
    desk = await desk_talking(home, KIZUKI)
    await converse(second, desk)
    restart(desk)
    home.phones["desk"]["2"].on_call = answer_after(0)
    await taken_over(home, second, desk)


async def test_with_no_other_desk_the_caller_goes_on_to_a_peer_with_the_case(region, home):
    caller, desk = await talking(home)
    case = await only_case(home)
    restart(desk)
    refuse_all(home)
    await taken_over(region["kohoku"], caller, desk)
    assert (await only_case(region["kohoku"])).id == case.id


async def test_a_caller_who_gives_up_after_the_desk_has_died_is_listed_as_missed(home):
    caller, desk = await talking(home)
    desks(home, PhoneCall.ring)
    restart(desk)
    await alarm(home, "desk-lost:1")
    caller.hang_up()
    await missed_calls(home, 1)


async def test_a_call_back_outlives_its_desk(home, trunk):
    first, desk = await talking(home)
    first.hang_up()
    await until("the desk to be free", lambda: desk.ended)
    case = await case_when(home, (await only_case(home)).id, lambda case: not case.on_the_line)
    await act(home, case, "call-back")
    [caller], desk = trunk.calls, await desk_talking(home)
    await converse(caller, desk)
    restart(desk)
    other = await taken_over(home, caller, desk)
    assert (await case_when(home, case.id, lambda case: case.desk == "2")).on_the_line
    other.hang_up()
    await no_channels(home)


async def test_a_caller_is_not_left_alone_with_an_interpreter(region, home):
    phone = await Phone(answer_after(0), voice(9)).plug_in((f"{region.network}.16", 15060))
    with contextlib.closing(phone):
        caller, desk = await talking(home)
        await act(home, await only_case(home), "bring-in", to="interpreter")
        await until("the interpreter to hear", lambda: len(phone.calls[0].audio.heard))
        restart(desk)
        await taken_over(home, caller, desk)


async def test_a_caller_who_has_been_passed_to_a_peer_stays_there_when_our_desk_dies(region, home):
    caller, desk = await talking(home)
    await act(home, await only_case(home), "transfer", to="kohoku")
    theirs = await desk_talking(region["kohoku"])
    await until("the three to be joined", lambda: len(theirs.audio.heard) > 4000)
    restart(desk)
    await pause(caller, times=4)
    await converse(caller, theirs)
    assert len(home.calls_at("desk")) == 2


async def test_a_peer_whose_desk_dies_keeps_the_caller_waiting_for_another(region, home):
    kohoku = region["kohoku"]
    caller = home.call(KOHOKU)
    desk = await desk_talking(kohoku)
    await converse(caller, desk)
    restart(desk)
    refuse_all(kohoku)
    await alarm(kohoku, "waiting")
    kohoku.phones["desk"]["2"].on_call = answer_after(0)
    await taken_over(kohoku, caller, desk)


async def test_a_peer_is_kept_while_silent_and_replaced_when_it_dies(region, home):
    kohoku = region["kohoku"]
    caller = home.call(KOHOKU)
    theirs = await desk_talking(kohoku)
    await converse(caller, theirs)
    theirs.audio.mute()
    await probed(theirs)
    async with killed(kohoku.asterisk.process, kohoku.asterisk.start):
        await converse(caller, await desk_talking(home))
