"""The next one rings, and nobody is hung up on."""

import asyncio
import contextlib

import pytest

from shirei.app.schemas import Status
from shirei.sandbox.devices.phone_call import PhoneCall
from shirei.sandbox.devices.sip import display_name, user_of
from shirei.sandbox.waiting import until
from tests.support.regions import (
    KOHOKU,
    NAKAHARA,
    alarm,
    converse,
    desk_talking,
    desks,
    hears,
    journal,
    legs,
    only_case,
    rung,
    sees,
)
from tests.support.sip.sipp import Sipp
from tests.support.versions import HAS_PROGRESS_TIMEOUT

pytestmark = pytest.mark.shared_region("routing")

FIRE = ("kawasaki", "kohoku", "tsurumi")


@pytest.mark.parametrize(
    ("behaviour", "outcome"),
    [
        (lambda call: call.refuse(486), "busy"),
        (lambda call: call.refuse(503), "refused"),
        (PhoneCall.ring, "unanswered"),
        (lambda call: None, "unreachable" if HAS_PROGRESS_TIMEOUT else "unanswered"),
    ],
    ids=["busy", "refused", "ringing", "silent"],
)
async def test_when_our_desks_fail_the_neighbour_rings(region, home, behaviour, outcome):
    desks(home, behaviour)
    assert await Sipp(home, [NAKAHARA], talk=0.2).completed() == 1
    case = await only_case(region["kohoku"])
    assert legs(await journal(home, case.id, "ended")) == [
        ("ringing", "kawasaki"),
        (outcome, "kawasaki"),
        ("ringing", "kohoku"),
        ("answered", "kohoku"),
    ]


async def test_a_transferred_call_is_declined_and_never_sent_on(region, home):
    desks(region["kohoku"], lambda call: call.refuse(486))
    home.call(KOHOKU)
    case = await only_case(home)
    assert rung(region) == ["kohoku", "kawasaki"]
    assert case.transferred_from is None
    theirs = await journal(region["kohoku"], case.id, "ended")
    assert "decision" not in [entry.event for entry in theirs]
    assert legs(theirs)[-2:] == [("busy", "kohoku"), ("declined", "kohoku")]


async def test_when_all_fail_the_caller_waits_with_a_message_and_the_desk_is_alarmed(region, home):
    for id in FIRE:
        desks(region[id], lambda call: call.refuse(486))
    hold_message = await asyncio.to_thread(home.studio.hold_message)
    call = home.call(NAKAHARA)
    await hears(call, hold_message)
    assert rung(region) == list(FIRE)
    await alarm(home, "waiting")
    assert all("待機" in phone.texts[0] for phone in home.phones["desk"].values())

    home.staff_desks(0)
    desk = await desk_talking(home)
    assert display_name(desk.invite["From"]) == "119 待機 中原区小杉町3-245-1"
    await converse(call, desk)
    assert (await only_case(home)).caller.number == NAKAHARA
    await alarm(home, "waiting", sounding=False)


async def test_with_every_headquarters_closed_our_own_desks_still_ring(region, home):
    for id in FIRE:
        await region[id].api.post(Status, "headquarters", body={"closed": True})
    await sees(home, "tsurumi", lambda seen: seen.report.closed)
    await sees(home, "kohoku", lambda seen: seen.report.closed)
    home.call(KOHOKU)
    await desk_talking(home)
    assert rung(region) == ["kawasaki"]


async def fill(region, id, lines):
    """Take up lines with callers from the headquarters' own area."""
    prefix = {"kawasaki": "0440001", "kohoku": "0450001", "tsurumi": "0450002"}[id]
    calls = [region[id].call(f"{prefix}{n:03}") for n in range(lines)]
    await until("the lines to fill", lambda: all(call.talking for call in calls))
    return calls


async def test_two_full_headquarters_that_prefer_each_other_get_both_calls_answered(region, home):
    kohoku = region["kohoku"]
    await region["tsurumi"].api.post(Status, "headquarters", body={"closed": True})
    busy = [*await fill(region, "kawasaki", 2), *await fill(region, "kohoku", 2)]
    waiting = [home.call(NAKAHARA), kohoku.call(KOHOKU)]
    for each in (home, kohoku):
        await alarm(each, "waiting")
    for call in busy:
        call.hang_up()
    await converse(waiting[0], await desk_talking(home, NAKAHARA))
    await converse(waiting[1], await desk_talking(kohoku, KOHOKU))


async def test_a_burst_on_the_last_free_line_overbooks_nobody_and_loses_nobody(region, home):
    await fill(region, "kawasaki", 1)
    numbers = [f"04400015{n:02}" for n in range(12)]
    most_at_once = dict.fromkeys(FIRE, 0)

    async def count():
        while True:
            for id in FIRE:
                # The queue offers a waiting caller to any idle desk, whatever the capacity.
                direct = (c for c in region[id].calls_at("desk") if "待機" not in c.invite["From"])
                talking = sum(call.talking for call in direct)
                most_at_once[id] = max(most_at_once[id], talking)
            await asyncio.sleep(0.01)

    def answered():
        calls = (call for id in FIRE for call in region[id].calls_at("desk"))
        return {user_of(call.invite["From"]): call for call in calls if call.answered_at}

    counting = asyncio.create_task(count())
    calls = {number: home.call(number) for number in numbers}
    await until("five to be answered", lambda: len(answered()) >= 6)
    await alarm(home, "waiting")
    assert most_at_once == dict.fromkeys(FIRE, 2)
    while calls:
        number = await until("the next answer", lambda: min(calls.keys() & answered(), default=0))
        assert not calls[number].ended
        calls.pop(number).hang_up()
    counting.cancel()
    with contextlib.suppress(asyncio.CancelledError):
        await counting
    assert most_at_once == dict.fromkeys(FIRE, 2)
