"""This module passes each call's record, as Asterisk sends it, to the parts that follow calls."""

from shirei.ami.call_feed import CallFeed
from shirei.ami.client import Ami
from shirei.calls.live_calls import LiveCalls
from shirei.calls.positions.feed import PositionFeed
from shirei.calls.refusals import Refusals
from shirei.calls.supplements import Supplements
from shirei.calls.tracker import CallTracker
from shirei.dialplan.records import CallRecord, Refusal
from shirei.events import Events
from shirei.store.backlog import Backlog
from shirei.store.events import LeadTaken
from shirei.store.lease import Lease


class CallObserver:
    """The observer hands each call's record to the parts that need it.

    Every process follows calls for its screens, but only the leader acts on them.
    """

    def __init__(
        self,
        ami: Ami,
        key: str,
        lease: Lease,
        backlog: Backlog,
        events: Events,
        *,
        positions: PositionFeed,
        calls: LiveCalls,
        tracker: CallTracker,
        supplements: Supplements,
        refusals: Refusals,
    ) -> None:
        self._lease = lease
        self._positions = positions
        self._calls = calls
        self._tracker = tracker
        self._supplements = supplements
        self._refusals = refusals
        self.feed = CallFeed(
            ami,
            key,
            self.observe,
            self._on_refusal,
            lambda id, text: backlog.keep_aside(f"call-record:{id}", text),
            backlog.flushing,
        )
        events.subscribe(LeadTaken, self._on_lead_taken)

    def observe(self, record: CallRecord) -> None:
        """Take a record. Its positions come first, because the others read them."""
        self._positions.observe(record)
        if self._lease.is_ours:
            self._tracker.observe(record, quietly=not self._lease.is_sure)
            self._supplements.observe(record)
        self._calls.observe(record)

    def _on_refusal(self, refusal: Refusal) -> None:
        if self._lease.is_ours:
            self._refusals.observe(refusal)

    def _on_lead_taken(self, _: LeadTaken) -> None:
        self._tracker.start_anew()
        self.feed.catch_up()
