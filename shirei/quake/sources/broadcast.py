"""This module turns one tuner's frames into reports."""

import math
import secrets
from collections.abc import Sequence

from shirei.quake.rules.reports import NOTHING, Grade, QuakeReport, ReportKind
from shirei.quake.sources.frames import Frame

# A warning that comes back sooner, with no new id, is the same one after a loss of reception.
OFF_AIR_SECONDS = 60


class Broadcast:
    """This class works out which quake each of a tuner's frames is about.

    A quake's regions and its warning id come in different frames, in either order. So each quake is
    given a random event id of our own, and the warning id is tied to that when it comes.
    """

    def __init__(self, tuner: str) -> None:
        self._tuner = tuner
        self._heard_at = -math.inf
        self._begin()

    def report(self, frame: Frame, by_bit: Sequence[str], now: float) -> QuakeReport:
        """Return what a frame says, in the light of the frames before it."""
        warned = frame.warned(by_bit) if frame.has_regions else ()
        regions = dict.fromkeys(warned, Grade.WARNING)
        if frame.is_test:
            return QuakeReport(kind=ReportKind.TEST, regions=regions, issuer=self._tuner)
        if not frame.is_warning:
            return NOTHING
        if now - self._heard_at > OFF_AIR_SECONDS:
            self._begin()
        self._heard_at = now
        if frame.has_regions:
            self._note_regions(set(warned))
        elif ended := self._note_particulars(frame):
            return QuakeReport(kind=ReportKind.CANCEL, issuer=self._tuner, events=ended)
        return QuakeReport(
            kind=ReportKind.WARNING, regions=regions, issuer=self._tuner, events=(self._event,)
        )

    def _begin(self) -> None:
        self._events: dict[int, tuple[str, ...]] = {}  # by warning id, those that its cancel ends
        self._cancelled: set[int] = set()
        self._next_event()

    def _next_event(self) -> None:
        self._event = secrets.token_hex(4)
        self._id: int | None = None
        self._regions: set[str] = set()
        self._just_grew = False

    def _note_regions(self, warned: set[str]) -> None:
        """Take in a frame's regions, which may come before their warning id.

        One quake's regions only grow, so any other change begins a new quake.
        """
        added = warned - self._regions
        is_over = self._regions and self._id in self._cancelled  # else we tuned in at its cancel
        if added and (self._regions - warned or is_over):
            self._next_event()
        self._just_grew = bool(added)
        self._regions |= warned

    def _note_particulars(self, frame: Frame) -> tuple[str, ...]:
        """Take in a frame's warning id, and return the events that the frame cancels."""
        id = frame.warning_id
        if id not in self._events:
            # Regions that came just before it were taken for the earlier quake's, and are its own.
            earlier = (self._event,) if self._id is not None and self._just_grew else ()
            if self._id is not None:
                self._next_event()
            self._id, self._events[id] = id, (self._event, *earlier)
        elif self._id is None:
            self._id, self._events[id] = id, (self._event, *self._events[id])
        self._just_grew = False
        if not frame.cancelled:
            return ()
        self._cancelled.add(id)
        # Two quakes share one set of regions, so it stands until both are cancelled.
        ids = list(self._events)[-2:] if frame.two_quakes else [id]
        over = len(ids) > frame.two_quakes and self._cancelled.issuperset(ids)
        return tuple(event for each in ids for event in self._events[each]) if over else ()
