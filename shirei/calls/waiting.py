"""This module tells the desks of callers whom nobody has taken: who wait, or were turned away."""

from collections.abc import Iterable

from shirei.alarms.kinds import AlarmKind
from shirei.alarms.service import Alarms
from shirei.dialplan.records import CallOutcome, CallRecord
from shirei.messages import message
from shirei.priority import leave_to_asterisk

_REFUSING_SECONDS = 0.008  # more calls are coming, and an overloaded Asterisk needs the processor


class WaitingCallers:
    """This service keeps one alarm for all who wait, and one for all who were turned away."""

    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._ids: set[str] = set()
        self._turned_away = 0  # since that alarm was last acknowledged

    @property
    def ids(self) -> list[str]:
        """Return the ids of the calls that are waiting."""
        return list(self._ids)

    def observe(self, record: CallRecord) -> None:
        """Take the latest copy of a call's record."""
        if record.steps[-1].outcome is not CallOutcome.WAITING:
            if record.step(CallOutcome.WAITING):
                self.forget([record.id])
        elif record.id not in self._ids:
            self._ids.add(record.id)
            self._alarms.sound(AlarmKind.WAITING)

    def forget(self, ids: Iterable[str]) -> None:
        """Take calls off the queue, and end the alarm if none is left."""
        self._ids.difference_update(ids)
        if not self._ids:
            self._alarms.clear(AlarmKind.WAITING.id())

    def start_anew(self) -> None:
        """Forget who waits, on taking over from another process. The alarm stays as it is."""
        self._ids.clear()

    def count_turned_away(self) -> None:
        """Count one more caller who was given a busy answer or the announcement."""
        leave_to_asterisk(_REFUSING_SECONDS)
        is_on = self._alarms.is_on(AlarmKind.TURNED_AWAY)
        self._turned_away = self._turned_away + 1 if is_on else 1
        count = message("alarms.callers", count=self._turned_away)
        self._alarms.sound(AlarmKind.TURNED_AWAY, cause=count)
