"""This module tells the peer that has a call what the call itself could not carry.

That is a position that the handover did not hold, or a text that was too long for it or has been
changed since. A supplement is sent once, and the peer does not confirm it. Without one, the peer
still has all that the handover held, and sees where a text was cut.
"""

import asyncio
import functools
import re
import secrets

from shirei.ami.client import Ami
from shirei.ami.protocol import Fields
from shirei.ami.signed import is_fresh
from shirei.calls.identity import case_id
from shirei.calls.positions.feed import PositionFeed, Recipient, peer_key
from shirei.cases.events import CaseCorrected
from shirei.cases.orders import Orders
from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.log import note_as_told
from shirei.cases.rules.placing import with_address, with_position
from shirei.cases.storage import find_case
from shirei.dialplan import names
from shirei.dialplan.aid import USER, Change, Supplement, read_aid, write_aid
from shirei.dialplan.handover import CUT, TEXTS, read_handover, rounded
from shirei.dialplan.records import CallOutcome, CallRecord
from shirei.events import Events
from shirei.inbox import Inbox
from shirei.messages import verbatim
from shirei.routing.locate import LocationSource, as_typed
from shirei.routing.reports import PositionReport
from shirei.site.folder import Site
from shirei.site.live import LiveSite
from shirei.store.backlog import Backlog
from shirei.store.unit_of_work import UnitOfWork

# The body is all that a peer without Shirei shows, so it holds nothing personal.
_BODY = "通報の補足 (Shirei)"
_WITH_A_PEER = (CallOutcome.RINGING, CallOutcome.ANSWERED, CallOutcome.PASSED)
_FRESH_SECONDS = 60
# Each item of one correction comes in a message of its own, and crews should hear one update.
_GATHER_SECONDS = 0.3
_PREMISES = ("building", "floor", "room")
_FOREIGN_SUBTYPE = re.compile(r"\([^()]*\) ?")


class Supplements:
    """This service sends supplements to peers, and applies those that peers send.

    Any process sends its own dispatcher's changes. The leader alone does all the rest.
    """

    def __init__(
        self,
        site: LiveSite,
        key: str,
        ami: Ami,
        feed: PositionFeed,
        orders: Orders,
        backlog: Backlog,
        events: Events,
    ) -> None:
        self._site = site
        self._key = key
        self._ami = ami
        self._feed = feed
        self._orders = orders
        self._backlog = backlog
        self._corrections, self._inbox = Inbox(), Inbox()
        self._gathered: dict[tuple[str, str], list[Change]] = {}  # by peer and case
        ami.listen(self._on_event)
        feed.listen(self._on_report)
        events.subscribe(CaseCorrected, self._on_corrected)

    async def run(self) -> None:
        """Send corrections until cancelled."""
        await self._corrections.run()

    async def lead(self) -> None:
        """Pass positions on, and take what peers send, until cancelled."""
        await self._inbox.run()

    async def complete(self, peer: str, case: Case, reason: str, handover: str) -> None:
        """Send all that a transferred case has by now, and that its handover did not."""
        sent = read_handover(handover)
        whole = _texts(case) | {"reason": reason}
        # Each goes in a message of its own, which it always fits.
        for name in TEXTS:
            change = Change(item=name, sent=getattr(sent, name, "") or "", now=whole[name])
            is_ours = name != "address" or case.location.source is LocationSource.DISPATCHER
            if change.sent != change.now and (is_ours or change.sent.endswith(CUT)):
                await self._send(peer, Supplement(case=case.id, change=change))
        positions = [each for each in case.evidence if each.source is LocationSource.POSITION]
        if [each.but(point=rounded(each.point)) for each in positions] != [sent and sent.location]:
            for location in positions:
                report = PositionReport(id=secrets.token_hex(6), location=location)
                await self._send(peer, Supplement(case=case.id, report=report))

    def _on_corrected(self, corrected: CaseCorrected) -> None:
        """Tell the peer that took a case what our dispatcher has changed in it since."""
        case = corrected.after
        if not case.transferred_to:
            return
        sent = _texts(corrected.before)
        for name, now in _texts(case).items():
            if now != sent[name]:
                change = Change(item=name, sent=sent[name], now=now)
                supplement = Supplement(case=case.id, change=change)
                self._corrections.add(
                    functools.partial(self._send, case.transferred_to, supplement)
                )

    def observe(self, record: CallRecord) -> None:
        """Give the peer that answers a call the reports that came while others were rung."""
        if record.steps and record.steps[-1].outcome is CallOutcome.ANSWERED:
            for report in self._feed.reports_of(record.id):
                self._pass_on(record, report)

    def _on_report(self, recipient: Recipient, report: PositionReport) -> None:
        if recipient.record:
            self._pass_on(recipient.record, report)

    def _pass_on(self, record: CallRecord, report: PositionReport) -> None:
        steps = [
            s for s in record.steps if s.outcome not in (CallOutcome.JOINED, CallOutcome.ENDED)
        ]
        supplement = Supplement(case=case_id(self._site().region, record), report=report)
        for step in reversed(steps):
            # A peer that was rung in vain has no case, and is told nothing once the call is over.
            over = step.outcome is CallOutcome.RINGING and record.step(CallOutcome.ENDED)
            if step.outcome in _WITH_A_PEER and not over:
                self._inbox.add(functools.partial(self._send, step.target, supplement))
            if step.outcome is not CallOutcome.PASSED:
                break

    async def _send(self, peer: str, supplement: Supplement) -> None:
        if sip := self._site().devices.peers.get(peer):
            to = names.message_address(peer, sip, USER)
            await self._ami.send_text(to, _BODY, write_aid(supplement))

    def _on_event(self, event: Fields) -> None:
        if is_fresh(event, "ShireiAid", self._key, _FRESH_SECONDS):
            self._inbox.add(lambda: self._receive(event["peer"], event.get("data", "")))

    async def _receive(self, peer: str, data: str) -> None:
        supplement = read_aid(data)
        if not isinstance(supplement, Supplement):
            return
        if change := supplement.change:
            # In the backlog it follows the answer that opens the case.
            self._backlog.add(functools.partial(self._take, peer, supplement.case, change))
        if supplement.report:
            await self._feed.publish(peer_key(peer, supplement.case), supplement.report)

    async def _take(self, peer: str, id: str, change: Change, work: UnitOfWork) -> None:
        """Apply a change at once, unless it would be paged. Then the others are waited for."""
        case = await find_case(work, id)
        if case and case.state is CaseState.DISPATCHED:
            work.afterwards(lambda: self._gather(peer, id, change))
        else:
            await self._apply(peer, id, [change], work)

    def _gather(self, peer: str, id: str, change: Change) -> None:
        def apply_all() -> None:
            changes = self._gathered.pop((peer, id))
            self._backlog.add(functools.partial(self._apply, peer, id, changes))

        if (peer, id) not in self._gathered:
            asyncio.get_running_loop().call_later(_GATHER_SECONDS, apply_all)
        self._gathered.setdefault((peer, id), []).append(change)

    async def _apply(self, peer: str, id: str, changes: list[Change], work: UnitOfWork) -> None:
        case = await find_case(work, id)
        origin = case and case.transferred_from
        if case and origin and origin.headquarters == peer and not case.erased:
            await self._orders.follow_peer(work, case, _with_all(self._site(), case, changes), peer)


def _texts(case: Case) -> dict[str, str]:
    items = vars(case.caller) | vars(case.location)
    items |= {"landmark": case.landmark_text, "note": note_as_told(case)}
    return {name: items.get(name) or "" for name in TEXTS}


def _with_all(site: Site, case: Case, changes: list[Change]) -> Case:
    """Apply changes that came together. A room goes with its address, if that is not taken."""
    addresses = [each for each in changes if each.item == "address"]
    if addresses and all(
        _changed(site, case, each).location == case.location for each in addresses
    ):
        changes = [each for each in changes if each.item not in _PREMISES]
    for change in changes:
        case = _changed(site, case, change)
    return case


def _changed(site: Site, case: Case, change: Change) -> Case:
    """Apply a peer's change to a text, unless our own dispatcher has changed that meanwhile."""

    def updated(held: str) -> str:
        # A note may have had a subtype that we lack put before it.
        before = held.removesuffix(change.sent)
        if held.endswith(change.sent) and (not before or _FOREIGN_SUBTYPE.fullmatch(before)):
            return f"{before.strip()} {change.now}".strip()
        return held

    caller, place, origin = case.caller, case.location, case.transferred_from
    match change.item:
        case "note":
            return case.but(note=updated(case.note))
        case "landmark":
            return case.but(landmark_text=updated(case.landmark_text))
        case "name":
            return case.but(caller=caller.but(name=updated(caller.name)))
        case "reading":
            return case.but(caller=caller.but(reading=updated(caller.reading)))
        case "building":
            return case.but(location=place.but(building=updated(place.building)))
        case "floor":
            return case.but(location=place.but(floor=updated(place.floor)))
        case "room":
            return case.but(location=place.but(room=updated(place.room)))
        case "reason" if origin:
            reason = verbatim(updated(origin.reason))
            return case.but(transferred_from=origin.but(reason=reason))
        case "address" if change.sent.endswith(CUT):
            return case.but(location=place.but(address=updated(place.address or "") or None))
        case "address" if change.now:
            # It is shown as another place, if ours has been settled by our own hand since.
            if case.state is CaseState.OPEN and (case.location.address or "") == change.sent:
                return with_address(case, change.now, site.region, site.playbook)
            return with_position(
                case, as_typed(site.region, change.now), site.region, site.playbook
            )
    return case
