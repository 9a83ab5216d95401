"""This module shows alarms on the desk phones, as SIP text messages in both languages.

A phone beeps at each text, so a kind of alarm gets only a few at once. After those it gets one
at intervals, which says how things stand by then.
"""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Iterable

from shirei.alarms.grouping import FEWEST_GROUPED, grouped
from shirei.alarms.keys import Alarm
from shirei.ami.client import Ami
from shirei.dialplan import names
from shirei.errors import UnavailableError
from shirei.messages import Language
from shirei.site.live import LiveSite

AT_ONCE = FEWEST_GROUPED - 1
INTERVAL_SECONDS = 30.0
_CONNECTING_SECONDS = 0.2


class DeskTexts:
    """This service sends the texts. `alarms_on` returns every alarm that is on."""

    def __init__(self, site: LiveSite, ami: Ami, alarms_on: Callable[[], Iterable[Alarm]]) -> None:
        self._site = site
        self._ami = ami
        self._alarms_on = alarms_on
        self._unsent: dict[str, dict[str, Alarm]] = {}  # by kind, and then by id
        self._held_back: set[str] = set()  # the kinds whose unsent alarms have had to wait
        # By kind. Each text moves this on by one interval, and it is never in the past.
        self._quiet_at: dict[str, float] = {}
        self._wake = asyncio.Event()

    def add(self, alarm: Alarm) -> None:
        """Have an alarm shown as soon as its kind may have another text."""
        self._unsent.setdefault(alarm.kind, {})[alarm.id] = alarm
        if self._seconds_to_wait(alarm.kind):
            self._held_back.add(alarm.kind)
        self._wake.set()

    def dealt_with(self, kind: str) -> None:
        """Let a kind have its texts at once again, because a dispatcher has seen to it."""
        self._quiet_at.pop(kind, None)
        self._wake.set()

    def is_news(self, alarm: Alarm) -> bool:
        """Return whether an alarm would get a text that it is not waiting for already."""
        return alarm.id not in self._unsent.get(alarm.kind, ())

    def _seconds_to_wait(self, kind: str) -> float:
        """Return how long it is until a kind may have another text."""
        due = self._quiet_at.get(kind, -math.inf) - (AT_ONCE - 1) * INTERVAL_SECONDS
        return max(0, due - time.monotonic())

    async def run(self) -> None:
        """Send the texts until cancelled."""
        while True:
            self._wake.clear()
            # What is found at a start, such as a repaired store, comes before Asterisk is there.
            while not self._ami.connected:
                self._held_back.update(self._unsent)
                await asyncio.sleep(_CONNECTING_SECONDS)
            for kind in [each for each in self._unsent if not self._seconds_to_wait(each)]:
                for alarm in self._take(kind):
                    await self._send(alarm)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(
                    min(map(self._seconds_to_wait, self._unsent), default=None)
                ):
                    await self._wake.wait()

    def _take(self, kind: str) -> list[Alarm]:
        """Return what is to be said of a kind now. An alarm that waited may be over by now."""
        unsent = self._unsent.pop(kind)
        on = {each.id: each for each in self._alarms_on() if each.kind == kind}
        if kind in self._held_back:
            self._held_back.remove(kind)
            unsent = {id: on[id] for id in unsent if id in on}
        shown = grouped((unsent | on if unsent and len(on) >= FEWEST_GROUPED else unsent).values())
        since = max(self._quiet_at.get(kind, -math.inf), time.monotonic())
        self._quiet_at[kind] = since + len(shown) * INTERVAL_SECONDS
        return shown

    async def _send(self, alarm: Alarm) -> None:
        text = "\n".join(map(alarm.for_dispatcher, Language))
        for desk in self._site().devices.desks:
            with contextlib.suppress(UnavailableError):
                await self._ami.send_text(names.endpoint("desk", desk), text)
