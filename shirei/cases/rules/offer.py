"""This module defines all that a dispatcher is shown before an order is sent."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from pydantic_core import to_json

from shirei.cases.rules.case import Case, CaseState
from shirei.cases.rules.nearby import Nearby
from shirei.fleet.rules.proposal import Proposal


class Offer(NamedTuple):
    """An offer is a proposal together with what it rests on, and with what else would follow."""

    case: Case  # with the items that the order would give it
    proposal: Proposal
    peer: str | None  # the one that would be asked first for what we lack
    nearby: Sequence[Nearby]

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
        order = (self.proposal, self.peer is not None, sorted(served))
        return hashlib.sha256(to_json((facts, order))).hexdigest()[:16]
