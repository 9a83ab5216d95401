"""Faults that make no noise of their own, met with the timers that a site has by default."""

import asyncio
import time

from shirei.sandbox.devices.phone import answer_after
from shirei.sandbox.region import SimulatedRegion
from shirei.sandbox.waiting import NeverHappenedError, until
from tests.drill.timeline import dropping
from tests.support.faults import killed
from tests.support.pages import NOBORITO, dispatched, idle, running, settled, sounded, sounding
from tests.support.regions import KIZUKI, NAKAHARA, alarm, converse, desk_talking, only_case
from tests.support.tools import tool

CUT_SECONDS = 40


def _cutting(*phones):
    """Drop every packet to and from some phones."""
    hosts = [phone.address[0] for phone in phones]
    return dropping(f"ip {side} {host} drop" for host in hosts for side in ("saddr", "daddr"))


async def _talking(home, number):
    caller = home.call(number)
    desk = await desk_talking(home, number)
    await converse(caller, desk)
    return caller, desk


async def desk_dies(home):
    """Return the seconds until another desk rings. It then has the caller and the case."""
    caller, desk = await _talking(home, NAKAHARA)
    case, other = await only_case(home), home.phones["desk"]["2"]
    rung_before = len(other.calls)
    async with _cutting(desk.phone):
        died_at = time.monotonic()
        [again] = await until("another desk to ring", lambda: other.calls[rung_before:])
        await until("that desk to answer", lambda: again.talking)
        await converse(caller, again)
        desk.end()
    await alarm(home, "desk-lost:1")
    assert (await only_case(home)).id == case.id, "the call has another case"
    await settled(home, case)
    assert sounded(home)["nakahara-office"] == 1, "the station was pre-alerted twice"
    return again.started_at - died_at


async def speaker_is_unplugged(home):
    """Return the seconds until the desk has an alarm. The speaker had 1 s of the order."""
    speaker = home.phones["speaker"]["tama-office"]
    case = await dispatched(home, NOBORITO)
    await sounding(speaker, packets=50)
    async with _cutting(speaker):
        unplugged_at = time.monotonic()
        await alarm(home, "page:tama-office", seconds=60)
        seconds = time.monotonic() - unplugged_at
    states = {each.state for each in await settled(home, case) if each.audience == "speaker"}
    assert states == {"failed"}, f"the receipt is {states}"
    return seconds


async def byes_are_lost(home):
    """Return the seconds from the end of the cut until no dead call is left, with Shirei dead."""
    desks = list(home.phones["desk"].values())

    async def is_idle():
        return "PJSIP/" not in await home.asterisk.command("core show channels concise")

    async with killed(home.shirei, home.start_shirei):
        calls = await _talking(home, NAKAHARA)
        desks[0].on_call = lambda call: call.refuse(486)
        calls += await _talking(home, KIZUKI)
        async with _cutting(*desks, *home.phones["carrier"].values()):
            for call in calls:
                call.hang_up()
            await asyncio.sleep(CUT_SECONDS)
        mended_at = time.monotonic()
        for desk in desks:
            desk.on_call = lambda call: call.ring()
        await until("the dead calls to end", is_idle, 120)
        seconds = time.monotonic() - mended_at
        for desk, other, number in zip(desks, desks[::-1], (NAKAHARA, KIZUKI), strict=True):
            desk.on_call, other.on_call = answer_after(0), lambda call: call.refuse(486)
            await _talking(home, number)
    return seconds


SCENES = (desk_dies, speaker_is_unplugged, byes_are_lost)


async def run_silent_faults(folder, tell):
    """Return each fault's seconds, and why any failed."""
    # A surge would hide a second pre-alert.
    region = SimulatedRegion(folder, ("kawasaki",), {"paging": {"surge_seconds": 0}})
    region.map_command = tool("redis-server")
    for table in ("radios", "radio_sets"):
        (region["kawasaki"].folder / f"{table}.csv").unlink()
    seconds, failed = {}, {}
    async with running(region):
        for scene in SCENES:
            tell(scene.__name__.replace("_", " "))
            try:
                seconds[scene.__name__] = round(await scene(await idle(region)), 1)
            except (AssertionError, NeverHappenedError) as error:
                failed[scene.__name__] = str(error)
    return {"seconds": seconds, "failed": failed, "passed": not failed}
