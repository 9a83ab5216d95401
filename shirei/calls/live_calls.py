"""This module follows the calls that are at our Asterisk now.

They are kept in memory, so they show with the store down.
"""

import asyncio
import contextlib
from collections import OrderedDict
from enum import StrEnum

from shirei.ami.client import DISCONNECTED, Ami
from shirei.ami.protocol import Fields
from shirei.calls.call import Call
from shirei.calls.events import LiveCallsChanged
from shirei.calls.identity import Identities, with_report, with_straddles
from shirei.calls.positions.feed import PositionFeed, Recipient
from shirei.cases.rules.case import Case
from shirei.cases.views import OnTheCall
from shirei.dialplan.names import id_of_channel
from shirei.dialplan.records import JOINS, CallOutcome, CallRecord, Step
from shirei.errors import UnavailableError
from shirei.events import Events
from shirei.routing.reports import PositionReport
from shirei.site.live import LiveSite
from shirei.values import Value

_REMEMBERED_CALLS = 20_000
_NOT_A_FAILURE = (
    CallOutcome.RINGING,
    CallOutcome.ANSWERED,
    CallOutcome.WAITING,
    CallOutcome.UNROUTED,
)
_LOOK_SECONDS = 0.25


class Stage(StrEnum):
    """A stage says how far a call has got at our desks."""

    RINGING = "ringing"
    WAITING = "waiting"
    CALLING = "calling"  # we are calling the caller back
    TALKING = "talking"
    LEFT = "left"  # our dispatcher has hung up, and the caller talks on with one who joined


class LiveCall(Value):
    """A live call is a call that is up, with its stage and those who are on it."""

    call: Call
    stage: Stage
    desk: str | None = None
    tried: tuple[tuple[str, CallOutcome], ...] = ()  # headquarters that were rung in vain
    desk_channel: str = ""
    joins: int = 0  # how often anyone has joined it
    parties: dict[str, str] = {}  # by id in the phonebook, the channels of those who are on it
    ringing: tuple[str, ...] = ()  # those in the phonebook whom this process is ringing for it


class LiveCalls:
    """This service keeps the list of the live calls that are for our own desks."""

    def __init__(
        self,
        site: LiveSite,
        ami: Ami,
        identities: Identities,
        positions: PositionFeed,
        events: Events,
    ) -> None:
        self._site = site
        self._ami = ami
        self._identities = identities
        self._positions = positions
        self._events = events
        self._progress: OrderedDict[str, int] = OrderedDict()
        self._gone: dict[str, set[str]] = {}  # by three-way call, the channels that have hung up
        self._has_three_way = asyncio.Event()
        self.by_id: dict[str, LiveCall] = {}
        ami.listen(self._on_event)
        positions.listen(self._on_report)

    def at_our_desks(self) -> list[LiveCall]:
        """Return the calls that our dispatcher has not left."""
        return [each for each in self.by_id.values() if each.stage is not Stage.LEFT]

    def is_ours(self, live: LiveCall, case: Case | None) -> bool:
        """Return whether a dispatcher of ours is still on a call, or about to be.

        The first release's dialplan does not report a transfer, so there only the case tells.
        """
        passed = case and case.transferred_to and case.call == live.call.id
        unreported = passed and not live.joins and not live.call.call_back
        return live.stage is not Stage.LEFT and not unreported

    def on_the_call(self, case: Case) -> OnTheCall:
        """Return who is on a case's call."""
        live = self.by_id.get(case.call)
        if live is None:
            return OnTheCall()
        talking = live.stage is Stage.TALKING and self.is_ours(live, case)
        return OnTheCall(talking, tuple(live.parties))

    def called_back(self) -> set[str]:
        """Return the ids of the cases whose callers are being called back."""
        return {live.call.case for live in self.by_id.values() if live.call.call_back}

    def observe(self, record: CallRecord) -> None:
        """Take a call's record, unless a later one has come before it."""
        if not record.steps or record.progress < self._progress.get(record.id, 0):
            return
        self._progress[record.id] = record.progress
        if len(self._progress) > _REMEMBERED_CALLS:
            self._progress.popitem(last=False)
        own = [step for step in record.steps if step.outcome not in JOINS]
        if not own or record.step(CallOutcome.ENDED) or own[-1].target != self._site().own:
            self._gone.pop(record.id, None)
            if self.by_id.pop(record.id, None):
                self._events.publish(LiveCallsChanged())
            return
        before, last = self.by_id.get(record.id), own[-1]
        reports = self._positions.reports_of(record.id)
        joined = record.steps[record.steps.index(last) + 1 :]
        live = LiveCall(
            call=before.call if before else self._identities.of(record, reports),
            stage=_stage(record, last),
            desk=id_of_channel("desk", last.channel),
            tried=tuple((s.target, s.outcome) for s in own if s.outcome not in _NOT_A_FAILURE),
            desk_channel=last.channel,
            ringing=before.ringing if before else (),
            joins=len(record.steps) - len(own),
            parties={s.target: s.channel for s in joined if s.outcome is CallOutcome.JOINED},
        )
        if joined:
            gone = self._gone.setdefault(record.id, set())
            if before and live.joins > before.joins:
                gone.discard(joined[-1].channel)  # one who was dropped comes back under one id
            self._has_three_way.set()
        else:
            self._gone.pop(record.id, None)
        self._show(live)

    def set_ringing(self, id: str, party: str, rings: bool) -> None:
        """Show that someone from the phonebook is being rung for a call, or no longer."""
        if live := self.by_id.get(id):
            others = tuple(each for each in live.ringing if each != party)
            self._show(live.but(ringing=(*others, party) if rings else others))

    async def run(self) -> None:
        """Watch who leaves a three-way call. Asterisk is asked, so no lost event misleads."""
        while True:
            if not self._gone:
                self._has_three_way.clear()
                await self._has_three_way.wait()
            with contextlib.suppress(UnavailableError):
                for id in list(self._gone):
                    await self.look(id)
            await asyncio.sleep(_LOOK_SECONDS)

    async def look(self, id: str) -> None:
        """See who has left a three-way call."""
        if (live := self.by_id.get(id)) is None or (gone := self._gone.get(id)) is None:
            return
        for channel in {live.desk_channel, *live.parties.values()} - gone:
            if not await self._ami.has_channel(channel):
                gone.add(channel)
                if id in self.by_id:
                    self._show(self.by_id[id])

    def _show(self, live: LiveCall) -> None:
        if gone := self._gone.get(live.call.id):
            live = live.but(
                stage=Stage.LEFT if live.desk_channel in gone else live.stage,
                parties={id: each for id, each in live.parties.items() if each not in gone},
            )
        self.by_id[live.call.id] = live
        self._events.publish(LiveCallsChanged())

    def _on_report(self, recipient: Recipient, report: PositionReport) -> None:
        if recipient.record and (live := self.by_id.get(recipient.record.id)):
            region = self._site().region
            self._show(
                live.but(call=with_straddles(region, with_report(region, live.call, report)))
            )

    def _on_event(self, event: Fields) -> None:
        # Those that go on are read from Asterisk again when it is back.
        if event["event"] == DISCONNECTED:
            self.by_id.clear()
            self._gone.clear()
            self._events.publish(LiveCallsChanged())


def _stage(record: CallRecord, last: Step) -> Stage:
    before_an_answer = Stage.CALLING if record.call_back else Stage.RINGING
    stages = {CallOutcome.ANSWERED: Stage.TALKING, CallOutcome.WAITING: Stage.WAITING}
    return stages.get(last.outcome, before_an_answer)
