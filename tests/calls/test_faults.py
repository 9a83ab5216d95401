"""With any part dead or frozen the call still reaches a desk, and the part comes back."""

import contextlib
import os
import signal

import pytest

from shirei.calls.schemas import MissedCalls
from shirei.cases.schemas import CaseView
from shirei.errors import UnavailableError
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name
from shirei.sandbox.waiting import NeverHappenedError, until
from tests.support.faults import embedded_redis, frozen, killed
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    alarm,
    converse,
    desk_talking,
    desks,
    journal,
    legs,
    only_case,
    rung,
    sees,
)
from tests.support.sip.sipp import Sipp

pytestmark = pytest.mark.shared_region("routing")


@contextlib.asynccontextmanager
async def shirei_down(region, headquarters, how):
    if how == "frozen":
        with frozen(headquarters.shirei.pid):
            yield
    else:
        async with killed(headquarters.shirei, headquarters.start_shirei):
            yield
    await region.ready(headquarters)


@pytest.mark.parametrize("how", ["stopped", "frozen"])
async def test_without_shirei_our_desk_rings_and_the_case_follows_later(region, home, how):
    async with shirei_down(region, home, how):
        # It outlasts the guard, whose timeout must not cut it.
        assert await Sipp(home, [KOHOKU], talk=1.5).completed() == 1
        assert rung(region) == ["kawasaki"]
    case = await only_case(home)
    assert case.location.address == "神奈川県横浜市港北区大豆戸町9999"
    events = [entry.event for entry in await journal(home, case.id, "ended")]
    assert events == ["unrouted", "ringing", "answered", "opened", "ended"]


async def test_without_shirei_the_peers_still_back_up_our_desks(region, home):
    desks(home, lambda call: call.refuse(486))
    async with shirei_down(region, home, "frozen"):
        home.call(NAKAHARA)
        assert (await only_case(region["kohoku"])).caller.number == NAKAHARA


async def test_a_call_outlives_shirei_and_one_missed_meanwhile_is_listed(region, home):
    call = home.call(NAKAHARA)
    desk, case = await desk_talking(home), await only_case(home)
    async with shirei_down(region, home, "stopped"):
        desks(home, PhoneCall.ring)
        unanswered = home.call(KOHOKU)
        await until("it to ring", lambda: len(home.calls_at("desk")) == 4)
        unanswered.hang_up()
    await converse(call, desk)
    assert await home.cases() == [case]
    await alarm(home, "missed")
    [missed] = (await home.api.get(MissedCalls, "missed")).missed
    assert missed.caller.number == KOHOKU

    async def handed_over():
        return "shirei/ended" not in await home.asterisk.command("database show")

    await until("Asterisk to forget the stored calls", handed_over)


async def test_a_peer_whose_shirei_is_frozen_still_answers(region, home):
    async with shirei_down(region, region["kohoku"], "frozen"):
        await sees(home, "kohoku", lambda seen: seen.age_seconds > 4)
        await converse(home.call(KOHOKU), await desk_talking(region["kohoku"]))
    assert (await only_case(region["kohoku"])).transferred_from.headquarters == "kawasaki"


@pytest.mark.parametrize("how", ["stopped", "frozen"])
async def test_without_the_map_calls_are_still_located_and_routed(region, home, how):
    async with contextlib.AsyncExitStack() as fault:
        if how == "frozen":
            fault.enter_context(frozen(region.map.pid))
        else:
            await fault.enter_async_context(killed(region.map, region.start_map))
        await alarm(home, "map")
        await sees(home, "kohoku", lambda seen: seen.age_seconds > 4)
        assert await Sipp(home, [KOHOKU, NAKAHARA]).completed() == 2
        assert (await only_case(region["kohoku"])).caller.number == KOHOKU
        assert (await only_case(home)).caller.number == NAKAHARA
    await alarm(home, "map", sounding=False)


async def test_with_the_store_frozen_calls_are_located_and_nothing_is_lost(region, home):
    with frozen(embedded_redis(home)):
        await alarm(home, "store")
        home.call(NAKAHARA)
        desk = await desk_talking(home)
        assert display_name(desk.invite["From"]) == "119 中原区小杉町3-245-1"
    await alarm(home, "store", sounding=False)
    case = await only_case(home)
    events = [entry.event for entry in await journal(home, case.id, "opened")]
    assert sorted(events) == ["answered", "decision", "opened", "ringing"]


async def test_a_killed_store_is_started_again_with_its_cases(home):
    home.call(NAKAHARA)
    case, first = await only_case(home), embedded_redis(home)
    os.kill(first, signal.SIGKILL)
    await until("a new Redis", lambda: embedded_redis(home) not in (None, first))

    async def cases():
        with contextlib.suppress(UnavailableError):
            return await home.cases()

    assert await until("the store to be back", cases) == [case]


async def test_a_dead_peer_is_passed_over_and_used_again_when_it_is_back(region, home):
    kohoku = region["kohoku"]
    async with killed(kohoku.asterisk.process, kohoku.asterisk.start):
        assert await Sipp(home, [KOHOKU], talk=0.2).completed() == 1
        assert rung(region) == ["kawasaki"]
        await alarm(home, "peer:kohoku")
        await alarm(kohoku, "asterisk")
    await region.ready(home)
    home.call(KOHOKU)
    await desk_talking(kohoku)


async def test_a_caller_whose_peer_dies_mid_call_is_rung_through_again(region, home):
    kohoku = region["kohoku"]
    call = home.call(KOHOKU)
    await converse(call, await desk_talking(kohoku))
    async with killed(kohoku.asterisk.process, kohoku.asterisk.start):
        await converse(call, await desk_talking(home))
    case = await only_case(home)
    assert legs(await journal(home, case.id, "opened"))[1:] == [
        ("answered", "kohoku"),
        ("lost", "kohoku"),
        ("ringing", "kawasaki"),
        ("answered", "kawasaki"),
    ]


async def test_a_caller_handed_to_a_peer_that_dies_comes_back_to_our_desks(region, home):
    kohoku = region["kohoku"]
    call = home.call(NAKAHARA)
    ours, case = await desk_talking(home), await only_case(home)
    await home.api.post(CaseView, "cases", case.id, "transfer", body={"to": "kohoku"})
    theirs = await desk_talking(kohoku)
    await until("the three to be joined", lambda: len(theirs.audio.heard) > 4000)
    ours.hang_up()
    await converse(call, theirs)
    async with killed(kohoku.asterisk.process, kohoku.asterisk.start):
        await converse(call, await desk_talking(home))
    assert (await only_case(home)).number == case.number


async def test_silence_on_both_sides_of_a_transferred_call_does_not_end_it(region, home):
    kohoku = region["kohoku"]
    for phone in (*kohoku.phones["desk"].values(), home.phones["carrier"]["trunk"]):
        phone.voice = None
    call = home.call(KOHOKU)
    desk = await desk_talking(kohoku)
    with pytest.raises(NeverHappenedError):
        await until("a hang-up", lambda: call.ended or desk.ended, 6)
    assert rung(region) == ["kohoku"]


async def test_with_our_desks_unplugged_the_map_says_so_and_a_peer_goes_first(region, home):
    for phone in home.phones["desk"].values():
        phone.unplugged = True
    await sees(region["kohoku"], "kawasaki", lambda seen: seen.report.lines.desks_up == 0)
    await alarm(home, "desk:1")
    home.call(NAKAHARA)
    case = await only_case(region["kohoku"])
    assert "no desk phone is reachable" in case.transferred_from.reason
