"""This module watches the state of our desks, trunks, speakers and radios."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable

from shirei.ami.client import CONNECTED, DISCONNECTED, Ami
from shirei.ami.protocol import Fields
from shirei.dialplan import names
from shirei.errors import UnavailableError
from shirei.messages import message
from shirei.priority import give_way
from shirei.routing.availability import Lines
from shirei.site.live import LiveSite

DOWN = ("UNAVAILABLE", "INVALID")
_DEVICES_PER_HEARTBEAT = 25
_SHORTEST_GAP_SECONDS = 0.02


class LineWatcher:
    """The watcher keeps track of which devices are reachable, and how many lines are in use.

    Events only say when to look. What is believed is read from Asterisk, so it cannot drift.
    """

    def __init__(self, site: LiveSite, ami: Ami, on_change: Callable[[], None]) -> None:
        self._site = site
        self._ami = ami
        self._on_change = on_change
        self._wake = asyncio.Event()
        self.down: set[tuple[str, str]] = set()  # kind and id
        self.lines: Lines | None = None
        self._list_devices()
        site.on_change(self._list_devices)
        ami.listen(self._on_event)

    @property
    def unreachable_peers(self) -> tuple[str, ...]:
        return tuple(sorted(id for kind, id in self.down if kind == "peer"))

    async def run(self) -> None:
        """Read the state after each event, and that of a few devices in turn at each heartbeat.

        The heartbeat goes by the clock, or a steady flow of calls would put it off for ever.
        """
        beat_at = time.monotonic()
        while True:
            next_beat_at = beat_at + self._site().settings.map.heartbeat_seconds
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(next_beat_at - time.monotonic()):
                    await self._wake.wait()
            if time.monotonic() >= next_beat_at:
                beat_at = time.monotonic()
                self._to_read.update(itertools.islice(self._in_turn, _DEVICES_PER_HEARTBEAT))
            await give_way()
            self._wake.clear()
            before = self.lines
            try:
                self.lines = await self._read()
            except UnavailableError:
                self.lines, self.down = None, set()
                self._to_read.update(self._devices)
            if self.lines != before:
                self._on_change()
            await asyncio.sleep(_SHORTEST_GAP_SECONDS)

    def _list_devices(self) -> None:
        endpoints = self._site().devices.endpoints()
        self._devices = {names.device(kind, id): (kind, id) for kind, id, _ in endpoints}
        self._to_read = set(self._devices)
        self._in_turn = itertools.cycle(self._devices)
        self.down &= set(self._devices.values())
        self._wake.set()

    async def _read(self) -> Lines:
        devices, self._to_read = self._to_read, set()
        for device in devices:
            state = await self._ami.evaluate(f"DEVICE_STATE({device})")
            if device not in self._devices:
                continue  # an edit has just removed it
            if state in DOWN:
                self.down.add(self._devices[device])
            else:
                self.down.discard(self._devices[device])
        in_use = await self._ami.evaluate(names.BUSY_LINES)
        if not in_use.isdigit():
            raise UnavailableError(message("asterisk.no-groupcount"))
        desks, trunks = self._site().devices.desks, self._site().devices.carrier_addresses
        desks_up = sum(("desk", id) not in self.down for id in desks)
        return Lines(
            capacity=self._site().settings.calls.capacity or desks_up,
            in_use=int(in_use),
            desks=len(desks),
            desks_up=desks_up,
            trunks=len(trunks),
            trunks_up=sum(("carrier", id) not in self.down for id in trunks),
        )

    def _on_event(self, event: Fields) -> None:
        if event["event"] in (CONNECTED, DISCONNECTED):
            self._to_read.update(self._devices)
        elif event.get("device") in self._devices:
            was_down = self._devices[event["device"]] in self.down
            if event.get("state") in DOWN or was_down:
                self._to_read.add(event["device"])
        elif "userevent" not in event:
            return
        self._wake.set()
