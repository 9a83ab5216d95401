"""This module defines all that a dispatcher is shown before an order is sent."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from pydantic_core import to_json

from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.nearby import Nearby
from shirei.fleet.rules.arrivals import Arrival
from shirei.fleet.rules.borrowing import with_borrowed
from shirei.fleet.rules.proposal import Proposal


class Diversion(NamedTuple):
    """A diversion would take a unit that is on its way off another case."""

    unit: str
    arrival: Arrival
    case: Case  # the one that it would leave


class Offer(NamedTuple):
    """An offer is a proposal together with what it rests on, and with what else would follow."""

    case: Case  # with the items that the order would give it
    proposal: Proposal
    peer: str | None  # the one that would be asked first for what we lack
    nearby: Sequence[Nearby]
    diversions: Sequence[Diversion] = ()
    guess: Proposal | None = None  # by straight lines, for a place to which no road leads

    @property
    def digest(self) -> str:
        """Return a mark that changes with anything that would make this a different order.

        Before a first dispatch that includes which cases nearby have units already, so two desks
        that press at the same moment cannot both send a first set.
        """
        case, served = self.case, list[str]()
        if case.state is CaseState.OPEN:
            served = [e.case.id for e in self.nearby if e.case.state is CaseState.DISPATCHED]
        kind = (case.type, case.subtype, case.scale)
        facts = (case.id, case.state, case.transferred_to, case.units, case.location, kind)
        # The times are left out, for they change whenever a vehicle moves.
        proposal = self.proposal
        borrowed = sorted((each.headquarters, each.type) for each in proposal.borrowed)
        units = (sorted(proposal.crews.items()), proposal.short, borrowed, proposal.diverted)
        order = (units, self.peer is not None, sorted(served))
        return hashlib.sha256(to_json((facts, order))).hexdigest()[:16]

    @property
    def sooner_digest(self) -> str:
        """Return the digest of the same order with the peers' sooner units in place of ours."""
        if not self.proposal.sooner:
            return ""
        return self._replace(proposal=with_borrowed(self.proposal, self.proposal.sooner)).digest
