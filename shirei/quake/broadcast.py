"""One tuner's frames as reports. Regions and a quake's id come in different frames."""

import math
import secrets
from collections.abc import Sequence

from shirei.quake.frames import Frame
from shirei.quake.reports import NOTHING, Grade, Kind, Report

# A warning that comes back sooner, with no new id, is the same one after a loss of reception.
OFF_AIR_SECONDS = 60


class Broadcast:
    def __init__(self, tuner: str) -> None:
        self._tuner = tuner
        self._heard_at = -math.inf
        self._begin()

    def report(self, frame: Frame, by_bit: Sequence[str], now: float) -> Report:
        warned = frame.warned(by_bit) if frame.has_regions else ()
        regions = dict.fromkeys(warned, Grade.WARNING)
        if frame.is_test:
            return Report(kind=Kind.TEST, regions=regions, issuer=self._tuner)
        if not frame.is_warning:
            return NOTHING
        if now - self._heard_at > OFF_AIR_SECONDS:
            self._begin()
        self._heard_at = now
        if not frame.has_regions and (ended := self._note_particulars(frame)):
            return Report(kind=Kind.CANCEL, issuer=self._tuner, events=ended)
        return Report(kind=Kind.WARNING, regions=regions, issuer=self._tuner, events=(self._event,))

    def _begin(self) -> None:
        self._event = secrets.token_hex(4)
        self._events: dict[int, str] = {}  # by warning id
        self._cancelled: set[int] = set()

    def _note_particulars(self, frame: Frame) -> tuple[str, ...]:
        """The events that it cancels."""
        id = frame.warning_id
        if id not in self._events:
            self._event = secrets.token_hex(4) if self._events else self._event
            self._events[id] = self._event
        if not frame.cancelled:
            return ()
        self._cancelled.add(id)
        if not frame.two_quakes:
            return (self._events[id],)
        # Two quakes share one set of regions, so it stands until both are cancelled.
        both = list(self._events)[-2:]
        over = len(both) == 2 and self._cancelled.issuperset(both)
        return tuple(self._events[each] for each in both) if over else ()
