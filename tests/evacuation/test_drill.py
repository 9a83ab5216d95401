"""Five venues and a headquarters, as processes, through cut links and kill -9."""

import asyncio
import contextlib
import json
import random

import httpx

from shirei.evacuation.rules.codes import code_for
from shirei.sandbox.evacuation.venues import HEADQUARTERS, STAND_IN
from shirei.sandbox.waiting import until
from tests.support.command import shirei
from tests.support.evacuation import contents, forked_venues


async def test_the_drill_ends_with_identical_records_and_nothing_confirmed_lost(tmp_path):
    region, choose, codes, confirmed = forked_venues(tmp_path), random.Random(7), [], set()
    broken_off = []

    async def work_at(venue):
        while True:
            try:
                if venue.id == "K1" and choose.random() < 0.3:
                    car = await venue.post("vehicles", plate="見本", occupants=1)
                    car = await venue.post(
                        f"vehicles/{car['id']}/checks", area="wipers", readings={"a": 1}
                    )
                    confirmed.add(car["checks"][0]["uid"])
                    continue
                if codes and choose.random() < 0.6:
                    person = await venue.post("arrivals", code=choose.choice(codes))
                else:
                    person = await venue.post("people", name="見本")
                confirmed.update(each["uid"] for each in person["history"])
                codes.append(person["code"])
            except httpx.ConnectError:
                await asyncio.sleep(0.2)
            except httpx.TransportError:
                broken_off.append(venue.id)
            await asyncio.sleep(0.05)

    async def writes(count):
        wanted = len(confirmed) + count
        await until("more to be written", lambda: len(confirmed) >= wanted, 60)

    async def kill_mid_write(id):
        """With a queue of writes before it, one is under way whenever the signal lands."""
        burst = [asyncio.create_task(region[id].post("people", name="見本")) for _ in range(30)]
        await asyncio.wait(burst, return_when=asyncio.FIRST_COMPLETED)
        region[id].process.kill()
        for result in await asyncio.gather(*burst, return_exceptions=True):
            if isinstance(result, dict):
                confirmed.add(result["history"][0]["uid"])
            else:
                broken_off.append(id)
        region[id].start()
        await region[id].up()

    async with region.running():
        staffed = (each for each in region.venues.values() if each.id != HEADQUARTERS)
        staff = [asyncio.create_task(work_at(each)) for each in staffed]
        for cut, victim in (((HEADQUARTERS,), "K1"), (("A1", STAND_IN), HEADQUARTERS), ((), None)):
            region.cut_off(*cut)
            await writes(100)
            if victim:
                await kill_mid_write(victim)
        region.cut_off(*region.venues)
        await writes(100)
        for task in staff:
            task.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await task
        assert (await region["A1"].get("status"))["unshared"] > 0

        region.cut_off(HEADQUARTERS)
        await region.agreed(region.venues.keys() - {HEADQUARTERS})
        assert not confirmed <= contents(region[HEADQUARTERS].folder)["entries"].keys()
        region.cut_off()
        await region.agreed()
        first, *rest = (contents(each.folder) for each in region.venues.values())
        counts = (await region[HEADQUARTERS].get("venues"))["venues"]
    assert {"K1", HEADQUARTERS} <= set(broken_off)
    assert all(each == first for each in rest)
    assert confirmed <= first["entries"].keys()
    entries = map(json.loads, first["entries"].values())
    ids = [each["subject"] for each in entries if each["kind"] == "registered"]
    assert len(ids) == len(set(ids)) == sum(each["present"] for each in counts)


async def test_the_demo():
    result = (await shirei("evac", "demo", "--json")).json
    assert result["people"][0]["code"] == code_for("A1-1", ["A1", "K1", "W1", "S1"])
    assert sum(each["present"] for each in result["venues"]) == 3
