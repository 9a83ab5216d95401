"""SIPp calls without a pause, while one part after another fails."""

import asyncio
import contextlib
import time

from shirei.journal.schemas import Journal
from shirei.sandbox.waiting import NeverHappenedError, until
from tests.drill.tally import answered_legs, story, tally
from tests.drill.timeline import FAULTS
from tests.support.regions import alarms, new_region, voice
from tests.support.sip.sipp import Sipp
from tests.support.tools import asterisk

FIRE = ("kawasaki", "kohoku", "tsurumi")
PREFIXES = ("0440001", "0450001", "0450002")  # one in each headquarters' area
MOST_CALLS = 1500  # the journal is read in one piece
TALK_SECONDS = 8
FAULT_SECONDS = 6
SILENT_PEER_SECONDS = 3
RESCUE_SECONDS = SILENT_PEER_SECONDS + 1.5


async def run_drill(folder, calls, rate, tell):
    settings = {"capacity": 100, "silent_peer_seconds": SILENT_PEER_SECONDS}
    region = new_region(folder, FIRE, speakers=False, calls=settings)
    region.build(asterisk())
    home = region["kawasaki"]
    numbers = [f"{PREFIXES[n % 3]}{n // 3:03}" for n in range(MOST_CALLS)]
    async with region.running():
        for each in region.headquarters.values():
            for desk in each.phones["desk"].values():
                desk.voice = voice(0)  # SIPp echoes it, so sound at a desk has gone both ways
        sipp = Sipp(home, numbers, talk=TALK_SECONDS, rate=rate)
        faults, outages = await _strike(region, time.monotonic() + calls / rate, tell)
        await until("the last call", lambda: len(sipp.placed_at()) >= calls, 60)
        sipp.place_no_more()
        completed = await sipp.completed()
        calls = len(sipp.placed_at())
        legs = answered_legs(region)
        kinds, waits = tally(legs, sipp.placed_at(), TALK_SECONDS, outages, RESCUE_SECONDS)
        for number in (*kinds["cut"], *kinds["unanswered"]):
            tell(f"{number}: {story(legs.get(number, ()), sipp.placed_at()[number], outages)}")
        recovered = await _recovered(region)
        journalled = await _journalled(home, calls)
        cases = sum([len(await each.cases()) for each in region.headquarters.values()])
    failed = {kind: kinds[kind] for kind in ("cut", "unanswered") if kinds[kind]}
    return {
        "asterisk": asterisk().version,
        "calls": calls,
        "faults": faults,
        "completed_at_sipp": completed,
        **{kind: len(found) for kind, found in kinds.items()},
        "seconds_to_ring": waits,
        "journalled": journalled,
        "cases": cases,
        "recovered": recovered,
        "failed": failed,
        "passed": not failed and recovered and completed == journalled == calls <= cases,
    }


async def _strike(region, last_call_at, tell):
    """Every fault at least once, each after the region has recovered from the one before."""
    outages = []
    struck = 0
    while struck < len(FAULTS) or time.monotonic() + FAULT_SECONDS <= last_call_at:
        fault = FAULTS[struck % len(FAULTS)]
        struck += 1
        await asyncio.sleep(1)
        tell(fault.name)
        start = time.monotonic()
        async with fault.during(region):
            await asyncio.sleep(FAULT_SECONDS)
        if fault.breaks_media:
            outages.append((start, time.monotonic()))
        for each in region.headquarters.values():
            await region.ready(each)
    return struck, outages


async def _recovered(region):
    """No part is down any more. Kawasaki's trunk to the police, who are not running, stays so.

    The alarm for calls that fell to the guard outlasts a freeze by minutes.
    """

    async def quiet():
        sounding = {id for each in region.headquarters.values() for id in await alarms(each)}
        return sounding <= {"peer:police", "missed", "late:guard"}

    with contextlib.suppress(NeverHappenedError):
        return await until("the alarms to clear", quiet)
    return False


async def _journalled(home, calls):
    count = 0

    async def all_ended():
        nonlocal count
        entries = (await home.api.get(Journal, "journal", limit=10_000)).entries
        count = sum(entry.event == "ended" for entry in entries)
        return count >= calls

    with contextlib.suppress(NeverHappenedError):
        await until("the journal", all_ended, 30)
    return count
