"""The highest rate of calls at which none is lost, and none falls to the guard; and twice it."""

import asyncio
import contextlib
import itertools
import time

from bench import tables
from bench.prefecture import SHIREI, STATIC, Prefecture, Tell, cpu_seconds
from shirei.dialplan.generate import GUARD_SECONDS

SECONDS, FIRST_RATE, STEP = 4, 60, 1.15
OVERLOAD_SECONDS = 30
_CALLERS = itertools.count()


async def place(prefecture: Prefecture, dialled: str, rate: float, calls: int) -> int:
    """Evenly spaced. Returns how many were for our own desks."""
    began, ours = time.monotonic(), 0
    for placed in range(calls):
        if (early := began + placed / rate - time.monotonic()) > 0 or placed % 5 == 0:
            await asyncio.sleep(max(0, early))
        index = next(_CALLERS) % prefecture.subscribers
        ours += tables.is_ours(index)
        prefecture.carrier.call(tables.number(index), dialled)
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(prefecture.carrier.all_ended.wait(), 10)
    return ours


async def measure(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    """Both climb the same ladder, step by step, until each has failed twice in a row."""
    highest, failures, rate = {SHIREI: 0.0, STATIC: 0.0}, {SHIREI: 0, STATIC: 0}, FIRST_RATE
    while climbing := [dialled for dialled, count in failures.items() if count < 2]:
        for dialled in climbing:
            if await _holds(prefecture, dialled, rate):
                highest[dialled], failures[dialled] = rate, 0
            else:
                failures[dialled] += 1
        rate = round(rate * STEP)
    tell(f"Calls a second: {highest[SHIREI]} with Shirei, {highest[STATIC]} with Dial() alone")
    return {
        "surge_vs_static": highest[SHIREI] / highest[STATIC],
        "surge_shirei_per_second": highest[SHIREI],
        "surge_dial_per_second": highest[STATIC],
    }


async def overload(prefecture: Prefecture, rate: float, tell: Tell) -> dict[str, float]:
    """Every call must ring or be refused, and each that is refused must be on the missed list."""
    await prefecture.quiet()
    carrier, calls = prefecture.carrier, round(rate * OVERLOAD_SECONDS)
    carrier.forget()
    await place(prefecture, SHIREI, rate, calls)
    unanswered, rung, began = len(carrier.unheard_of()), sorted(carrier.delays), time.monotonic()
    refused = {number for number, status in carrier.finals.items() if status != 200}
    await prefecture.quiet()
    caught_up = time.monotonic() - began
    tell(f"{calls} calls at {rate:.0f} a second: {len(rung)} rang, and {len(refused)} were refused")
    tell(f"  They rang after {1000 * rung[len(rung) // 2]:.0f} ms, the last {1000 * rung[-1]:.0f}")
    tell(f"  The records had caught up {caught_up:.0f} s after the last call")
    missed = await prefecture.missed()
    unlisted = refused - {each.caller.number for each in missed}
    return {
        "overload_unanswered": unanswered,
        "overload_unlisted": len(unlisted),
        "overload_rung_share": len(rung) / calls,
    }


async def processor_time(prefecture: Prefecture, tell: Tell) -> dict[str, float]:
    """What a call costs in all, with the bookkeeping that a short surge leaves until afterwards."""
    calls = FIRST_RATE * OVERLOAD_SECONDS // 3
    await prefecture.quiet()
    before = [*map(cpu_seconds, prefecture.pids)]
    await place(prefecture, SHIREI, FIRST_RATE, calls)
    await prefecture.quiet()
    after = map(cpu_seconds, prefecture.pids)
    shirei, asterisk = (1000 * (b - a) / calls for a, b in zip(before, after, strict=True))
    tell(f"Processor time for a call: {shirei:.1f} ms in Shirei, {asterisk:.1f} ms in Asterisk")
    return {"call_shirei_cpu_ms": shirei, "call_asterisk_cpu_ms": asterisk}


async def _holds(prefecture: Prefecture, dialled: str, rate: int) -> bool:
    """Every call rang within the guard's time, and a peer's call rang the peer."""
    await prefecture.quiet()
    carrier, calls, before = prefecture.carrier, rate * SECONDS, prefecture.desk.invites
    carrier.forget()
    ours = await place(prefecture, dialled, rate, calls)
    in_time = len(carrier.delays) == calls and max(carrier.delays) < GUARD_SECONDS
    return in_time and prefecture.desk.invites - before == (ours if dialled == SHIREI else calls)
