"""Orders and cases on a large headquarters' worst day, beside the same site at rest."""

import asyncio
import contextlib
import itertools
import json
import random
import re
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

import httpx

from bench import tables
from bench.paging import PACKET_SECONDS, is_audible, recording_of
from bench.prefecture import SHIREI, Prefecture, Tell, cpu_seconds
from bench.vehicles import ReportingFleet
from shirei.cases.schemas import Cases
from shirei.prompts.audio import RATE
from shirei.prompts.tones import Tone
from shirei.sandbox.listening import share_heard
from shirei.sandbox.waiting import until
from shirei.tasks import end

STATIONS, OPEN_CASES = 60, 300
STAFF = {"desks": 4, "units": 400, "people": 3500}
CALLERS, SECONDS = 2000, 120
_MEAN_PATIENCE_SECONDS, _MOST_PATIENCE_SECONDS = 42, 80  # which puts 600 on the line at once
CALLS_AT_REST = 30
# A dispatcher sends the order this long after answering, and the call ends this long after it.
_DISPATCH_SECONDS, _TALK_SECONDS = 3, 7
_SHORTEST_SPEECH_SECONDS = 3
_SETTINGS = {"paging": {"repeats": 0}}  # no crew here ever turns out

Packets = list[tuple[float, bytes]]


class Order(NamedTuple):
    case: str
    station: int
    sent_at: float


class Times(NamedTuple):
    """In seconds. One that never came is infinite."""

    cases: list[float]
    orders: list[float]


class DispatchRoom:
    """It keeps the screens open, dispatches each call that a desk answers, and listens."""

    def __init__(self, prefecture: Prefecture, client: httpx.AsyncClient) -> None:
        self._prefecture = prefecture
        self._client = client
        self._units = itertools.count()
        self._calls: dict[str, str] = {}  # by number, the Call-ID
        self._answered_at: dict[str, float] = {}  # by number
        self._shown: dict[str, tuple[str, float]] = {}  # by number, the case and when it came
        self._orders: list[Order] = []
        self._heard: list[dict[object, Packets]] = [{} for _ in prefecture.speakers]
        self.dispatchers: list[asyncio.Task[None]] = []
        prefecture.on_answer = self._on_answer

    @contextlib.asynccontextmanager
    async def staffed(self) -> AsyncIterator[None]:
        others = ["desk"] * (STAFF["desks"] - 1) + [f"stations/s{n}" for n in range(STATIONS)]
        loops = (self._watch_desk(), self._listen(), *map(self._keep_open, others))
        tasks = [asyncio.create_task(each) for each in loops]
        try:
            yield
            for task in (each for each in tasks if each.done()):
                raise RuntimeError("a screen was cut off") from task.exception()
        finally:
            await end(*tasks)

    def call(self, index: int, patience: float) -> None:
        """Place a call, whose caller hangs up if no desk has answered in time."""
        number, carrier = tables.number(index), self._prefecture.carrier
        self._calls[number] = id = carrier.call(number, SHIREI)

        def give_up() -> None:
            if number not in self._answered_at:
                carrier.hang_up(id)

        asyncio.get_running_loop().call_later(patience, give_up)

    async def dispatch(self, case: str) -> None:
        """Send a unit of the next station, so that no order has to wait for another."""
        unit = next(self._units)
        self._orders.append(Order(case, unit % STATIONS, time.time()))
        body = {"type": "fire", "units": [f"u{unit}"]}
        (await self._client.post(f"cases/{case}/dispatch", json=body)).raise_for_status()

    async def calls_ended(self) -> None:
        await until("the calls to end", lambda: not self._prefecture.carrier.open, 120)
        await asyncio.gather(*self.dispatchers)

    async def times(self) -> Times:
        """Wait for the calls and the pages to end, and return the times since last asked."""
        await self.calls_ended()
        await asyncio.sleep(2)
        speakers = self._prefecture.speakers
        await until("the pages to end", lambda: all(each.idle for each in speakers), 300)
        await self._prefecture.quiet()
        self._take_sound()
        never = ("", float("inf"))
        cases = [self._shown.get(n, never)[1] - at for n, at in self._answered_at.items()]
        orders = [self._heard_at(each) - each.sent_at for each in self._orders]
        for each in (self._answered_at, self._orders, self.dispatchers, *self._heard):
            each.clear()
        return Times(cases, orders)

    def _on_answer(self, number: str, at: float) -> None:
        if number not in self._answered_at:
            self._answered_at[number] = at
            self.dispatchers.append(asyncio.create_task(self._handle(number)))

    async def _handle(self, number: str) -> None:
        await asyncio.sleep(_DISPATCH_SECONDS)
        if number in self._shown:
            await self.dispatch(self._shown[number][0])
        await asyncio.sleep(_TALK_SECONDS - _DISPATCH_SECONDS)
        self._prefecture.carrier.hang_up(self._calls[number])

    async def _watch_desk(self) -> None:
        async with self._client.stream("GET", "screens/desk") as reply:
            async for line in reply.raise_for_status().aiter_lines():
                at = time.time()
                if '"case:' in line:
                    for key, part in json.loads(line.removeprefix("data: "))["parts"].items():
                        if key.startswith("case:") and part:
                            self._shown.setdefault(part["caller"]["number"], (part["id"], at))

    async def _keep_open(self, screen: str) -> None:
        async with self._client.stream("GET", f"screens/{screen}") as reply:
            async for _ in reply.raise_for_status().aiter_raw():
                pass

    async def _listen(self) -> None:
        while True:
            await asyncio.sleep(1)
            self._take_sound()

    def _take_sound(self) -> None:
        for speaker, heard in zip(self._prefecture.speakers, self._heard, strict=True):
            for call, packets in speaker.sound_by_call().items():
                heard.setdefault(call, []).extend(packets)

    def _heard_at(self, order: Order) -> float:
        """When the last of its station's speakers began a page of the order's tone and words."""
        tone = self._prefecture.home.studio.tone(Tone.FIRE)
        shortest = (len(tone) / RATE + _SHORTEST_SPEECH_SECONDS) / PACKET_SECONDS

        def start(packets: Packets) -> float:
            sound = list(itertools.dropwhile(lambda each: not is_audible(each[1]), packets))
            if len(sound) < shortest or sound[0][0] < order.sent_at:
                return float("inf")
            is_order = share_heard(recording_of(sound)[: len(tone)], tone, 0) > 0.8
            return sound[0][0] if is_order else float("inf")

        first = order.station * tables.SPEAKERS_EACH
        speakers = self._heard[first : first + tables.SPEAKERS_EACH]
        return max(min(map(start, each.values()), default=float("inf")) for each in speakers)


async def measure(folder: Path, tell: Tell, *, with_vehicles: bool = False) -> dict[str, float]:
    """With vehicles, all of them report throughout the disaster, and none does at rest."""
    prefecture = Prefecture(folder, 100_000, STATIONS, _SETTINGS, home_share=1, staff=STAFF)
    home = prefecture.home
    home.record_hold_message()
    # Issuing the tokens takes seconds, in which the phones would not answer.
    fleet = ReportingFleet(home) if with_vehicles else None
    headers = {"Authorization": f"Bearer {home.api.token}"}
    limits = httpx.Limits(max_connections=None)
    async with (
        prefecture.running(),
        httpx.AsyncClient(
            base_url=home.api.url, headers=headers, limits=limits, timeout=120
        ) as client,
    ):
        prefecture.carrier.stays = True
        room = DispatchRoom(prefecture, client)
        await _open_cases(client, room)
        async with room.staffed():
            await room.times()
            tell(f"At rest: {CALLS_AT_REST} calls, one after another")
            for index in range(CALLS_AT_REST):
                room.call(10 * index, _TALK_SECONDS)
                await asyncio.sleep(_TALK_SECONDS / 2 + 0.7)
            rest = await room.times()
            callers = range(10_000, 10_000 + CALLERS)
            async with fleet.on_the_road() if fleet else contextlib.nullcontext():
                await _disaster(prefecture, room, callers, tell)
                await room.calls_ended()
            worst = await room.times()  # which waits for a quiet that no fleet would leave
        metrics = (await client.get(f"{home.console}/metrics")).raise_for_status().text
        missed = await prefecture.missed()
        cases = (await home.api.get(Cases, "cases")).cases
    recorded = {each.caller.number for each in (*missed, *cases)}
    unrouted = re.search(r'call_steps_total\{outcome="unrouted"\} (\S+)', metrics)
    found = {
        "disaster_unrouted": float(unrouted[1]) if unrouted else 0,
        "disaster_unrecorded": len(set(map(tables.number, callers)) - recorded),
        "disaster_turned_away": sum(each.turned_away for each in missed),
        "disaster_orders": len(worst.orders),
        "disaster_orders_unheard": worst.orders.count(float("inf")),
    }
    for name, idle, loaded in zip(("case", "order"), rest, worst, strict=True):
        ms = [1000 * _p95(each) for each in (idle, loaded)]
        tell(f"{name}, p95: {ms[0]:.0f} ms of {len(idle)} at rest, {ms[1]:.0f} ms of {len(loaded)}")
        found |= {f"disaster_{name}_vs_idle": ms[1] / ms[0], f"disaster_{name}_ms": ms[1]}
    if fleet is None:
        return found
    tell(f"{len(fleet.waits)} positions, p95: {1000 * _p95(fleet.waits):.0f} ms to be answered")
    found |= {"disaster_position_ms": 1000 * _p95(fleet.waits), "disaster_refused": fleet.refused}
    return {name.replace("disaster_", "vehicles_"): value for name, value in found.items()}


async def _open_cases(client: httpx.AsyncClient, room: DispatchRoom) -> None:
    """Open the cases of the day so far. Each station has a unit out on one."""
    towns = itertools.cycle(tables.towns()[0])
    for count in range(OPEN_CASES):
        reply = await client.post("cases", json={"address": "".join(next(towns)) + "1-2"})
        if count < STATIONS:
            await room.dispatch(reply.raise_for_status().json()["id"])
            await asyncio.sleep(0.5)  # the voice makes one order at a time


async def _disaster(prefecture: Prefecture, room: DispatchRoom, callers: range, tell: Tell) -> None:
    """Every peer is as busy as we are, and a caller whom no desk answers gives up in the end."""
    tell(f"{CALLERS} callers in {SECONDS} s")
    for peer in prefecture.peers:
        peer.is_busy = True
    await asyncio.sleep(5)  # until the map says so
    began, before, most = time.monotonic(), [*map(cpu_seconds, prefecture.pids)], 0
    patience = random.Random(0)
    for count, index in enumerate(callers):
        await asyncio.sleep(began + count * SECONDS / CALLERS - time.monotonic())
        seconds = patience.expovariate(1 / _MEAN_PATIENCE_SECONDS)
        room.call(index, min(seconds, _MOST_PATIENCE_SECONDS))
        most = max(most, len(prefecture.carrier.open))
    after = map(cpu_seconds, prefecture.pids)
    shirei, asterisk = ((b - a) / SECONDS for a, b in zip(before, after, strict=True))
    tell(f"{most} were on the line. Shirei took {shirei:.2f} cores, and Asterisk {asterisk:.2f}")


def _p95(times: list[float]) -> float:
    return sorted(times)[round(0.95 * (len(times) - 1))]
