"""This module decides which peer is asked for units, and puts the request in the case."""

from collections import Counter
from collections.abc import Sequence

from shirei.alarms.events import AlarmRaised
from shirei.alarms.kinds import AlarmKind
from shirei.cases.rules import aid
from shirei.cases.rules.case import Case
from shirei.cases.rules.run_cards import describe
from shirei.cases.rules.waiting import waiting_for
from shirei.cases.units.proposing import Proposer
from shirei.fleet.readiness import Readiness
from shirei.fleet.rules.proposal import Proposal, SoonerUnit
from shirei.kinds import STANDARD_NEEDS, Needs
from shirei.places.travel import Basis
from shirei.routing.decision import decide
from shirei.site.live import LiveSite
from shirei.store import journal
from shirei.store.unit_of_work import UnitOfWork

MAX_PEERS_ASKED = 5


class Asking:
    """This service makes requests due. The case's timer then sends them."""

    def __init__(self, site: LiveSite, readiness: Readiness, proposer: Proposer) -> None:
        self._site = site
        self._readiness = readiness
        self._proposer = proposer

    def peer_to_ask(self, work: UnitOfWork, case: Case, proposal: Proposal) -> str | None:
        """Return the peer that an order would ask first for what we lack, if there is one."""
        if proposal.basis is Basis.NO_ROAD:
            return None
        return self.next_peer(work, with_peers_told(case, work), proposal.short)

    def ask_for(self, work: UnitOfWork, case: Case, short: Needs, *, by_road: bool = True) -> Case:
        """Have the next peer asked for what a case lacks. It waits for what none can give."""
        if not short or case.ended or case.aiding:
            return case
        peer = self.next_peer(work, case, short) if by_road else None
        asked = {need: count for need, count in short.items() if peer and need in STANDARD_NEEDS}
        if rest := Counter(short) - Counter(asked):
            case = waiting_for(case, Counter(case.short) + rest, work.now)
            work.emit(AlarmRaised(AlarmKind.SHORT, str(case.number), describe(case.short)))
        if peer is None:
            return case
        journal.note(work, "aid-asked", case.id, headquarters=peer, units=describe(asked))
        return case.but(aid=aid.ask(case.aid, peer, asked, work.now))

    def next_peer(self, work: UnitOfWork, case: Case, short: Needs) -> str | None:
        """Pick the peer with the quickest free unit, or else the next that a call would ring.

        A peer's own request stops here.
        """
        region, spent = self._site().region, {a.headquarters for a in case.aid if a.exhausted}
        if case.aiding or len(spent) >= MAX_PEERS_ASKED or STANDARD_NEEDS.isdisjoint(short):
            return None
        if quickest := self._proposer.quickest_peer(case, short):
            return quickest
        service = region.own_service
        order = decide(region, service, case.location, work.now, self._readiness.view()).targets
        peers = (id for id in order if region.headquarters[id].service is service)
        return next((id for id in peers if id != region.own and id not in spent), None)


def with_peers_told(case: Case, work: UnitOfWork) -> Case:
    """Have the peers told of an order. Those that fell short before may be asked again."""
    return case.but(aid=tuple(aid.revised(e, work.now).but(exhausted=False) for e in case.aid))


def with_sooner_asked(work: UnitOfWork, case: Case, borrowed: Sequence[SoonerUnit]) -> Case:
    """Ask peers for the units that would be there sooner than ours."""
    for peer in dict.fromkeys(each.headquarters for each in borrowed):
        theirs = sorted(
            (e for e in borrowed if e.headquarters == peer), key=lambda e: e.own_seconds
        )
        wanted = Counter(each.type for each in theirs)
        own = {each.type: round(each.own_seconds, 1) for each in theirs}
        journal.note(
            work, "aid-asked", case.id, headquarters=peer, units=describe(wanted), sooner=True
        )
        case = case.but(aid=aid.ask(case.aid, peer, wanted, work.now, own))
    return case
