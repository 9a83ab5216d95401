"""The calls at our Asterisk now. They are kept in memory, so they show with the store down."""

from collections import OrderedDict
from collections.abc import Callable
from enum import StrEnum

from shirei.ami.client import DISCONNECTED, Ami
from shirei.ami.protocol import Fields
from shirei.dialplan.names import id_of_channel
from shirei.dialplan.records import CallRecord, Outcome
from shirei.service.router import identify
from shirei.site.live import LiveSite
from shirei.store.entries import Call
from shirei.values import Value

_REMEMBERED_CALLS = 20_000
_NOT_A_FAILURE = (Outcome.RINGING, Outcome.ANSWERED, Outcome.WAITING, Outcome.UNROUTED)


class Stage(StrEnum):
    RINGING = "ringing"
    WAITING = "waiting"
    TALKING = "talking"


class LiveCall(Value):
    call: Call
    stage: Stage
    desk: str | None = None
    tried: tuple[tuple[str, Outcome], ...] = ()  # headquarters that were rung in vain


class LiveCalls:
    """Only those that are for our own desks."""

    def __init__(self, site: LiveSite, ami: Ami, on_change: Callable[[], None]) -> None:
        self._site = site
        self._on_change = on_change
        self._steps_seen: OrderedDict[str, int] = OrderedDict()
        self.by_id: dict[str, LiveCall] = {}
        ami.listen(self._on_event)

    def observe(self, record: CallRecord) -> None:
        if not record.steps or len(record.steps) < self._steps_seen.get(record.id, 0):
            return
        self._steps_seen[record.id] = len(record.steps)
        if len(self._steps_seen) > _REMEMBERED_CALLS:
            self._steps_seen.popitem(last=False)
        before, last = self.by_id.get(record.id), record.steps[-1]
        if last.outcome is Outcome.ENDED or last.target != self._site().own:
            if self.by_id.pop(record.id, None):
                self._on_change()
            return
        stages = {Outcome.ANSWERED: Stage.TALKING, Outcome.WAITING: Stage.WAITING}
        self.by_id[record.id] = LiveCall(
            call=before.call if before else identify(self._site().region, record),
            stage=stages.get(last.outcome, Stage.RINGING),
            desk=id_of_channel("desk", last.channel),
            tried=tuple(
                (s.target, s.outcome) for s in record.steps if s.outcome not in _NOT_A_FAILURE
            ),
        )
        self._on_change()

    def _on_event(self, event: Fields) -> None:
        # Those that go on are read from Asterisk again when it is back.
        if event["event"] == DISCONNECTED:
            self.by_id.clear()
            self._on_change()
