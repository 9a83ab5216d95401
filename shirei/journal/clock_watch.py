"""This module keeps the clock's past across restarts, and raises an alarm when the clock jumps."""

import asyncio
import contextlib
import itertools
from datetime import timedelta
from pathlib import Path
from typing import Literal

from pydantic import Field

from shirei import clock
from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.errors import ShireiError
from shirei.journal.ages import PROBATION, Period, Span, older_than
from shirei.messages import Message, message
from shirei.site.secrets import write_private
from shirei.store.journal import JOURNAL
from shirei.store.store import Store
from shirei.values import Value

FILE = "clock.json"  # in a process's own state folder
_LOOK_SECONDS, _SAVE_SECONDS = 0.5, 60
_MOST_SPANS = 100
_USUAL_OUTAGE_SECONDS = 86400  # a shorter one is no alarm
_RECALLED_SECONDS = 3600  # no page or timer from before an older jump is still waiting


class _Boot(Value):
    """This says for how long the machine has been up, which no setting of the clock changes."""

    id: str
    seconds: float


class _ClockPast(Value):
    format: Literal[1] = 1
    spans: list[Span] = Field(min_length=1)
    boot: _Boot | None = None  # at the end of the last span


class ClockWatch:
    """This service follows the machine's clock, and says which times are old enough to erase."""

    def __init__(self, folder: Path, store: Store, alarms: Alarms) -> None:
        self._path = folder / FILE
        self._store = store
        self._alarms = alarms
        now, known = clock.look()
        self._spans = [Span(start=now, end=now)]
        self._has_past = False
        self._jumps_seen = len(known)
        with contextlib.suppress(OSError, ValueError):
            self._go_on_from(_ClockPast.model_validate_json(self._path.read_bytes()), now)

    def older_than(self, age: timedelta) -> list[Period]:
        """Return the periods whose times are surely as old as `age`, in order."""
        self._look()
        return older_than(age, self._spans)

    async def read_now(self) -> bool:
        """With no file to go by, take the journal's last entry for the last time that is known.

        Return False if the store is down.
        """
        if self._has_past:
            return True
        with contextlib.suppress(ShireiError):
            for entry in await self._store.transact(lambda work: JOURNAL.latest(work, 1)):
                # It is no alarm, for the site may only have been quiet since.
                last, first = entry.at.timestamp(), self._spans[0].but(follows_outage=True)
                self._spans[:1] = Span(start=last, end=last), first
            self._has_past = True
        return self._has_past

    async def run(self) -> None:
        """Look at the clock until cancelled. Its past is saved now and then, and after a jump."""
        saved = None
        try:
            for looks in itertools.count():
                self._look()
                if saved != self._jumps_seen or looks % (_SAVE_SECONDS / _LOOK_SECONDS) == 0:
                    saved = self._jumps_seen
                    await asyncio.to_thread(self._save, self._past())
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            self._save(self._past())

    def _look(self) -> None:
        now, known = clock.look()
        for jump in known[self._jumps_seen :]:
            self._spans[-1] = self._spans[-1].but(end=jump.before)
            self._spans.append(Span(start=jump.after, end=jump.after))
            self._alarms.sound(AlarmKind.CLOCK_JUMP, cause=_worded(jump.seconds))
        self._jumps_seen = len(known)
        self._spans[-1] = self._spans[-1].but(end=max(now, self._spans[-1].start))
        del self._spans[:-_MOST_SPANS]

    def _go_on_from(self, past: _ClockPast, now: float) -> None:
        self._spans, self._has_past = list(past.spans), True
        boot, last = _this_boot(), past.spans[-1].end
        is_measured = bool(boot and past.boot and boot.id == past.boot.id)
        stopped_for = max(0, boot.seconds - past.boot.seconds) if boot and past.boot else 0
        start = now - stopped_for if is_measured else now
        gap = start - last
        if abs(gap) >= clock.LEAST_JUMP_SECONDS:
            self._spans.append(Span(start=start, end=now, follows_outage=not is_measured))
            if is_measured or gap < 0:
                self._alarms.sound(AlarmKind.CLOCK_JUMP, cause=_worded(gap))
            elif gap > _USUAL_OUTAGE_SECONDS:
                cause = message("app.clock-or-outage", length=_length(gap), days=PROBATION.days)
                self._alarms.sound(AlarmKind.CLOCK_JUMP, cause=cause)
        recalled, passed = [], 0.0
        for before, after in reversed(list(itertools.pairwise(self._spans))):
            passed += after.end - after.start
            if passed < _RECALLED_SECONDS and not (
                after.follows_outage and after.start > before.end
            ):
                recalled.append(clock.Jump(before.end, after.start))
        clock.recall(recalled[::-1])
        self._jumps_seen += len(recalled)

    def _past(self) -> _ClockPast:
        self._look()
        return _ClockPast(spans=self._spans, boot=_this_boot())

    def _save(self, past: _ClockPast) -> None:
        with contextlib.suppress(OSError):  # an older file only makes the next start more careful
            write_private(self._path, past.model_dump_json())


def _this_boot() -> _Boot | None:
    with contextlib.suppress(OSError, ValueError):
        id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return _Boot(id=id, seconds=float(Path("/proc/uptime").read_text().partition(" ")[0]))
    return None


def _worded(seconds: float) -> Message:
    if seconds > 0:
        return message("app.clock-forward", length=_length(seconds))
    return message("app.clock-back", length=_length(-seconds))


def _length(seconds: float) -> Message:
    if seconds >= 2 * 86400:
        return message("app.days", count=round(seconds / 86400))
    if seconds >= 120:
        return message("app.minutes", count=round(seconds / 60))
    return message("app.seconds", count=round(seconds))
