"""Telling the peer that has a call what the call itself could not carry.

That is a position that reached us after the call had gone on, or a text too long for the handover.
A supplement is sent once, and the peer does not confirm it. Without one, the peer still has all
that the handover held, and sees where a text was cut.
"""

import functools
from collections.abc import Mapping

from shirei.ami.client import Ami
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.dialplan import names
from shirei.dialplan.aid import USER, Supplement, read_aid, write_aid
from shirei.dialplan.handover import CUT
from shirei.dialplan.records import CallRecord, Outcome
from shirei.dispatch.cases import Case
from shirei.routing.reports import PositionReport
from shirei.service.identity import case_id
from shirei.service.inbox import Inbox
from shirei.service.positions.feed import PositionFeed, Recipient, peer_key
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.records import Store
from shirei.store.transaction import Transaction
from shirei.values import V

# The body is all that a peer without Shirei shows, so it holds nothing personal.
_BODY = "通報の補足 (Shirei)"
_WITH_A_PEER = (Outcome.RINGING, Outcome.ANSWERED, Outcome.PASSED)
_FRESH_SECONDS = 60


class Supplements(Inbox):
    """The leader alone passes positions on, and takes what peers send."""

    def __init__(
        self, site: LiveSite, key: str, ami: Ami, feed: PositionFeed, store: Store, backlog: Backlog
    ) -> None:
        super().__init__()
        self._site = site
        self._key = key
        self._ami = ami
        self._feed = feed
        self._store = store
        self._backlog = backlog
        ami.listen(self._on_event)
        feed.listen(self._on_report)

    async def send_texts(self, peer: str, case: str, texts: Mapping[str, str]) -> None:
        """Each text goes in a message of its own, which it always fits."""
        for name, text in texts.items():
            await self._send(peer, Supplement(case=case, texts={name: text}))

    def observe(self, record: CallRecord) -> None:
        """A report that came while others were rung goes to the peer that answers."""
        if record.steps and record.steps[-1].outcome is Outcome.ANSWERED:
            for report in self._feed.reports_of(record.id):
                self._pass_on(record, report)

    def _on_report(self, recipient: Recipient, report: PositionReport) -> None:
        if recipient.record:
            self._pass_on(recipient.record, report)

    def _pass_on(self, record: CallRecord, report: PositionReport) -> None:
        steps = [s for s in record.steps if s.outcome not in (Outcome.JOINED, Outcome.ENDED)]
        supplement = Supplement(case=case_id(self._site().region, record), report=report)
        for step in reversed(steps):
            # A peer that was rung in vain has no case, and is told nothing once the call is over.
            over = step.outcome is Outcome.RINGING and record.step(Outcome.ENDED)
            if step.outcome in _WITH_A_PEER and not over:
                self.add(functools.partial(self._send, step.target, supplement))
            if step.outcome is not Outcome.PASSED:
                break

    async def _send(self, peer: str, supplement: Supplement) -> None:
        if sip := self._site().devices.peers.get(peer):
            to = f"{names.endpoint('peer', peer)}/{sip._replace(user='').uri(USER)}"
            await self._ami.send_text(to, _BODY, write_aid(supplement))

    def _on_event(self, event: Fields) -> None:
        if is_fresh(event, "ShireiAid", self._key, _FRESH_SECONDS):
            self.add(lambda: self._receive(event["peer"], event.get("data", "")))

    async def _receive(self, peer: str, data: str) -> None:
        supplement = read_aid(data)
        if not isinstance(supplement, Supplement):
            return
        if supplement.texts:
            # In the backlog it follows the answer that opens the case.
            work = functools.partial(_complete, peer, supplement)
            self._backlog.add(lambda: self._store.transact(work))
        if supplement.report:
            await self._feed.publish(peer_key(peer, supplement.case), supplement.report)


async def _complete(peer: str, supplement: Supplement, transaction: Transaction) -> None:
    case = await transaction.find_case(supplement.case)
    if case and case.transferred_from and case.transferred_from.headquarters == peer:
        transaction.put_case(_with_texts(case, supplement.texts))


def _with_texts(case: Case, texts: Mapping[str, str]) -> Case:
    """A text that our own dispatcher has changed meanwhile is left alone."""

    def completed(value: V, **fields: str) -> V:
        for field, name in fields.items():
            held, whole = getattr(value, field) or "", texts.get(name)
            start = held.removesuffix(CUT)
            # A note may have had a subtype that we lack put before it.
            before, _, after = start.partition(") ")
            if not whole or start == held:
                continue
            if whole.startswith(start):
                value = value.but(**{field: whole})
            elif before.startswith("(") and whole.startswith(after):
                value = value.but(**{field: f"{before}) {whole}"})
        return value

    assert case.transferred_from is not None
    premises = {name: name for name in ("address", "building", "floor", "room")}
    return completed(case, note="note", landmark_text="landmark").but(
        caller=completed(case.caller, name="name", reading="reading"),
        location=completed(case.location, **premises),
        transferred_from=completed(case.transferred_from, reason="reason"),
    )
